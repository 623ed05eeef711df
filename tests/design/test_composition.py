import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate, stats

import seism_cli
from benchmarks.simulate import as_mapping, random_letters
from seism_cli.design import letters
from seism_cli.design.composition import curve, with_composition
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.sequences import Sequences, spell
from tests.helpers import CONTINUOUS, LABELS, noise_dataset


@given(st.lists(st.text("ACGTN", min_size=1, max_size=50), min_size=1, max_size=5))
def test_counts_and_shuffles_keep_the_dinucleotides(texts):
    sequences = Sequences.from_texts(texts)
    plain = [Counter(map("".join, pairwise(text))) for text in texts]
    wanted = [[each[a + b] for a in "ACGT" for b in "ACGT"] for each in plain]
    assert letters.dinucleotides(sequences).tolist() == wanted
    shuffles = letters.shuffled(sequences, 2, np.random.default_rng(0))
    found = [Counter(map("".join, pairwise(spell(shuffles[row])))) for row in range(len(shuffles))]
    assert found == plain * 2


def test_the_compiled_shuffles_are_uniform():
    shuffles = letters.shuffled(
        Sequences.from_texts(["AACAGCCAGGCA"]), 20_000, np.random.default_rng(0)
    )
    counts = Counter(map(bytes, shuffles.letters.reshape(20_000, -1)))
    assert len(counts) > 50 and stats.chisquare(list(counts.values())).pvalue > 0.001


def test_a_curve_spans_the_natural_splines_on_its_knots():
    x = np.random.default_rng(0).random(200)
    knots = np.quantile(x, np.linspace(0.02, 0.98, 5), method="nearest")
    spline = interpolate.CubicSpline(knots, [0, 2, -1, 3, 1], bc_type="natural")
    inside = (x >= knots[0]) & (x <= knots[-1])
    assert Nuisance.of(curve(x, 4)[inside]).residual(spline(x[inside])) == pytest.approx(
        0, abs=1e-8
    )


@pytest.mark.parametrize(("n", "columns"), [(40, 0), (60, 6), (400, 20), (2000, 33)])
def test_the_columns_follow_the_rows_and_never_the_phenotype(n, columns):
    dataset = noise_dataset(np.random.default_rng(0), n, 60)
    one, other = (
        with_composition(replace(dataset, phenotype=y), Options()).design
        for y in (dataset.phenotype, dataset.sequences.gc)
    )
    assert len(one.properties) == columns and np.array_equal(one.composition, other.composition)


def test_wide_sets_and_blocks_project_like_least_squares():
    rng, blocks = np.random.default_rng(0), np.arange(60) // 3
    covariate, wide, y = rng.random((60, 1)), rng.random((60, 5)), rng.random(60)
    nuisance = Nuisance.of(covariate, np.hstack((wide, wide[:, :1] + 1)), blocks)
    design = np.hstack((covariate, wide, np.eye(20)[blocks]))
    assert nuisance.rank == 26
    for rows in (np.arange(60), np.arange(7, 50)):
        wanted = y[rows] - design[rows] @ np.linalg.lstsq(design[rows], y[rows])[0]
        assert nuisance.on(rows).residual(y[rows]) == pytest.approx(wanted)


def gc_classes(gap, n=600):
    rng, label = np.random.default_rng(0), np.arange(n) % 2
    sequences = as_mapping(random_letters(rng, n, 100, 0.5 + gap * (label - 0.5)))
    return sequences, dict(zip(sequences, label))


def test_composition_is_reported_and_passes_for_no_motif():
    adjusted, plain = (
        seism_cli.run(*gc_classes(0.1), motifs=1, adjust=a) for a in ("auto", "none")
    )
    assert (
        plain.table.p_value[0] < 1e-4 and adjusted.table.p_value[0] > 0.01 and not adjusted.warnings
    )
    assert "through GC content (5" in " ".join(adjusted.notes) and "rising" in " ".join(
        adjusted.notes
    )


def test_classes_that_composition_separates_get_a_warning():
    assert "no motif can be judged" in seism_cli.run(*gc_classes(0.4), motifs=1).warnings[0]


def test_a_large_set_resolves_nothing_that_the_curves_miss():
    """The phenotype is a sharp function of three dinucleotides at once."""
    sequences = as_mapping(random_letters(np.random.default_rng(0), 8000, 20))
    counts = letters.dinucleotides(Sequences.from_texts(sequences.values()))
    y = dict(zip(sequences, (counts[:, [1, 6, 11]] >= 2).all(axis=1) * 1.0))
    assert seism_cli.run(sequences, y, motifs=1).table.p_value[0] > 0.001


def test_a_set_against_its_own_shuffles_is_not_adjusted():
    assert "adjusted for" not in " ".join(seism_cli.select(LABELS[0], motifs=1).notes)


def test_edition_1_gives_the_result_of_release_0_1():
    table = seism_cli.run(*LABELS, edition=1, adjust="gc", motifs=4).table
    assert table.log10_p.tolist() == pytest.approx([-22.2569, 0, -0.280465, -0.0263289], abs=1e-4)
    options = {"motifs": 1, "replicates": 200, "jobs": 1, "bins": 2, "max_width": 15}
    then = seism_cli.run(*CONTINUOUS, edition=1, **options).table
    now = seism_cli.run(*CONTINUOUS, adjust="none", groups="none", **options).table
    assert (now.p_value[0], now.ess[0]) == (then.p_value[0], then.ess[0])


def test_no_part_of_composition_explains_more_than_all_of_it():
    note = next(each for each in seism_cli.select(*CONTINUOUS, motifs=1).notes if "through" in each)
    whole, *parts = map(int, re.findall(r"(\d+)%", note))
    assert 0 < max(parts) <= whole
