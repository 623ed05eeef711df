from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

import seism_cli
from benchmarks.simulate import word_motif
from seism_cli.evidence import effective_sample_size, holm, rank_p, stopped_p
from seism_cli.inference.conditional import tree
from seism_cli.inference.conditional.chain import _stages, conditional_test
from seism_cli.inference.conditional.event import Event, marks_of
from seism_cli.inference.conditional.mesh import core_of, mesh_center, mesh_of
from seism_cli.inference.problem import Problem
from seism_cli.journal import Journal
from seism_cli.motif import reverse_complement
from seism_cli.options import Options
from seism_cli.runtime.parallel import Runner
from seism_cli.selection.greedy import Selector
from seism_cli.sequences import spell
from seism_cli.workflow.settings import requested
from tests.helpers import CONTINUOUS, noise_dataset


def tiny(n=7, **options):
    """A case whose event is likely enough for naive rejection sampling."""
    dataset = noise_dataset(np.random.default_rng(0), n, 5)
    options = {"event": "mesh", "full_chain": True} | options
    options = Options(min_width=3, max_width=3, replicates=6000, **options)
    selector = Selector(dataset.sequences, dataset.sample.nuisance, options)
    problem, found = (
        Problem(dataset.sample, selector),
        next(selector.filters(dataset.sample.y)),
    )
    (evidence,) = conditional_test(problem, [found], [0], dataset.unit, Runner(), Journal())
    return Event(problem, marks_of([found], 0, options), 0), evidence


def assert_same_law(event, evidence, phenotypes):
    inside = [t for t in map(event.statistic_inside, phenotypes) if t is not None]
    everywhere = [event.statistic(y, [next(event._selector.filters(y))]) for y in phenotypes[:1000]]
    limit = 2 * np.sqrt(1 / len(inside) + 1 / evidence.effective_size)
    assert stats.ks_2samp(np.round(inside, 9), evidence.null.round(9)).statistic < limit
    if not event.options.tests_best:  # the check can tell the conditional law from the plain one
        assert stats.ks_2samp(everywhere, evidence.null).statistic > 2 * limit


@pytest.mark.parametrize(
    "options",
    [
        {"sampler": "hit-and-run", "burn_in": 50},
        {"sampler": "hit-and-run", "burn_in": 50, "sigma": 1.0},
        {"sampler": "slice"},
        {"sampler": "slice", "null": "best"},
    ],
)
def test_gaussian_samplers_agree_with_naive_rejection(options):
    assert_same_law(*tiny(**options), np.random.default_rng(1).standard_normal((30_000, 7)))


@pytest.mark.parametrize("kind", ["mesh", "core"])
def test_swap_agrees_with_all_permutations(kind):
    event, evidence = tiny(event=kind)
    phenotypes = np.random.default_rng(1).permutation(list(permutations(event.sample.y)))
    assert_same_law(event, evidence, phenotypes)


@pytest.mark.parametrize(("replicates", "burn_in"), [(1, 0), (5, 2), (21, 3)])
def test_the_observed_value_sits_at_a_uniform_node_of_one_tree(replicates, burn_in):
    rng, depths = np.random.default_rng(0), Counter()
    lengths = [len(range(arm, replicates, tree.ARMS)) for arm in range(tree.ARMS)]
    for _ in range(3000):
        legs = tree.plan_legs(replicates, burn_in, rng)
        assert sum(leg.recorded.sum() for leg in legs) == replicates
        assert sum(len(leg.recorded) for leg in legs) == replicates + burn_in * np.count_nonzero(
            lengths
        )
        depths[legs[0].recorded.sum()] += 1
    nodes = np.array(
        [1, *(sum(length >= d for length in lengths) for d in range(1, max(lengths) + 1))]
    )
    counts = [depths[depth] for depth in range(len(nodes))]
    assert stats.chisquare(counts, 3000 * nodes / nodes.sum()).pvalue > 0.001


