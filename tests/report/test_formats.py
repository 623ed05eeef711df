import io
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from Bio import motifs
from memelite.io import read_meme as memelite_read
from pymemesuite.common import MotifFile, Sequence
from pymemesuite.fimo import FIMO

import seism_cli
from benchmarks.plain import reverse_complement
from benchmarks.simulate import word_motif
from seism_cli.inputs.motifs import NamedMotif, read_motifs
from seism_cli.report.tables import tsv
from seism_cli.selection.known import best_matches
from tests.helpers import CONTINUOUS, LABELS, QUICK, seism


def meme_file(path, words):
    blocks = (
        f"MOTIF {name}\nletter-probability matrix: alength= 4 w= {len(word)}\n"
        + "".join(" ".join(map(str, row)) + "\n" for row in word_motif(word, 0.94))
        for name, word in words.items()
    )
    path.write_text("MEME version 4\n\nALPHABET= ACGT\n\n" + "\n".join(blocks))
    return path


@pytest.mark.parametrize("name", ["motifs.meme", "filters.meme", "models.meme"])
def test_other_programs_read_every_motif(result_folder, name):
    ours = read_motifs(str(result_folder / name))
    with open(result_folder / name) as file:
        assert [motif.name for motif in motifs.parse(file, "minimal")] == [m.id for m in ours]
    theirs = list(memelite_read(str(result_folder / name)).values())
    assert len(theirs) == 3
    for motif, matrix in zip(ours, theirs):
        assert pytest.approx(motif.matrix, abs=1e-9) == matrix.T


@pytest.mark.parametrize("name", ["motifs.meme", "filters.meme", "models.meme"])
def test_the_meme_suites_parser_reads_every_motif(result_folder, name):
    ours = read_motifs(str(result_folder / name))
    with MotifFile(str(result_folder / name)) as file:
        theirs = list(file)
    assert [motif.accession.decode() for motif in theirs] == [motif.id for motif in ours]
    for motif, read in zip(ours, theirs):
        # The parser adds its own pseudocounts.
        assert np.array(read.frequencies) == pytest.approx(motif.matrix, abs=0.05)
        assert read.evalue > 0


def test_fimo_finds_our_sites_with_our_motif(result_folder):
    words = CONTINUOUS[0].read_text().split()
    sequences = [Sequence(s, name=i[1:].encode()) for i, s in zip(words[::2], words[1::2])]
    with MotifFile(str(result_folder / "motifs.meme")) as file:
        motif = file.read()
        hits = FIMO(threshold=1e-3).score_motif(motif, sequences, file.background).matched_elements
    found = {
        (hit.source.accession.decode(), min(hit.start, hit.stop) - 1, hit.strand) for hit in hits
    }
    sites = pd.read_csv(result_folder / "sites.tsv", sep="\t").query("motif_id == 'motif_1'")
    ours = set(zip(sites.sequence_id, sites.start, sites.strand))
    assert len(ours & found) >= 0.9 * len(ours) > 20


@pytest.mark.parametrize("options", [{}, {"rna": True}, {"strand": "forward"}])
def test_untested_and_one_strand_motifs_are_read_too(options):
    text = seism_cli.select(*CONTINUOUS, **options).meme
    assert "E=" not in text and len(motifs.parse(io.StringIO(text), "minimal")) == 3


@pytest.mark.skipif(not shutil.which("tomtom"), reason="tomtom is not on PATH")
def test_real_tomtom_reads_a_pipe(result_folder):
    text = seism("run", *CONTINUOUS, *QUICK, "--text").stdout
    command = ["tomtom", "-text", "-thresh", "1", "-", result_folder / "motifs.meme"]
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
    assert {
        line.split("\t")[0] for line in done.stdout.splitlines() if line.startswith("motif")
    } == {
        "motif_1",
        "motif_2",
        "motif_3",
    }


def test_users_text_stays_text_in_a_table():
    ids = ['a"b', "a\tb", "<b>x</b>", "-5", "=1+1", "@x", "-2+cmd|x"]
    read = pd.read_csv(io.StringIO(tsv(["id"], zip(ids))), sep="\t", dtype=str).id.tolist()
    assert read == [*ids[:4], "'=1+1", "'@x", "'-2+cmd|x"]


def test_given_motifs_are_tested_with_a_caution_and_safe_file_names(tmp_path):
    words = {"../../x ETS": "CCGGAAGTCA", "../../x other": "TTTAAACC", "wide": "ACGT" * 12}
    result = seism_cli.test(*LABELS, motif_file=meme_file(tmp_path / "given.meme", words))
    assert result.table.motif_id.tolist() == ["../../x", "../../x_2", "wide"]
    assert result.table.p_value[0] < 1e-20 and result.table.p_value[1] > 1e-3
    assert "not found on these data" in result.warnings[0]
    result.write(tmp_path / "a" / "out")
    assert {file.parent.name for file in tmp_path.rglob("*.png")} == {"logos"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("w= 4", "w= 5", "line 6: .*4 rows"),
        ("0.94", "0.5", "line 7: .*sum to 1"),
        ("= ACGT", "= ACDEFGHIKLMNPQRSTVWY", "line 3: .*protein"),
        ("MOTIF", ">", "no MOTIF"),
    ],
)
def test_a_bad_motif_file_is_located(tmp_path, old, new, message):
    path = meme_file(tmp_path / "bad.meme", {"a": "ACGT"})
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(seism_cli.InputError, match=message):
        read_motifs(str(path))


@pytest.mark.parametrize("turn", [str, reverse_complement])
@pytest.mark.parametrize(("known", "offset"), [("GGTGACGCATTCA", -2), ("ACGCATTGGGG", 2)])
def test_a_match_is_aligned_on_either_strand(turn, known, offset):
    database = [
        NamedMotif("other", "", word_motif("CCCCCCCC", 0.9)),
        NamedMotif("it", "", word_motif(turn(known), 0.9)),
    ]
    best = best_matches([word_motif("TGACGCATT", 0.9)], database, True)[0][0]
    assert (best.motif.id, best.offset) == ("it", offset)
    assert np.allclose(best.motif.matrix, word_motif(known, 0.9))


def test_jaspar_names_an_ets_motif():
    table = seism_cli.run(*LABELS, motifs=1, known="jaspar", method="split").table
    assert re.search("ETS|ETV|ELK|ELF|ERG|FEV|FLI|GABP", table.known_name[0].upper())
