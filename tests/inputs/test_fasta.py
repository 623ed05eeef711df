import bz2
import gzip
import io
import lzma
from collections import Counter

import numpy as np
import pytest
import zstandard
from Bio import bgzf
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from seism_cli import InputError
from seism_cli.inputs.fasta import parse_fasta
from seism_cli.inputs.load import load_dataset
from seism_cli.inputs.shuffle import shuffle
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.sequences import Sequences, spell
from tests.helpers import random_texts

IDS = ["001", "1e5", "NA", "gène", "a|b", "f", "g", "h"]
TEXTS = random_texts(np.random.default_rng(0), 8, 20, 30)
CLEAN = "".join(f">{name}\n{text}\n" for name, text in zip(IDS, TEXTS))


def bgzip(data):
    out = io.BytesIO()
    writer = bgzf.BgzfWriter(fileobj=out)
    writer.write(data)
    writer.flush()
    return out.getvalue()


def each_sequence(change):
    return "".join(f">{name}\n{change(text)}\n" for name, text in zip(IDS, TEXTS)).encode()


DATA = CLEAN.encode()
COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, zstandard.compress]
FORMS = {
    **{f"compressed {i}": compress(DATA) for i, compress in enumerate([*COMPRESSORS, bgzip])},
    **{f"two members {i}": c(DATA[:50]) + c(DATA[50:]) for i, c in enumerate(COMPRESSORS)},
    "gzip twice": gzip.compress(gzip.compress(DATA)),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": DATA.replace(b"\n", b"\r\n"),
    "cr": DATA.replace(b"\n", b"\r"),
    "marks left by cat": CLEAN.replace(">", "\ufeff>").encode(),
    "blank lines and spaces": DATA.replace(b"\n", b" \t\n\n"),
    "no final newline": DATA[:-1],
    "comments": b"; made by hand\n" + DATA,
    "descriptions": "".join(f"> {i} len=5 >x\n{t}\n" for i, t in zip(IDS, TEXTS)).encode(),
    "repeated record": DATA + f">f\n{TEXTS[5]}\n".encode(),
    "lower case": each_sequence(str.lower),
    "rna": each_sequence(lambda text: text.replace("T", "U")),
    "uneven wrapping": each_sequence(lambda text: f"{text[:3]}\n{text[3:14]} {text[14:]}"),
}


def load(tmp_path, data, table=True, **options):
    (tmp_path / "in.fa").write_bytes(data)
    journal, y = Journal(), {name: float(i) for i, name in enumerate(IDS)} if table else None
    return load_dataset(tmp_path / "in.fa", y, Options(**options), 6, journal), journal


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_read_like_the_clean_file(tmp_path, form):
    dataset, _ = load(tmp_path, FORMS[form])
    assert dataset.ids == IDS
    assert [spell(dataset.sequences[row]) for row in range(8)] == TEXTS
    assert [file.name for file in tmp_path.iterdir()] == ["in.fa"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no sequence"),
        (b">p\nMKLVFFEELPQRSTLLIE*\n", "line 2: .*protein"),
        (b"@read\nACGT\n+\nIIII\n", "line 1: .*FASTQ"),
        (b"id\tvalue\na\t1\n", "line 1: .*swapped"),
        (b"chr1\t10\t50\n", "BED.*--genome"),
        (b"ACGTACGT\n", "no header"),
        (b">a\nACGT\n>\nACGT\n", "line 3: .*no id"),
        (b">a\nAC--GT\n", "line 2: .*gap"),
        (b">a\nACGT>b\nACGT\n", "line 2: .*line break"),
        (b">a\nAC5GT\n", "line 2: '5'"),
        (DATA + b">f\nACGTACGT\n", "line 17: duplicate id 'f'.*line 11"),
        (b"PK\x03\x04....", "zip"),
        (bytes(range(256)), "not a text file"),
        *((compress(DATA)[:-8], "damaged") for compress in COMPRESSORS),
    ],
)
def test_other_files_are_named(tmp_path, data, message):
    with pytest.raises(InputError, match=f"in.fa.*{message}"):
        load(tmp_path, data)


def test_short_and_unknown_sequences_are_dropped_and_counted(tmp_path):
    data = CLEAN.replace(TEXTS[0], "ACG").replace(TEXTS[1], "N" * 30).replace(TEXTS[2], "ACGTACRYX")
    dataset, journal = load(tmp_path, data.encode())
    assert dataset.ids == IDS[2:] and spell(dataset.sequences[0]) == "ACGTACNNN"
    assert "dropped 2 sequences" in journal.notes[0] and "'001', '1e5'" in journal.notes[0]


def test_controls_may_share_ids_and_ids_may_repeat(tmp_path):
    (tmp_path / "control.fa").write_bytes(each_sequence(lambda text: text[::-1]))
    dataset, _ = load(tmp_path, DATA + b">f\nACGTACGT\n", False, control=tmp_path / "control.fa")
    assert dataset.phenotype.tolist() == [1] * 9 + [0] * 8
    assert len(set(dataset.ids)) == 17


@given(
    st.lists(
        st.tuples(st.from_regex(r"[!-~]{1,8}", fullmatch=True), st.text("ACGTNacgu", max_size=50)),
        min_size=1,
    ),
    st.integers(1, 60),
    st.sampled_from(["", " ", " a description"]),
)
def test_any_wrapping_reads_back(records, width, description):
    lines = [
        line
        for name, text in records
        for line in (
            f">{name}{description}",
            *(text[i : i + width] for i in range(0, len(text), width)),
        )
    ]
    assert [(record.id, record.text) for record in parse_fasta("in.fa", lines)] == records


@given(st.text("ACGTN", min_size=4, max_size=60))
def test_a_shuffle_keeps_the_dinucleotides(text):
    shuffled = spell(np.array(shuffle(Sequences.from_texts([text])[0], np.random.default_rng(0))))
    assert Counter(zip(shuffled, shuffled[1:])) == Counter(zip(text, text[1:]))  # noqa: RUF007


def test_shuffles_are_uniform():
    letters, rng = Sequences.from_texts(["AACAGCCAGGCA"])[0], np.random.default_rng(0)
    counts = Counter(tuple(shuffle(letters, rng)) for _ in range(10_000))
    assert len(counts) > 50 and stats.chisquare(list(counts.values())).pvalue > 0.001