def test_meshes():
    z = np.array([[0.7, 0.1, 0.1, 0.1], [0.3, 0.3, 0.2, 0.2], [0, 1.0, 0, 0]])
    assert mesh_of(z, 2, True) == mesh_of(reverse_complement(z), 2, True)
    assert mesh_of(z, 2, False) != mesh_of(reverse_complement(z), 2, False)
    assert mesh_of(z, 2, True) != mesh_of(np.vstack((z, z[1])), 2, True)
    wanted = [[0.625, 0.125, 0.125, 0.125], [0.25] * 4, [0.125, 0.625, 0.125, 0.125]]
    assert mesh_center(mesh_of(z, 2, False), 2).tolist() == wanted


def test_p_value_arithmetic():
    assert rank_p(np.array([1.0, 2 - 1e-13, 3.0]), 2.0) == 3 / 4
    assert rank_p(np.zeros(9), 1.0) == 0.1
    p, used = stopped_p(np.array([0, 5, 0, 0, 5, 5, 0.0]), 4.0, enough=2)
    assert (p, len(used)) == (2 / 5, 5)
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_effective_sample_size():
    rng = np.random.default_rng(0)
    assert effective_sample_size(list(rng.random((8, 500)))) == pytest.approx(4000, rel=0.15)
    repeated = [np.repeat(chain, 10) for chain in rng.random((8, 200))]
    assert effective_sample_size(repeated) == pytest.approx(1600, rel=0.25)
    assert effective_sample_size([np.full(50, 0.3)]) == 1


def test_one_mesh_has_a_flat_centre_so_p_is_one():
    result = seism_cli.run(*CONTINUOUS, motifs=1, bins=1, jobs=1)
    assert result.table.p_value[0] == 1 and "raise --bins" in result.warnings[0]


def test_a_sequential_p_value_does_not_depend_on_the_number_of_motifs():
    one, three = (
        seism_cli.run(*CONTINUOUS, motifs=q, method="conditional", replicates=300, jobs=1).table
        for q in (1, 3)
    )
    assert one.p_value[0] == three.p_value[0] and one.ess[0] == three.ess[0]


@pytest.mark.parametrize("sampler", ["swap", "slice", "hit-and-run"])
@pytest.mark.parametrize(("null", "condition"), [("center", "joint"), ("best", "sequential")])
def test_every_sampler_moves_under_each_null_and_conditioning(sampler, null, condition):
    options = {"sampler": sampler, "null": null, "condition": condition, "burn_in": 3}
    table = seism_cli.run(
        *CONTINUOUS, motifs=2, replicates=80, adjust="gc", jobs=1, **options
    ).table
    assert table.replicates.tolist() == [80, 80]
    assert table.acceptance_rate.between(0.01, 1).all() and table.p_value.between(1 / 82, 1).all()


def test_a_core_is_the_sharpest_run_of_columns_on_either_strand():
    z = np.vstack((word_motif("CC", 0.4), word_motif("TGACG", 0.9), word_motif("A", 0.8)))
    assert spell(np.frombuffer(core_of(z, False), np.uint8)) == "TGACG"
    assert core_of(z, True) == core_of(reverse_complement(z), True) != core_of(z, False)


def test_only_a_clearly_null_motif_stops_early():
    options = {"method": "conditional", "motifs": 2, "replicates": 6000, "jobs": 1}
    table = seism_cli.run(*CONTINUOUS, **options).table
    assert table.replicates[0] == 6000 and table.p_value[0] < 0.05
    assert table.replicates[1] < 2000 and table.p_value[1] > 0.15


def test_stopping_early_is_valid_at_every_level():
    """With each tree's p uniform and independent, which gives a run the most chances."""
    stages = _stages(Options())
    p = np.random.default_rng(0).random((200_000, len(stages)))
    last = np.argmax(p > [threshold for _, threshold in stages], axis=1)
    reported = p[np.arange(len(p)), last]
    assert len(stages) == 3
    assert all(np.mean(reported <= level) < level + 0.003 for level in np.arange(0.01, 1, 0.01))


@pytest.mark.parametrize(
    ("given", "event"),
    [
        ({"bins": 2}, "mesh"),
        ({"null": "best"}, "mesh"),
        ({"burn_in": 0}, None),
        ({"sampler": "swap"}, None),
    ],
)
def test_an_option_of_the_conditional_test_selects_it(given, event):
    options = requested("run", given, None)
    assert (options.method, options.event) == ("conditional", event)
    assert requested("run", given | {"method": "split"}, None).method == "split"
