import shutil
from collections import Counter

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import seism_cli
from benchmarks.plain import Plain, reverse_complement, words_of
from seism_cli.counting import builtin, distance
from seism_cli.sequences import Sequences, spell
from tests.helpers import CONTINUOUS, planted, random_texts

TEXTS = st.lists(st.text("ACGTN", max_size=45), min_size=1, max_size=6)
needs_dsk = pytest.mark.skipif(not shutil.which("dsk"), reason="dsk is not on PATH")


@given(TEXTS, st.sampled_from([1, 2, 5, 16, 17, 30]), st.booleans())
def test_counts_match_a_plain_count(texts, k, both):
    words = [word for text in texts for word in words_of(text, k, False)]
    wanted = Counter(min(word, reverse_complement(word)) if both else word for word in words)
    codes, counts = builtin.count(Sequences.from_texts(texts), k, both)
    assert list(zip(map(spell, builtin.decode(codes, k)), counts)) == sorted(wanted.items())


@pytest.mark.parametrize("cost", [0, np.inf])
@pytest.mark.parametrize(("k", "both"), [(1, True), (4, False), (5, True)])
def test_both_ways_to_count_mismatches_match_a_plain_one(monkeypatch, cost, k, both):
    monkeypatch.setattr(distance, "spreading_cost", lambda *_: cost)
    texts = [*random_texts(np.random.default_rng(k), 8, 0, 20, "ACGTACGTN"), "NN"]
    sequences = Sequences.from_texts(texts)
    codes = builtin.count(sequences, k, both)[0]
    wanted = [
        [
            min((sum(map(str.__ne__, kmer, u)) for u in words_of(text, k, both)), default=k + 1)
            for kmer in map(spell, builtin.decode(codes, k))
        ]
        for text in texts
    ]
    assert distance.mismatches(sequences, k, codes, both).tolist() == wanted


def test_kmer_scores_are_the_papers_and_the_best_is_tested():
    sequences, y = planted(0, 40, 20, {"TGACG": 1}, fidelity=1)
    found = seism_cli.kmers(sequences, y, k=5)
    plain = Plain(list(sequences.values()), 5)
    assert found.table.kmer.tolist() == plain.kmers
    wanted = plain.kmer_scores(torch.tensor(list(y.values())))
    assert found.table.score.to_numpy() == pytest.approx(wanted.numpy(), rel=1e-4, abs=1e-7)
    best = found.best.table.iloc[0]
    assert (best.consensus, best.method) == ("CGTCA", "bonferroni")
    assert best.p_value < 0.01 < found.best.table.p_value.max()


@needs_dsk
@pytest.mark.parametrize("k", [4, 8, 16, 21])
def test_real_dsk_gives_the_same_table(k):
    texts = random_texts(np.random.default_rng(k), 30, 0, 120, "ACGT" * 6 + "acguNR")
    sequences = {f"{i}," + "x" * 300: text for i, text in enumerate(texts)}
    ours, theirs = (seism_cli.kmers(sequences, k=k, counter=c).table for c in ("builtin", "dsk"))
    assert len(ours) > 50 and ours.equals(theirs)


@needs_dsk
def test_real_dsk_gives_the_same_selection():
    ours, theirs = (seism_cli.select(*CONTINUOUS, counter=c).meme for c in ("builtin", "dsk"))
    assert ours == theirs


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (None, "not on PATH"),
        ("echo broken >&2; exit 3", "exited with 3: broken"),
        ("exit 0", "DSK failed"),
        (": > counts.h5; echo ACGTA 1 > counts.txt", "counted 1 of"),
    ],
)
def test_a_missing_or_failing_dsk_is_named(tmp_path, monkeypatch, script, message):
    for name in ("dsk", "dsk2ascii") if script else ():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(seism_cli.SeismError, match=f"{message}.*--counter builtin"):
        seism_cli.kmers(CONTINUOUS[0], k=5, counter="dsk")


@pytest.mark.parametrize("options", [{"k": 3}, {"strand": "forward"}, {"rna": True}])
def test_what_dsk_gets_wrong_is_refused(options):
    with pytest.raises(seism_cli.UsageError, match="DSK"):
        seism_cli.kmers(CONTINUOUS[0], counter="dsk", **options)
