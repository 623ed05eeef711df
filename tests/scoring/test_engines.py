import os
import subprocess
import sys

import numba
import numpy as np
import pytest
import torch

from benchmarks.plain import Plain, words_of
from seism_cli.projection import Nuisance
from seism_cli.scoring import compiled_scan, formulas
from seism_cli.scoring.compiled_scan import CompiledScanner
from seism_cli.scoring.formulas import Scoring
from seism_cli.scoring.torch_scan import TorchScanner
from seism_cli.sequences import Sequences, spell
from tests.helpers import ROOT, random_texts

RIDGE = Scoring(True, False, 0.01, 0.0)
compiled_evaluate = numba.njit(lambda *arguments: compiled_scan.evaluate(*arguments))


def awkward_texts(rng):
    with_n = random_texts(rng, 15, 0, 150, "ACGT" * 10 + "N")
    return [*with_n, "", "N" * 40, *random_texts(rng, 3, 200, 400), "AC"]


@pytest.mark.parametrize("engine", [TorchScanner, CompiledScanner])
def test_the_papers_value_for_one_letter(engine):
    scanner = engine(Sequences.from_texts("ACGT"), RIDGE._replace(both_strands=False), 1, 1)
    activation = scanner.activation(np.array([[0.3, 0.4, 0.1, 0.2]]))
    assert activation / activation.sum() == pytest.approx([0.28, 0.43, 0.11, 0.18], abs=0.005)


@pytest.mark.parametrize("width", [3, 6, 7, 13, 30, 60])
@pytest.mark.parametrize(
    "scoring", [RIDGE, Scoring(False, False, 0.5, 0.0), Scoring(True, True, 0.01, 1.7)]
)
def test_activation_score_and_gradient_match_autograd(width, scoring):
    rng = np.random.default_rng(width)
    texts = awkward_texts(rng)
    z, y = rng.dirichlet(np.ones(4), width), rng.standard_normal(len(texts))
    y -= y.mean()
    plain, leaf = Plain(texts, width, *scoring[:4]), torch.tensor(z, requires_grad=True)
    score = plain.score(leaf, torch.tensor(y))
    score.backward()

    sequences = Sequences.from_texts(texts)
    on_torch, compiled = (e(sequences, scoring, 3, 60) for e in (TorchScanner, CompiledScanner))
    for scanner in (on_torch, compiled):
        activation = scanner.activation(z)
        assert activation == pytest.approx(plain.activation(leaf).detach().numpy(), rel=1e-9)
        assert formulas.score(scoring, activation, y) == pytest.approx(score.item(), rel=1e-9)
    for found, gradient in (
        on_torch.evaluate(scoring, z, y),
        compiled_evaluate(compiled.layout, scoring, z, y),
    ):
        assert found == pytest.approx(score.item(), rel=1e-9)
        assert gradient == pytest.approx(leaf.grad.numpy(), rel=1e-7, abs=1e-14)


@pytest.mark.parametrize("engine", [TorchScanner, CompiledScanner])
def test_ties_go_to_the_earliest_window_and_the_forward_strand(engine):
    texts = awkward_texts(np.random.default_rng(1))
    sequences, word = Sequences.from_texts(texts), "ACGGT"
    z = np.eye(4)[Sequences.from_texts([word])[0]]
    sites = engine(sequences, RIDGE, 5, 5).best_sites(z)
    for text, site in zip(texts, sites):
        best = max(words_of(text, 5), key=lambda u: sum(map(str.__eq__, u, word)), default=None)
        assert (spell(sequences.windows(np.array([site]), 5)) if site >= 0 else None) == best


def test_engines_agree_across_many_blocks():
    rng = np.random.default_rng(2)
    sequences = Sequences.from_texts(
        random_texts(rng, 1500, 20, 90) + random_texts(rng, 1, 90_000, 90_000)
    )
    z = rng.dirichlet(np.ones(4), 11)
    sites = [e(sequences, RIDGE, 6, 15).best_sites(z) for e in (TorchScanner, CompiledScanner)]
    assert np.array_equal(*sites)


def test_one_long_sequence_costs_its_own_length():
    texts = ["ACGT" * 10] * 500 + ["ACGT" * 50_000]
    layout = CompiledScanner(Sequences.from_texts(texts), RIDGE, 6, 15).layout
    assert layout.pairs.size < 2 * sum(map(len, texts))


@pytest.mark.parametrize("features", ["", "+avx2"])
def test_other_cpus_find_the_same_sites(features, tmp_path):
    if features and "+avx2" not in numba.core.codegen.get_host_cpu_features():
        pytest.skip("this CPU has no AVX2")
    code = (
        "from tests.scoring.test_engines import *\n"
        "test_ties_go_to_the_earliest_window_and_the_forward_strand(CompiledScanner)"
    )
    env = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": features,
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=os.environ | env)
    assert done.returncode == 0


def test_projection_matches_least_squares_and_ignores_dependent_columns():
    rng = np.random.default_rng(3)
    columns, extra, y = (
        rng.standard_normal((20, 3)),
        rng.standard_normal(20),
        rng.standard_normal(20),
    )
    nuisance = Nuisance.of(columns).plus([columns[:, 0] - 2, np.zeros(20)])
    design = np.column_stack((np.ones(20), columns))
    assert nuisance.rank == 4
    assert nuisance.residual(y) == pytest.approx(y - design @ np.linalg.lstsq(design, y)[0])
    wanted = np.linalg.lstsq(np.column_stack((design, extra)), y)[0][-1]
    assert nuisance.slope(extra, y) == pytest.approx(wanted)
