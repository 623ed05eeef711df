import csv
import io
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seism_cli import InputError
from seism_cli.inputs.load import load_dataset
from seism_cli.journal import Journal
from seism_cli.options import Options
from tests.helpers import random_texts

IDS = ["001", "1", "1e5", "NA", "gène", "7", "x", "TRUE"]
VALUES = [0.5, -1.25, 3.0, 1500.75, 2e-05, 0.0, 12.5, -7.0]
TEXTS = random_texts(np.random.default_rng(0), 8, 20, 20)


def table(row="{id}\t{value}", header="id\tvalue", values=VALUES, ids=IDS):
    rows = [
        row.format(n=n, id=name, value=value, comma=str(value).replace(".", ","))
        for n, (name, value) in enumerate(zip(ids, values), 1)
    ]
    return "\n".join([header] * bool(header) + rows) + "\n"


def load(tmp_path, text, ids=IDS, **options):
    (tmp_path / "in.tsv").write_bytes(text.encode() if isinstance(text, str) else text)
    journal, sequences = Journal(), dict(zip(ids, TEXTS))
    dataset = load_dataset(sequences, tmp_path / "in.tsv", Options(**options), 6, journal)
    return dataset, " ".join(journal.notes + journal.warnings)


FORMS = {
    "plain": table(),
    "no header": table(header=""),
    "another order": table(ids=IDS[::-1], values=VALUES[::-1]),
    "commas": table("{id},{value}", "id,value"),
    "semicolons and decimal commas": table("{id};{comma}", "sep=;\nid;value"),
    "tabs and decimal commas": table("{id}\t{comma}"),
    "quoted decimal commas": table('"{id}","{comma}"', '"id","value"'),
    "spaces": table("  {id}   {value} ", "id value"),
    "spaces after commas": table("{id}, {value}", "id, value"),
    "title": table(header="Table S1: \"activity, by 5' end\n\nid\tvalue"),
    "title from Excel": table("{id},{value},,", "My data,,,\n,,,\nid,value,,"),
    "comments": table(header="# made by me\n# on\tMonday\nid\tvalue") + "# end\n",
    "commented header": table(header="#id\tvalue"),
    "empty rows": table("{id}\t{value}\n\t\n"),
    "write.table": table('"{n}" "{id}" {value}', '"id" "value"'),
    "write.table, ids as row names": table('"{id}"\t{value}', '"value"'),
    "write.csv": table('"{n}","{id}",{value}', '"","id","value"'),
    "id last": table("{value}\t{id}", "value\tname"),
    "lined up with tabs": table().replace("x\t", "x\t\t"),
    "trailing tabs": table("{id}\t{value}\t"),
    "a text column": table("{id}\tgene {n}\t{value}", "id\tnote\tvalue"),
    "ids with >": table(">{id}\t{value}"),
    "ids kept as text for Excel": table('"=""{id}""",{value}', "id,value"),
    "thousands": table().replace("1500.75", "1,500.75"),
    "typographic minus": table().replace("\t-", "\t−"),
    "repeated row": table() + "x\t12.50\n",
    "a total": table() + "Total\t=SUM(B2:B9)\n",
    **{
        name: table().replace("\n", "\r\n").encode(name)
        for name in ("utf-8-sig", "utf-16", "cp1252", "mac_roman", "cp850")
    },
    "one stray byte": b"# \xff\n" + table().encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_read_like_the_clean_table(tmp_path, form):
    dataset, _ = load(tmp_path, FORMS[form])
    assert (dataset.ids, dataset.phenotype.tolist()) == (IDS, VALUES)


@pytest.mark.parametrize("header", ['"","id","value"', '"id","value"'])
def test_row_numbers_do_not_pass_for_numeric_ids(tmp_path, header):
    ids = list("87654321")
    dataset, _ = load(
        tmp_path, table('"{n}",{id},{value}', header, ids=ids).replace(",", "\t"), ids
    )
    assert dataset.phenotype.tolist() == VALUES
    with pytest.raises(InputError, match=r"row names or 'probe'.*--id-column"):
        load(tmp_path, table("{n},{id},{value}", ",probe,value", ids=ids), ids, column="value")


@pytest.mark.parametrize(
    ("one", "zero"),
    [
        ("case", "control"),
        ("TRUE", "FALSE"),
        ("+", "-"),
        ("bound", "unbound"),
        ("b", "a"),
        ("treated", "None"),
    ],
)
@pytest.mark.parametrize("header", ["id\tgroup", ""])
def test_two_labels_are_coded_and_the_coding_is_told(tmp_path, one, zero, header):
    dataset, notes = load(tmp_path, table(header=header, values=[one, zero] * 4))
    assert dataset.phenotype.tolist() == [1, 0] * 4
    assert f"{one!r} = 1, {zero!r} = 0" in notes


@pytest.mark.parametrize("missing", ["", "NA", "nan", "#N/A", "#DIV/0!", "."])
def test_missing_values_and_lone_ids_are_dropped_with_examples(tmp_path, missing):
    text = table(ids=["extra", *IDS[1:]], values=[1, missing, *VALUES[2:]])
    dataset, notes = load(tmp_path, text)
    assert dataset.ids == IDS[2:]
    for told in ("in.tsv: '001'", "no sequence: 'extra'", "1 sequences with a missing value: '1'"):
        assert told in notes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        (">a\nACGT\n", {}, "FASTA.*--control"),
        ("\n".join(IDS), {}, "one column"),
        (table("s{id}\t{value}"), {}, "most ids do not match.*'001'.*'s"),
        (table().replace("12.5", "high"), {}, "line 8: 'high'.*not a number"),
        (table().replace("12.5", "-Inf"), {}, "line 8: .*infinite"),
        (table().replace("12.5", "1e999"), {}, "line 8: .*too large"),
        (table().replace("12.5", "12,5"), {}, "decimal mark"),
        (table(values=["1,250", *range(7)]), {}, "line 2: .*thousands"),
        (table("{id},{comma}", "id,value"), {"column": "value"}, "line 2: .*decimal commas"),
        (table() + "x\t1\n", {}, "line 10: duplicate id 'x'.*line 8"),
        (table("{id}\t3"), {}, "constant"),
        (table(values=list("abcabcab")), {}, "3 different values"),
        (table(values=VALUES[:4]), {}, "too few"),
        (table("{id}\t{value}\t{n}", "id\ta\tb"), {}, "several columns.*'a', 'b'.*--column"),
        (table(), {"column": "other"}, "no column 'other'"),
        (table(), {"covariates": "value", "column": "value"}, "own column"),
        (table("{id}\t{value}\tb{n}", "id\ta\tb"), {"covariates": "b"}, "8 levels"),
        (
            table("{id} {value} {n}", "id a b").replace(" 12.5", ""),
            {"column": "a"},
            "line 8: .*2 cells",
        ),
    ],
)
def test_unclear_or_bad_tables_are_refused_with_the_cause(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text, **options)


