from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import seism_cli
from benchmarks.plain import reverse_complement
from benchmarks.simulate import word_motif
from benchmarks.trial import Trial
from seism_cli.motif import similarity
from seism_cli.options import Options
from seism_cli.selection.search import ModelSearch
from tests.helpers import noise_dataset, planted


def likeness(result, word, index=0):
    return similarity(list(result.motifs.values())[index].to_numpy(), word_motif(word), True)


@pytest.mark.parametrize(
    ("word", "effect", "gc"),
    [
        ("TAATCC", 1, 0.5),
        ("TGACGCATTCAG", 1, 0.5),
        ("TGTGANNNNTCGCA", 1, 0.5),
        ("TGACGCAT", -1, 0.5),
        ("TGACGCAT", 1, 0.7),
    ],
)
def test_a_planted_motif_comes_back_with_its_width_and_direction(word, effect, gc):
    results = [
        seism_cli.run(*planted(seed, 400, 60, {word: effect}, gc=gc), motifs=1) for seed in range(5)
    ]
    assert min(likeness(result, word) for result in results) > 0.95
    assert np.median([result.table.width[0] for result in results]) == len(word)
    assert all(result.table.effect[0] * effect > 0 for result in results)


def test_sites_are_in_the_inputs_coordinates_and_make_the_matrix():
    sequences, y = planted(0, 300, 50, {"TGACGCAT": 1}, noise=0)
    sequences = {
        i: "NN" + (reverse_complement(s) if len(i) % 2 else s) for i, s in sequences.items()
    }
    result = seism_cli.select(sequences, y, motifs=1, method="split")
    sites = result.sites
    assert len(sites) == result.table.nsites[0] > 130
    assert set(sites.strand) == {"+", "-"}
    for site in sites.itertuples():
        text = sequences[site.sequence_id][site.start : site.end]
        assert site.site == (text if site.strand == "+" else reverse_complement(text))
    counted = [
        [np.mean([c == letter for c in column]) for letter in "ACGT"] for column in zip(*sites.site)
    ]
    assert result.motifs["motif_1"].to_numpy() == pytest.approx(np.array(counted), abs=0.03)


def test_a_wide_motif_is_not_reported_twice():
    wide, other = "CCACCAGGTGGCAGT", "TTAATCGA"
    result = seism_cli.run(*planted(0, 700, 70, {wide: 2, other: 0.5}, fidelity=0.9), motifs=4)
    assert likeness(result, wide) > 0.9 and likeness(result, other, 1) > 0.9
    assert max(likeness(result, wide, index) for index in (1, 2, 3)) < 0.6


def test_one_strand_tells_a_motif_from_its_reverse_complement():
    data = planted(0, 400, 60, {"TGACGCAT": 1, "ATGCGTCA": -1})
    table = seism_cli.run(*data, motifs=2, rna=True, min_width=8, max_width=8).table
    assert dict(zip(table.consensus, np.sign(table.effect))) == {"UGACGCAU": 1, "AUGCGUCA": -1}


def test_held_out_phenotypes_cannot_move_a_filter():
    filters = []
    for change in (0, 5):
        dataset = noise_dataset(np.random.default_rng(0), 120, 40)
        trial = Trial(dataset, Options(method="split"))
        sample, held_out = trial.job.dataset.sample, trial.search.held_out
        sample = replace(sample, y=sample.y + change * held_out * np.sin(np.arange(120)))
        found = islice(ModelSearch(sample, trial.job.options, held_out).candidates(), 3)
        filters.append([(c.filter.z.tolist(), c.activation.tolist(), c.sign) for c in found])
    assert filters[0] == filters[1]


def test_a_huge_set_keeps_the_true_width_and_finds_a_second_motif():
    effects = {"TGACGCAT": 1, "CCTTAAGC": 0.1}
    result = seism_cli.run(*planted(0, 30_000, 70, effects, fidelity=0.9), motifs=2)
    assert result.table.width[0] == 8
    assert all(likeness(result, word, index) > 0.9 for index, word in enumerate(effects))
