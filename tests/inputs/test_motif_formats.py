import numpy as np
import pytest

import seism_cli
from seism_cli.inputs.motif_formats import parse_motifs
from seism_cli.inputs.motifs import read_database
from seism_cli.report.html import report_html
from tests.helpers import LABELS

COUNTS = np.array(
    [[70, 10, 10, 10], [5, 5, 85, 5], [1, 49, 1, 49], [2, 2, 2, 94], [40, 30, 20, 10]]
)
SHARES = COUNTS / 100


def block(values, form="{}"):
    cells = ("\t".join(f"{x:g}" for x in row) for row in values)
    return "".join(
        form.format(row, n=n + 1, letter="ACGTN"[n]) + "\n" for n, row in enumerate(cells)
    )


MEME = "MEME version 4\n\nALPHABET= ACGT\n\nMOTIF id1 name1\n"
FORMS = {
    "JASPAR": ">id1\tname1\n" + block(COUNTS.T, "{letter}  [ {} ]"),
    "JASPAR's pfm": ">id1 name1\n" + block(COUNTS.T),
    "HOMER": ">AGYTN\tid1/Source/Homer\t6.1\t-50\n" + block(SHARES),
    "TRANSFAC": "AC id1\nXX\nID name1\nP0 A C G T\n" + block(COUNTS, "0{n}\t{}\tN") + "XX\n//\n",
    "CIS-BP": "TF\tT1\nTF Name\tname1\nMotif\tid1\nPos\tA\tC\tG\tT\n"
    + block(SHARES, "{n}\t{}")
    + "\n",
    "HOCOMOCO's counts": ">id1\n" + block(COUNTS * 1.5),
    "HOCOMOCO's log-odds": ">id1\n" + block(np.log(4 * SHARES)),
    "MEME's log-odds": MEME
    + "log-odds matrix: alength= 4 w= 5\n"
    + block(np.rint(100 * np.log2(4 * SHARES))),
    "log-odds in bits": MEME + "log-odds matrix: alength= 4 w= 5\n" + block(np.log2(4 * SHARES)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_matrices(form):
    motifs = parse_motifs("file", (FORMS[form] + FORMS[form].replace("id1", "id2")).split("\n"))
    assert [each.id for each in motifs] == ["id1", "id2"]
    assert all(each.matrix == pytest.approx(SHARES, abs=0.003) for each in motifs)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('MEME version 5\nALPHABET "Protein" PROTEIN-LIKE\nMOTIF a\n', "line 2: .*'Protein'"),
        (">a\n" + block(np.ones((5, 20))), "line 2: .*protein"),
        (">a\n" + block(np.ones((5, 16))), "dinucleotide"),
        (FORMS["HOMER"].replace("0.85\t", ""), "line 3: .*not a row of 4"),
        (FORMS["JASPAR"].replace("85", "8 5"), "line 4"),
        (">seq1\nACGTACGT\n", "line 2: .*motif file"),
    ],
)
def test_other_alphabets_and_faulty_rows_are_named(text, message):
    with pytest.raises(seism_cli.InputError, match=message):
        parse_motifs("file", text.split("\n"))


def test_jaspar_by_taxon():
    fungi = read_database("jaspar:fungi")
    assert fungi.description == "JASPAR 2024 CORE, fungi" and "GCN4" in {
        m.name for m in fungi.motifs
    }
    with pytest.raises(seism_cli.UsageError, match="plants"):
        read_database("jaspar:yeast")


def test_jaspar_enrichment_ranks_the_family_first_and_folds_it():
    result = seism_cli.test(*LABELS, motif_file="jaspar")
    report = report_html(result._study, {}, None)
    first_row = report[report.index("<table>") :].split("</tr>")[1]
    assert len(result.table) > 800 and "JASPAR 2024 CORE, vertebrates" in report
    assert (
        sum(name in first_row for name in ("ELK", "ETV", "ETS", "ERG", "FLI", "FEV", "ELF", "GABP"))
        >= 2
    )
