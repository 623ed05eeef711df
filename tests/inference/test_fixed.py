import numpy as np
import pytest
from scipy import stats

import seism_cli
from seism_cli.dataset import Sample
from seism_cli.inference.fixed import FixedTest
from seism_cli.inference.saddlepoint import Tail
from seism_cli.projection import Nuisance
from tests.helpers import CONTINUOUS, planted


def fixed_test(a, y, nuisance, sign, rng, edition_1=False):
    sample = Sample(None, y, np.empty((len(y), 0)), None)
    return FixedTest(sample, nuisance, edition_1)(a, sign, rng)


def log_upper_tail(a, y):
    return Tail(y).log_upper(a)


def intercept(n):
    return Nuisance.of(np.empty((n, 0)))


@pytest.mark.parametrize(
    ("n", "cases", "carriers", "both"),
    [
        (100, 10, 20, 7),
        (100, 50, 50, 40),
        (1000, 20, 30, 8),
        (2000, 1000, 600, 590),
        (40, 20, 20, 20),
    ],
)
def test_the_tail_matches_fishers_exact_test(n, cases, carriers, both):
    rows = np.arange(n)
    y, a = rows < cases, (rows >= cases - both) & (rows < cases - both + carriers)
    found = log_upper_tail(*(intercept(n).direction(each * 1.0) for each in (a, y)))
    # Near the most extreme table the approximation errs, and on the safe side.
    largest = 5 if both > 0.95 * min(cases, carriers) else 2
    assert 0.9 < np.exp(found - stats.hypergeom.logsf(both - 1, n, cases, carriers)) < largest


def test_the_tail_matches_counted_permutations_of_a_skewed_phenotype():
    rng = np.random.default_rng(0)
    a, y = (intercept(60).direction(rng.lognormal(0, 1, 60)) for _ in range(2))
    permuted = rng.permuted(np.broadcast_to(y, (400_000, 60)), axis=1)
    at = permuted[np.argsort(permuted @ a)[-200]]
    assert 0.5 < np.exp(log_upper_tail(a, at)) / 5e-4 < 2.5
    assert (
        stats.pearsonr(a, at, alternative="greater").pvalue < 5e-4 / 4
    )  # the Gaussian law fails here


@pytest.mark.parametrize("slope", [0.05, 0.15, 0.35])
@pytest.mark.parametrize(("sign", "alternative"), [(1, "greater"), (0, "two-sided")])
def test_gaussian_data_give_the_beta_law(slope, sign, alternative):
    rng = np.random.default_rng(1)
    a = rng.standard_normal(400)
    y = slope * a + rng.standard_normal(400)
    wanted = np.log10(stats.pearsonr(a, y, alternative=alternative).pvalue)
    assert fixed_test(a, y, intercept(400), sign, rng).log10_p == pytest.approx(
        wanted, rel=0.08, abs=0.1
    )


def test_an_effect_against_the_selected_direction_is_not_significant():
    a = np.arange(50.0)
    assert fixed_test(a, -a, intercept(50), 1, np.random.default_rng(0)).p == 1


def test_log10_p_survives_underflow():
    row = seism_cli.run(*planted(0, 4000, 20, {"TGACGCAT": 1}, 0.05, 1), motifs=1).table.iloc[0]
    assert row.log10_p < -400 and row.p_value > 0 and not row.at_floor


def test_permutation_stops_early_only_without_an_effect():
    table = seism_cli.run(*CONTINUOUS, method="permutation", motifs=2, replicates=500, jobs=1).table
    assert table.p_value[0] == pytest.approx(1 / 501, rel=1e-5) and table.at_floor[0]
    assert table.replicates[0] == 500 and table.replicates[1] < 200


def test_a_lumpy_law():
    """Two rows dominate both vectors, so the chance that they meet is all that matters."""
    rng = np.random.default_rng(0)
    a, y = ((np.arange(200) < 2) + 0.003 * rng.standard_normal(200) for _ in range(2))
    evidence = fixed_test(a, y, intercept(200), 1, rng)
    meet = 2 / (200 * 199)
    assert meet / 10 < evidence.p < 3 * meet


@pytest.mark.parametrize("slope", [-0.02, 0.01, 0.03, 0.06])
@pytest.mark.parametrize("labels", [False, True])
def test_a_smooth_law_gives_what_permutations_count(slope, labels):
    rng = np.random.default_rng(2)
    a, noise = rng.exponential(size=1500), intercept(1500).direction(rng.standard_normal(1500))
    unit = intercept(1500).direction(a)
    y = noise - (noise @ unit - slope) * unit
    y = (y > np.quantile(y, 0.8)) * 1.0 if labels else y
    quick, counted = (fixed_test(a, y, intercept(1500), 1, rng, each) for each in (False, True))
    assert quick.effective_size is None and counted.effective_size
    # Binning the phenotype moves the statistic by about a tenth of its spread.
    assert stats.norm.isf(quick.p) == pytest.approx(stats.norm.isf(counted.p), abs=0.2)
