from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.plain import Plain, onto_simplex
from seism_cli.dataset import Sample
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.selection.format1.search import rows_to_search
from seism_cli.selection.greedy import Selector
from seism_cli.selection.holdout import hold_out
from seism_cli.selection.optimiser import project_row
from seism_cli.sequences import Sequences
from tests.helpers import planted, random_texts


def selector_of(texts, use_torch=False, **options):
    no_covariates = Nuisance.of(np.empty((len(texts), 0)))
    return Selector(
        Sequences.from_texts(texts), no_covariates, Options(**options), use_torch=use_torch
    )


@given(st.lists(st.floats(-5, 5), min_size=4, max_size=4))
def test_projection_on_the_simplex(row):
    z = np.array([row])
    wanted = onto_simplex(torch.tensor(z)).numpy()
    project_row(z, 0)
    assert z == pytest.approx(wanted, abs=1e-12)


@pytest.mark.parametrize("use_torch", [False, True])
def test_search_matches_the_plain_autograd_loop(use_torch):
    sequences, y = planted(0, 30, 30, {"TGACGCAT": 1}, fidelity=0.85)
    texts, y = list(sequences.values()), np.array(list(y.values()))
    y -= y.mean()
    found = next(selector_of(texts, use_torch, min_width=8, max_width=8).filters(y))
    plain = Plain(texts, 8)
    z = plain.select(torch.tensor(y))
    assert found.z == pytest.approx(z.numpy(), abs=1e-6)
    assert found.score == pytest.approx(plain.score(z, torch.tensor(y)).item())
    assert found.score > plain.kmer_scores(torch.tensor(y)).max()


@pytest.mark.parametrize(
    ("n", "options"), [(40, {}), (400, {}), (60, {"min_width": 11, "rna": True})]
)
def test_compiled_search_matches_torch(n, options):
    rng = np.random.default_rng(n)
    texts, y = random_texts(rng, n, 30, 90, "ACGT" * 30 + "N"), rng.standard_normal(n)
    compiled, on_torch = (
        list(islice(selector_of(texts, t, **options).filters(y), 3)) for t in (False, True)
    )
    assert len(compiled) == len(on_torch) == 3
    for ours, reference in zip(compiled, on_torch):
        assert ours.z == pytest.approx(reference.z, abs=1e-6)
        assert ours.z.min() >= 0 and ours.z.sum(axis=1) == pytest.approx(1)
        assert options.get("min_width", 6) <= len(ours.z) <= 25


def test_selection_depends_only_on_the_direction_of_y():
    rng = np.random.default_rng(1)
    selector, y = selector_of(random_texts(rng, 30, 30, 30)), rng.standard_normal(30)
    first = next(selector.filters(y)).z
    next(selector.filters(rng.standard_normal(30)))  # must leave no trace
    assert np.array_equal(next(selector.filters(y)).z, first)
    assert next(selector.filters(7 - 1e6 * y)).z == pytest.approx(first)


def test_selection_ends_when_nothing_is_left():
    texts = ["AAAAAAAAAA"] * 5 + ["ACACACACAC"] * 5
    assert len(list(selector_of(texts).filters(np.repeat([0.0, 1.0], 5)))) == 1
    assert list(selector_of(texts[:5] * 2).filters(np.arange(10.0))) == []


@pytest.mark.parametrize("fraction", [0.25, 0.5])
def test_a_split_is_stratified_and_keeps_tied_rows_together(fraction):
    rng = np.random.default_rng(2)
    texts = random_texts(rng, 200, 20, 20)
    texts[150:160] = texts[100:110]
    y = (np.arange(200) < 20) * 1.0
    sample = Sample(Sequences.from_texts(texts), y, np.empty((200, 0)), None)
    held_out = hold_out(sample, Options(test_fraction=fraction, groups="none"), Journal())
    assert abs(held_out.sum() - 200 * fraction) <= 1
    assert abs(held_out[:20].sum() - 20 * fraction) <= 1
    assert np.array_equal(held_out[100:110], held_out[150:160])
    paired = hold_out(replace(sample, pairs=np.tile(np.arange(100), 2)), Options(), Journal())
    assert np.array_equal(paired[:100], paired[100:])


@pytest.mark.parametrize(("n", "length", "searched"), [(200, 50, 100), (60_000, 100, 25_000)])
def test_only_a_huge_selection_part_is_thinned(n, length, searched):
    sample = Sample(Sequences.from_texts(["A" * length] * n), np.zeros(n), np.empty((n, 0)), None)
    held_out = np.arange(n) % 2 == 0
    rows = rows_to_search(sample, held_out, 0)
    assert rows.sum() == searched and not (rows & held_out).any()