def test_columns_by_name_or_number_and_both_kinds_of_covariate(tmp_path):
    text = table("{id}\t{value}\t{n}\tb", "id\tvalue\tage\tbatch").replace("1\tb", "1\ta")
    for column in ("value", "VALUE", 2):
        dataset, _ = load(tmp_path, text, column=column, covariates="age, batch")
        assert dataset.phenotype.tolist() == VALUES
        assert dataset.covariates["age"].tolist() == list(range(1, 9))
        assert dataset.covariates["batch=b"].tolist() == [0] + [1] * 7


def test_a_table_may_use_whole_fasta_headers(tmp_path):
    (tmp_path / "in.fa").write_text("".join(f">seq {i}\n{t}\n" for i, t in enumerate(TEXTS, 1)))
    (tmp_path / "in.tsv").write_text(table("seq {n}\t{value}"))
    dataset = load_dataset(tmp_path / "in.fa", tmp_path / "in.tsv", Options(), 6, Journal())
    assert dataset.phenotype.tolist() == VALUES


def test_python_objects():
    series = pd.Series(VALUES, IDS)
    for phenotype in (series, series.to_dict(), series.to_frame("y"), series.reset_index()):
        dataset = load_dataset(dict(zip(IDS, TEXTS)), phenotype, Options(), 6, Journal())
        assert dataset.phenotype.tolist() == VALUES


@given(
    st.lists(
        st.from_regex(r"s[\w.:,;\"' -]{0,6}\d", fullmatch=True).filter(str.isascii),
        min_size=8,
        max_size=8,
        unique=True,
    ),
    st.lists(st.floats(-1e12, 1e12), min_size=8, max_size=8, unique=True).filter(
        lambda v: np.ptp(v) > 1e-6
    ),
    st.sampled_from("\t,;"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
    st.permutations(range(8)),
)
def test_any_csv_dialect_reads_back(
    tmp_path_factory, ids, values, delimiter, quoting, encoding, header, order
):
    text = io.StringIO()
    rows = [("id", "value")] * header + [(ids[i], values[i]) for i in order]
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(rows)
    dataset, _ = load(tmp_path_factory.mktemp("csv"), text.getvalue().encode(encoding), ids)
    assert (dataset.ids, dataset.phenotype.tolist()) == (ids, values)


@given(
    st.lists(
        st.tuples(
            st.integers(0, 110),
            st.binary(max_size=3) | st.sampled_from([b"\t", b"\n", b'"', b",", b" "]),
        ),
        max_size=6,
    )
)
def test_a_damaged_table_is_read_or_refused_and_never_crashes(tmp_path_factory, edits):
    data = bytearray(table().encode())
    for at, inserted in edits:
        data[at : at + 1] = inserted
    with suppress(InputError):
        assert np.isfinite(load(tmp_path_factory.mktemp("bad"), bytes(data))[0].phenotype).all()
