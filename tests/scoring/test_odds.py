import numpy as np
import pytest
import torch

from benchmarks.plain import summed_odds, words_of
from seism_cli.scoring.compiled_odds import CompiledOdds
from seism_cli.scoring.odds import NO_CEILING
from seism_cli.scoring.torch_odds import TorchOdds
from seism_cli.selection.words import presence
from seism_cli.sequences import Sequences, spell
from tests.helpers import random_texts

ENGINES = pytest.mark.parametrize("engine", [CompiledOdds, TorchOdds])


def case(width):
    rng = np.random.default_rng(width)
    texts = [*random_texts(rng, 12, 30, 150, "ACGT" * 10 + "N"), "N" * 40, "AC", ""]
    return texts, Sequences.from_texts(texts), 4 * rng.dirichlet(np.full(4, 0.7), width)


@pytest.mark.parametrize("width", [3, 8, 17])
@pytest.mark.parametrize(("both", "ceiling"), [(True, NO_CEILING), (False, 2.0), (True, 1.0)])
def test_sums_and_their_derivatives_match_autograd(width, both, ceiling, monkeypatch):
    texts, sequences, odds = case(width)
    ours, reference = (e(both).letters(sequences, odds, ceiling) for e in (CompiledOdds, TorchOdds))
    assert all(a == pytest.approx(b, abs=1e-4) for a, b in zip(ours, reference))
    # Both leave the faintest windows out of the derivative. With none left out, it is exact.
    monkeypatch.setattr("seism_cli.scoring.torch_odds.OF_TOTAL", 0.0)
    total, letters = TorchOdds(both).letters(sequences, odds, ceiling)
    for engine in (CompiledOdds, TorchOdds):
        assert engine(both).total(sequences, odds, ceiling) == pytest.approx(total, abs=1e-4)
    for row, text in enumerate(texts[:13]):
        leaf = torch.tensor(np.log(odds), requires_grad=True)
        wanted = summed_odds(text, leaf.exp(), both, ceiling).log()
        wanted.backward()
        assert total[row] == pytest.approx(wanted.item(), abs=1e-4)
        assert letters[row] == pytest.approx(leaf.grad.numpy(), abs=1e-4)


@ENGINES
@pytest.mark.parametrize("both", [True, False])
def test_the_best_window_has_no_n(engine, both):
    texts, sequences, odds = case(9)

    def score(word):
        return sum(np.log(odds[at, "ACGT".index(letter)]) for at, letter in enumerate(word))

    for text, best, site in zip(texts, *engine(both).best(sequences, odds)):
        word = max(words_of(text, 9, both), key=score, default=None)
        assert (spell(sequences.windows(np.array([site]), 9)) if site >= 0 else None) == word
        assert best == (pytest.approx(score(word), abs=1e-4) if word else -np.inf)


@ENGINES
def test_erasing_takes_every_site_and_nothing_else(engine):
    odds = 0.01 + 3.96 * np.eye(4)[Sequences.from_texts(["TGACGCAT"])[0]]
    sequences = Sequences.from_texts(["CCTGACGCATCCATGCGTCACC", "ACGCATCCCC", "TGACGGATCC"])
    erased = engine(True).erase(sequences, odds, NO_CEILING, 8.0)
    left = [spell(erased.sequences[row]) for row in range(3)]
    assert left == ["CCNNNNNNNNCCNNNNNNNNCC", "NNNNNNCCCC", "TGACGGATCC"]
    assert erased.letters_lost.tolist() == [16, 6, 0]


@pytest.mark.parametrize("both", [True, False])
def test_presence_counts_a_word_once_a_sequence(both, monkeypatch):
    monkeypatch.setattr("seism_cli.runtime.threads._BLOCK_BASES", 200)
    texts, sequences, _ = case(3)
    values, wanted = np.arange(len(texts)) - 4.0, np.zeros((64, 2))
    for text, value in zip(texts, values):
        words = words_of(text, 3, both)
        for word in set(map(min, words[::2], words[1::2]) if both else words):
            wanted[int(word.translate(str.maketrans("ACGT", "0123")), 4)] += value, 1
    assert presence(sequences, values, 3, both, threads=2).tolist() == wanted.tolist()
