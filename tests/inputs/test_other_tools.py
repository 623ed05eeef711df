"""Ids, tables and workbooks as other tools write them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import seism_cli
from seism_cli.inputs.load import load_datasets, read_inputs
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.sequences import spell
from tests.helpers import planted, random_texts

TEXTS = random_texts(np.random.default_rng(0), 20, 30, 30)
VALUES = [n + 0.25 for n in range(20)]


def lines(form, header=""):
    body = [
        form.format(n=n, s=s, v=v, c="abcd"[n % 4], k=n % 4, bar=s[:8])
        for n, (s, v) in enumerate(zip(TEXTS, VALUES))
    ]
    return "\n".join([header] * bool(header) + body) + "\n"


FASTA = lines(">s{n}\n{s}")


def load(folder, first, second=None, **options):
    paths = [
        folder / name if isinstance(t, str) else t for name, t in (("one", first), ("two", second))
    ]
    for path, text in zip(paths, (first, second)):
        if isinstance(text, str):
            path.write_text(text)
    journal, options = Journal(), Options(**options)
    return load_datasets(read_inputs(*paths, options, journal), options, 6, journal), journal


def assert_clean(datasets):
    (dataset,) = datasets
    assert [spell(dataset.sequences[row]) for row in range(len(dataset))] == TEXTS
    assert dataset.phenotype.tolist() == VALUES


@pytest.mark.parametrize(
    ("header", "cell", "how"),
    [
        ("pk{n}::chr1:{n}-99(+)", "pk{n}", "before '::'"),
        ("pk{n}::chr1:{n}-99(-)", "chr1:{n}-99", "after '::'"),
        ("pk{n}(-)", "pk{n}", "without the strand"),
        ("ENSG0{n}|GENE{n}|7", "GENE{n}", "field 2"),
        ("GENE{n}", "ENSG0{n}|GENE{n}", "field 2 between '|' in the table's"),
        ("ENSG0{n}", "ENSG0{n}.12", "version"),
        ("ENST0{n}.3|x", "ENST0{n}.4", "version"),
    ],
)
def test_decorated_ids_are_matched_and_the_note_says_how(tmp_path, header, cell, how):
    datasets, journal = load(tmp_path, lines(f">{header}\n{{s}}"), lines(cell + "\t{v}", "id\tx"))
    assert_clean(datasets)
    assert how in journal.notes[0] and not journal.warnings


@pytest.mark.parametrize(
    ("header", "cell"), [("AT{k}G1.{n}", "AT{k}G1"), ("chr1:{n}-99(+)", "chr1:{n}-99(-)")]
)
def test_a_match_that_could_be_another_is_not_made(tmp_path, header, cell):
    with pytest.raises(seism_cli.InputError, match="most ids do not match"):
        load(tmp_path, lines(f">{header}\n{{s}}"), lines(cell + "\t{k}"))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines("s{n}\t{s}\t{v}", "id\tsequence\tx"), {}),
        (lines(">s{n}\t{v}\t{s}"), {}),
        (lines("{s},{v}", "oligo,x"), {}),
        (lines("{v} {s}"), {}),
        (lines("{bar};gene {k};{s};{v}", "Table S2\nbarcode;gene;tested;x"), {}),
        (lines("{s}\t{s}A\t{v}", "wt\tmut\tx"), {"sequence_column": "wt"}),
        (lines("{n}:{s}:{v}", "number:dna:x"), {"delimiter": ":", "id_column": "number"}),
    ],
)
def test_one_table_is_a_whole_input(tmp_path, text, options):
    assert_clean(load(tmp_path, text, **options)[0])


def test_an_empty_first_value_drops_only_its_row(tmp_path):
    header = f"id\tsequence\tx\n\t\t(a.u.)\nfirst\t{TEXTS[0][::-1]}\t"
    assert_clean(load(tmp_path, lines("s{n}\t{s}\t{v}", header))[0])


def test_a_table_of_sequences_can_have_a_second_table_or_none(tmp_path):
    text = lines("s{n}\t{s}", "name\tsequence")
    assert_clean(load(tmp_path, text, lines("s{n}\t{v}"))[0])
    assert load(tmp_path, text)[0][0].pairs is not None
    assert_clean(load(tmp_path, pd.DataFrame({"seq": TEXTS, "x": VALUES}))[0])


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (
            lines("{s}\t{s}A\t{v}", "wt\tmut\tx"),
            None,
            "several columns hold sequences.*--sequence-column",
        ),
        (lines("s{n}\t{s}\t{v}").replace(TEXTS[3], "ACGTAC-GT"), None, "line 4: .*gap"),
        (FASTA, "id\tvalue\n", "header only"),
        ("id\tsequence\tvalue\n", None, "header only"),
        (FASTA, lines("{v}\t{v}", "a\tb"), "add a column of ids"),
        (FASTA, lines("{v}", "value"), "no ids"),
        (lines(">s{n}\nACGTACGTAC"), lines("s{n}\t{v}"), "all the same"),
    ],
)
def test_what_is_wrong_is_named(tmp_path, first, second, message):
    with pytest.raises(seism_cli.InputError, match=message):
        load(tmp_path, first, second)


def test_the_id_column_can_be_named(tmp_path):
    text = "".join(["a\tb\tx\n", *(f"s{19 - n}\ts{n}\t{v}\n" for n, v in enumerate(VALUES))])
    assert_clean(load(tmp_path, FASTA, text, id_column="b", column="x")[0])


def test_a_workbook_gives_the_sheet_that_has_the_ids(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name in ("data", "copy"):
        sheet = book.create_sheet(name)
        for row in (["id", "sequence", "x"], *zip(range(20), TEXTS, VALUES)):
            sheet.append(row)
        book.save(tmp_path / f"{name}.xlsx")
    assert_clean(load(tmp_path, lines(">{n}\n{s}"), tmp_path / "data.xlsx")[0])
    assert_clean(load(tmp_path, tmp_path / "data.xlsx")[0])
    with pytest.raises(seism_cli.InputError, match=r"several sheets.*--sheet"):
        load(tmp_path, tmp_path / "copy.xlsx")
    assert_clean(load(tmp_path, tmp_path / "copy.xlsx", sheet="copy")[0])


@pytest.mark.parametrize(
    ("lost", "warning"),
    [
        (lambda n: n < 3, None),
        (lambda n: n % 5 == 0, "20% of them"),
        (lambda n: n >= 190, "another form"),
    ],
)
def test_losing_many_rows_or_one_kind_of_row_is_a_warning(tmp_path, lost, warning):
    texts = random_texts(np.random.default_rng(1), 200, 20, 20)
    sequences = {f"chr{'X' if n >= 190 else 1}_{n}": text for n, text in enumerate(texts)}
    table = {name: n for n, name in enumerate(sequences) if not lost(n)}
    journal = load(tmp_path, sequences, table)[1]
    assert [warning in text for text in journal.warnings] == ([True] if warning else [])


def test_losing_rows_of_one_class_is_a_warning(tmp_path):
    texts = random_texts(np.random.default_rng(1), 200, 20, 20)
    texts[:15] = ["NNN"] * 15
    journal = load(tmp_path, dict(enumerate(texts)), {n: n < 60 for n in range(200)})[1]
    assert "phenotype differs" in journal.warnings[0]


def test_biomarts_placeholders_are_dropped(tmp_path):
    text = FASTA + ">x\nSequence unavailable\n>y\nNo UTR is annotated for this transcript\n"
    (dataset,), journal = load(tmp_path, text)
    assert len(dataset) == 40 and "dropped 2" in journal.notes[0]


def test_constant_flanks_stay_out_of_the_motif_and_sites_keep_their_place():
    cores, y = planted(0, 400, 20, {"TGACGCAT": 1})
    flanked = {name: TEXTS[0] + core + TEXTS[1] for name, core in cores.items()}
    result = seism_cli.select(flanked, y, motifs=1)
    assert result.table.consensus[0] in ("TGACGCAT", "ATGCGTCA") and not result.warnings
    assert "first 30 and the last 30" in result.notes[0]
    assert result.sites.start.min() >= 30 and result.sites.end.max() <= 50


@pytest.mark.parametrize(
    ("cell", "options", "names"),
    [
        ("{c}", {}, ["a", "b", "c", "d"]),
        ("{k}", {"classes": True}, ["0", "1", "2", "3"]),
        ("{k}.0", {"positive": 2}, ["x"]),
        ("{c}", {"positive": "C"}, ["x"]),
    ],
)
def test_each_class_is_run_against_the_rest(tmp_path, cell, options, names):
    datasets = load(tmp_path, FASTA, lines("s{n}\t" + cell, "id\tx"), **options)[0]
    assert [each.name for each in datasets] == names
    assert datasets[len(names) // 2].phenotype.tolist() == [0, 0, 1, 0] * 5


def test_whole_numbers_get_a_hint_and_a_slip_is_no_class(tmp_path):
    assert "--classes" in load(tmp_path, FASTA, lines("s{n}\t{k}"))[1].notes[0]
    labels = dict(zip((f"s{n}" for n in range(20)), ["case", "control"] * 9 + ["case", "contrl"]))
    with pytest.raises(seism_cli.InputError, match="'contrl'"):
        load(tmp_path, FASTA, labels)


def test_several_columns_unless_one_has_that_very_name(tmp_path):
    row = "s{n}\t{v}\t{n}\t{k}"
    assert [d.name for d in load(tmp_path, FASTA, lines(row, "id\tA\tB\tC"), column="B,A")[0]] == [
        "B",
        "A",
    ]
    assert_clean(load(tmp_path, FASTA, lines(row, "id\tA,B\tA\tB"), column="A,B")[0])
