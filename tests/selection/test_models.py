import numpy as np
import pytest

import seism_cli
from benchmarks.simulate import (
    as_mapping,
    as_sequences,
    plant,
    random_letters,
    random_motif,
    word_motif,
)
from benchmarks.validation.scenarios import site_count
from seism_cli.design.letters import shuffled
from seism_cli.motif import information, iupac, similarity
from seism_cli.scoring.compiled_odds import CompiledOdds
from seism_cli.selection.words import rank_words
from seism_cli.sequences import spell
from tests.helpers import LABELS, contents, planted


def first(matrices):
    return next(iter(matrices.values())).to_numpy()


def inputs_of(letters, y):
    sequences = as_mapping(letters)
    return sequences, dict(zip(sequences, y))


@pytest.mark.parametrize("device", [None, "cpu"])
def test_the_fit_recovers_the_energies_that_made_the_data(device):
    rng, scanner = np.random.default_rng(0), CompiledOdds(True)
    truth, letters = 0.96 * random_motif(rng, 8, 10) + 0.01, random_letters(rng, 4000, 35)
    truth = np.pad(truth, ((2, 2), (0, 0)), constant_values=0.25)
    total = scanner.total(as_sequences(letters), 4 * truth)
    y = np.logaddexp(total - 4.5, 0) + 0.2 * rng.standard_normal(4000)
    result = seism_cli.run(*inputs_of(letters, y), motifs=1, device=device)
    fitted = scanner.total(as_sequences(letters), 4 * first(result.models))
    assert np.corrcoef(fitted, total)[0, 1] > 0.97


def test_several_sites_add_up():
    dataset = site_count(np.random.default_rng(0), 2000, 15)
    letters = dataset.sequences.letters.reshape(2000, -1)[:, :-1]
    options = {"motifs": 1, "strand": "forward", "adjust": "none"}
    model, filter_ = (
        seism_cli.run(*inputs_of(letters, dataset.phenotype), edition=edition, **options).table.r2[
            0
        ]
        for edition in (2, 1)
    )
    assert model > 0.6 and model > filter_ + 0.15


def test_the_interval_covers_the_effect_and_r2_is_its_share():
    tables = [
        seism_cli.run(
            *planted(seed, 400, 40, {"TGACGCATTC": 2}, 1, 1), motifs=1, adjust="none"
        ).table
        for seed in range(20)
    ]
    assert sum(t.effect_low[0] < 2 < t.effect_high[0] for t in tables) >= 16
    assert max(t.effect_high[0] - t.effect_low[0] for t in tables) < 1
    assert np.mean([t.r2[0] for t in tables]) == pytest.approx(0.5, abs=0.05)


def test_rows_that_chose_a_motif_give_no_interval():
    table = seism_cli.run(*LABELS, method="permutation", motifs=1, replicates=5, jobs=1).table
    assert table[["r2", "effect_low", "effect_high"]].isna().all(axis=None)


def test_a_wide_motif_comes_whole_with_no_zero_and_no_faint_flank():
    word = "TTCAGCACCNNGGACAGCGCC"
    matrix = first(seism_cli.run(*planted(0, 3000, 80, {word: 1}, fidelity=0.85), motifs=1).motifs)
    assert len(matrix) == len(word) and similarity(matrix, word_motif(word), True) > 0.97
    assert matrix.min() > 0.01 and information(matrix, np.full(4, 0.25))[[0, -1]].min() > 0.5


def test_a_rare_motif_is_found_among_all_the_rows():
    rng = np.random.default_rng(0)
    letters = random_letters(rng, 30_000, 100)
    plant(rng, letters[:15_000], word_motif("TGACGCATTCAG"), 0.015)
    table = seism_cli.run(*inputs_of(letters, np.arange(30_000) < 15_000), motifs=1).table
    assert table.consensus[0] in ("TGACGCATTCAG", "CTGAATGCGTCA") and table.p_value[0] < 1e-15


@pytest.mark.parametrize("method", ["split", "permutation"])
def test_as_many_motifs_as_were_asked_for(method):
    data = planted(0, 200, 14, {"TGACGCATTC": 1}, noise=0.01, fidelity=0.85)
    assert len(seism_cli.select(*data, motifs=5, method=method).table) == 5


