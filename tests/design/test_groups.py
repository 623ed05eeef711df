from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import seism_cli
from benchmarks.plain import reverse_complement
from benchmarks.simulate import as_mapping, as_sequences, random_letters
from benchmarks.validation import designs
from seism_cli.dataset import Design, Region, Sample
from seism_cli.design.letters import shuffled
from seism_cli.design.relatives import find_relatives
from seism_cli.inference.exchange import exchange_of
from seism_cli.inference.spread import Spread, _Groups
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.selection.holdout import hold_out
from seism_cli.sequences import Sequences, spell
from tests.helpers import planted, random_texts


def groups_of(texts, regions=None):
    return find_relatives(Sequences.from_texts(texts), regions, True).groups


def texts_of(sequences):
    return [spell(sequences[row]) for row in range(len(sequences))]


@pytest.mark.parametrize(("design", "size"), [(designs.families, 4), (designs.tiles, 3)])
def test_families_and_tiles_are_found_on_either_strand(design, size):
    texts = texts_of(design(np.random.default_rng(0), None, 240, "Gaussian").sequences)
    texts[::2] = map(reverse_complement, texts[::2])
    assert groups_of(texts).tolist() == (np.arange(240) // size).tolist()


def test_a_sequence_and_its_shuffle_are_one_group():
    rng = np.random.default_rng(0)
    own = as_sequences(random_letters(rng, 100, 80))
    assert groups_of(texts_of(own) + texts_of(shuffled(own, 1, rng))).tolist() == [*range(100)] * 2


def test_regions_that_overlap_by_one_base_or_share_a_peak_are_one_group():
    spans = [("a", 0, 50), ("a", 49, 99), ("a", 99, 149), ("b", 0, 50), ("c", 0, 9), ("c", 90, 99)]
    regions = [Region(*span, "+", peak=(0, 99) if span[0] == "c" else None) for span in spans]
    texts = random_texts(np.random.default_rng(0), 6, 50, 50)
    assert groups_of(texts, regions).tolist() == [0, 0, 1, 2, 3, 3]


@pytest.mark.parametrize(
    "shape",
    ["{adapter}{own}{adapter}", "{own}" + "A" * 60, "CA" * 25 + "{own}", "{own}{motif}{own}"],
)
def test_adapters_runs_and_motifs_join_nothing(shape):
    rng = np.random.default_rng(0)
    adapter, motif = random_texts(rng, 1, 45, 45)[0], random_texts(rng, 1, 20, 20)[0]
    texts = [
        shape.format(adapter=adapter, motif=motif, own=t) for t in random_texts(rng, 300, 30, 30)
    ]
    assert groups_of(texts).max() >= 290


def test_a_repeat_does_not_chain_everything():
    rng = np.random.default_rng(0)
    copies = designs._mutated(rng, np.repeat(random_letters(rng, 1, 300), 1000, axis=0), 0.06)
    texts = [spell(copy[at : at + 100]) for copy, at in zip(copies, rng.integers(200, size=1000))]
    assert np.bincount(groups_of(texts)).max() <= 100


@pytest.mark.parametrize("parents", [1, 3])
def test_variants_of_a_few_sequences_run_with_a_note(parents):
    rng = np.random.default_rng(0)
    wild = random_letters(rng, parents, 60)
    wild[:, 20:28] = [3, 2, 0, 1, 2, 1, 0, 3]
    letters = designs._mutated(rng, np.repeat(wild, 600 // parents, axis=0), 0.06)
    y = (letters[:, 20:28] == wild[0, 20:28]).all(axis=1) + 0.3 * rng.standard_normal(600)
    y += np.repeat(3.0 * np.arange(parents), 600 // parents)
    sequences = as_mapping(letters)
    result = seism_cli.run(sequences, dict(zip(sequences, y)), motifs=1)
    assert " ".join(result.notes).count("variants of one sequence") == parents
    assert result.table.p_value[0] < 1e-10


@pytest.mark.parametrize("method", ["split", "conditional", "permutation"])
def test_groups_that_were_found_never_cause_a_refusal(method):
    rng = np.random.default_rng(0)
    texts = np.repeat(random_texts(rng, 2, 40, 40), [9, 3])
    data = dict(enumerate(texts)), dict(enumerate(rng.random(12)))
    result = seism_cli.run(*data, method=method, motifs=1, replicates=50, jobs=1)
    assert "only 2 groups" in " ".join(result.warnings)


def paired_table(pairs):
    """The mutant lacks a site that adds 0.5, under a far larger difference between the pairs."""
    rng = np.random.default_rng(0)
    mutant = random_letters(rng, pairs, 40)
    wild = mutant.copy()
    wild[:, 10:18] = [3, 2, 0, 1, 2, 1, 0, 3]
    y = np.tile(5 * rng.standard_normal(pairs), 2) + 0.3 * rng.standard_normal(2 * pairs)
    y[:pairs] += 0.5
    texts = list(map(spell, np.vstack((wild, mutant))))
    return pd.DataFrame({"sequence": texts, "y": y, "pair": [f"p{n}" for n in range(pairs)] * 2})


@pytest.mark.parametrize(
    ("pairs", "method"), [(300, "split"), (30, "permutation"), (30, "conditional")]
)
def test_within_finds_what_the_pairs_own_levels_hide(pairs, method):
    options = {"column": "y", "motifs": 1, "method": method, "replicates": 500, "jobs": 1}
    inside, between = (
        seism_cli.run(paired_table(pairs), **options, **{name: "pair"})
        for name in ("within", "groups")
    )
    assert inside.table.p_value[0] < 0.05 and inside.table.effect[0] > 0
    assert "--within 'pair'" in " ".join(between.notes)


@pytest.mark.parametrize("cause", ["site", "GC"])
def test_within_tells_a_lost_site_from_the_letter_that_changed(cause):
    """Every mutant turns one A of a site into C."""
    rng, n = np.random.default_rng(0), 3000
    wild = random_letters(rng, n, 60, rng.uniform(0.3, 0.7, n))
    wild[:, 20:28] = [3, 2, 0, 1, 2, 1, 0, 3]
    mutant = wild.copy()
    mutant[:, 22] = 1
    letters = np.vstack((wild, mutant))
    effect = np.arange(2 * n) < n if cause == "site" else -np.isin(letters, (1, 2)).sum(axis=1)
    y = 0.2 * effect + np.tile(0.3 * rng.standard_normal(n), 2) + 0.5 * rng.standard_normal(2 * n)
    table = pd.DataFrame(
        {"sequence": list(map(spell, letters)), "y": y, "pair": np.arange(2 * n) % n}
    )
    p = seism_cli.run(table, column="y", within="pair", motifs=1).table.p_value[0]
    assert p < 1e-10 if cause == "site" else p > 0.001


def test_within_needs_something_to_compare():
    table = paired_table(20).assign(pair=list(map(str, range(40))))
    with pytest.raises(seism_cli.InputError, match="does not vary inside"):
        seism_cli.run(table, column="y", within="pair")


def sample_with(y, **design):
    letters = random_letters(np.random.default_rng(0), len(y), 10)
    return Sample(as_sequences(letters), y, np.empty((len(y), 0)), None, Design(**design))


def test_a_split_keeps_groups_and_small_blocks_whole():
    rows = np.arange(400)
    sample = sample_with(np.sin(rows), groups=rows // 4, within=rows % 200)
    held_out = hold_out(sample, Options(), Journal())
    assert held_out.sum() == 200 and np.ptp(held_out.reshape(2, 50, 4) * 1, axis=(0, 2)).max() == 0


@pytest.mark.parametrize("within", [None, np.arange(24) // 2])
def test_rearrangements_keep_a_groups_values_together(within):
    rng, groups = np.random.default_rng(0), np.arange(24) // 4
    sample = sample_with(rng.standard_normal(24), groups=groups, within=within)
    exchange = exchange_of(sample, sample.nuisance)
    walked = exchange.values.copy()
    for _ in range(50):
        exchange.disturb(walked, rng)

    def sets(values):
        return {frozenset(np.abs(each).tolist()) for each in values.reshape(6, 4)}

    for values in (walked, exchange.shuffled(rng)):
        assert sets(values) == sets(exchange.values) and not np.array_equal(values, exchange.values)


@pytest.mark.parametrize("shared", [0.0, 0.5, 1.0])
def test_the_spread_follows_the_noise_that_groups_share(shared):
    """The shrunken statistic has the variance of a plain correlation, or a little less."""
    rng, groups = np.random.default_rng(0), np.arange(240) // 4
    base = sample_with(
        np.zeros(240), groups=groups, composition=rng.standard_normal((60, 6))[groups]
    )
    a, values = base.nuisance.direction(rng.standard_normal(60)[groups] + 0.3 * rng.random(240)), []
    for _ in range(600):
        y = shared**0.5 * rng.standard_normal(60)[groups] + (
            1 - shared
        ) ** 0.5 * rng.standard_normal(240)
        r = base.nuisance.direction(y)
        values.append(Spread(replace(base, y=y), base.nuisance, r).shrink(a) * (a @ r))
    assert 0.65 < 239 * np.var(values) < 1.1


def plain_excess(groups, nuisance, a, r):
    """With n × n matrices, from the noise's covariance (1 - s) I + s Z Zᵀ."""
    z = np.eye(groups.max() + 1)[groups]
    p, same = nuisance.residual(np.eye(len(a))), z @ z.T
    moments = [[np.trace(p), np.trace(p @ same)], [np.trace(p @ same), np.sum((z.T @ p @ z) ** 2)]]
    own, common = np.maximum(np.linalg.lstsq(moments, [1, r @ same @ r])[0], 0)
    noise = (own * np.eye(len(a)) + common * same) / (own + common)
    terms, related = z * a[:, None], z.sum(axis=0) > 1
    modelled, left = (np.diag(terms.T @ each @ terms) for each in (noise, p @ noise @ p))
    restored = min(modelled[related].sum() / max(left[related].sum(), 1e-12), 4)
    flips = nuisance.free * np.sum((r @ terms)[related] ** 2) * restored
    by_model = nuisance.free * modelled.sum() / np.trace(p @ noise)
    return max(1, by_model, flips + modelled[~related].sum())


@pytest.mark.parametrize("lone", [0, 20, 57, 60])
@pytest.mark.parametrize("seed", range(5))
def test_the_excess_of_groups_matches_its_formula(lone, seed):
    rng = np.random.default_rng(seed)
    groups = rng.permutation(np.append(np.arange(lone), lone + np.arange(60 - lone) // 3))
    nuisance = Nuisance.of(rng.standard_normal((60, 2)), rng.standard_normal((60, 3)))
    a, r = (nuisance.direction(rng.standard_normal(60)[groups] + rng.random(60)) for _ in "ar")
    found = _Groups(groups, nuisance, r, may_share=True).excess(a, 1.0)
    assert found == pytest.approx(plain_excess(groups, nuisance, a, r), rel=1e-9)


def test_given_motifs_and_kmers_count_a_family_once(result_folder):
    sequences, y = planted(0, 30, 50, {"TGACGCAT": 1}, noise=1)
    copies = [
        {f"{name}_{n}": each[name] for name in y for n in range(8)} for each in (sequences, y)
    ]
    given = {"motif_file": result_folder / "motifs.meme", "adjust": "none"}
    once, grouped, ungrouped = (
        seism_cli.test(*data, **given, groups=groups).table.log10_p[0]
        for data, groups in (((sequences, y), "auto"), (copies, "auto"), (copies, "none"))
    )
    assert ungrouped < 3 * once < 0 and grouped == pytest.approx(once, abs=0.7)
    assert seism_cli.kmers(*copies, k=5).best.table.p_value.min() > 0.05
    assert seism_cli.kmers(*copies, k=5, groups="none").best.table.p_value.min() < 1e-6


def test_a_gaussian_sampler_gives_way_when_rows_have_groups():
    result = seism_cli.run(
        paired_table(20),
        column="y",
        groups="pair",
        sampler="slice",
        motifs=1,
        replicates=20,
        jobs=1,
    )
    assert "swap is used" in " ".join(result.warnings)