@pytest.mark.parametrize("method", ["split", "permutation"])
@pytest.mark.parametrize("flip", [1, -1])
def test_direction_keeps_to_one_side(method, flip):
    data = planted(0, 300, 40, {"TGACGCAT": flip, "CCTTAAGC": -flip})
    for direction, sign in (("up", 1), ("down", -1)):
        result = seism_cli.select(*data, motifs=1, method=method, direction=direction)
        word = "TGACGCAT" if sign == flip else "CCTTAAGC"
        assert result.table.effect[0] * sign > 0
        assert similarity(first(result.motifs), word_motif(word), True) > 0.9


def test_against_shuffles_the_default_is_up_whoever_made_them():
    rng = np.random.default_rng(0)
    own = as_sequences(random_letters(rng, 200, 50))
    texts = [spell(each[row]) for each in (own, shuffled(own, 1, rng)) for row in range(200)]
    for data in (
        (dict(enumerate(texts[:200])),),
        (dict(enumerate(texts)), {n: n < 200 for n in range(400)}),
    ):
        assert (seism_cli.select(*data, motifs=6).table.effect > 0).all()
        assert (seism_cli.select(*data, motifs=6, direction="both").table.effect < 0).any()


def test_a_split_gives_the_same_bytes_on_any_number_of_threads(tmp_path, monkeypatch):
    monkeypatch.setattr("seism_cli.runtime.threads._BLOCK_BASES", 3000)
    data = planted(0, 1200, 50, {"TGACGCAT": 1})
    for jobs in (1, 3):
        seism_cli.run(*data, motifs=2, jobs=jobs).write(tmp_path / str(jobs))
    assert contents(tmp_path / "1") == contents(tmp_path / "3")


def test_iupac_letters():
    rows = [
        [0.9, 0.1, 0, 0],
        [0.45, 0.05, 0.45, 0.05],
        [0.01, 0.33, 0.33, 0.33],
        [0.3, 0.3, 0.2, 0.2],
        [0, 0, 0, 1],
    ]
    assert iupac(np.array(rows)) == "ARBNT" and iupac(np.array(rows), "ACGU") == "ARBNU"


def test_each_of_two_classes_gets_its_own_motif():
    """The first word all but settles the label, and so leaves little to find the second by."""
    rng = np.random.default_rng(0)
    one, other = random_letters(rng, 1000, 100), random_letters(rng, 1000, 100)
    plant(rng, one, word_motif("TGCTGACTCAGC"), 0.98)
    plant(rng, other, word_motif("ATTTGCATAAC", 0.92), 0.6)
    data = inputs_of(np.concatenate((one, other)), np.arange(2000) >= 1000)
    result = seism_cli.run(*data, motifs=2)
    assert similarity(result.motifs["motif_2"].to_numpy(), word_motif("ATTTGCATAAC"), True) > 0.9
    assert result.table.effect[0] < 0 < result.table.effect[1]


def test_the_effect_among_variants_of_one_sequence_is_that_of_losing_the_site():
    rng = np.random.default_rng(0)
    letters = np.repeat(random_letters(rng, 1, 60), 900, axis=0)
    places = rng.integers(60, size=900)
    letters[np.arange(900), places] = (letters[0, places] + rng.integers(1, 4, 900)) % 4
    y = 0.2 * rng.standard_normal(900) - ((places >= 20) & (places < 30))
    table = seism_cli.run(*inputs_of(letters, y), motifs=1, direction="up").table
    assert 0.5 < table.effect[0] < 2.5


def test_palindromes_are_not_favoured_among_the_starts():
    rng, near = np.random.default_rng(0), []
    for _ in range(10):
        sequences, y = as_sequences(random_letters(rng, 1000, 100)), rng.standard_normal(1000)
        y -= y.mean()
        starts = rank_words(sequences, y / np.linalg.norm(y), 8, 8, True, False).starts
        near += list((starts == 3 - starts[:, ::-1]).sum(axis=1) >= 6)
    assert np.mean(near) < 0.15  # 0.05 of all words are within one letter of a palindrome
