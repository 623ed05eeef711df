import gzip
import struct
import tracemalloc

import numpy as np
import pytest

import seism_cli
from benchmarks.plain import reverse_complement
from benchmarks.simulate import uneven_genome
from seism_cli.inputs import genome
from seism_cli.inputs.load import load_dataset
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.sequences import spell
from tests.helpers import random_texts

CHROM = random_texts(np.random.default_rng(0), 1, 4000, 4000)[0]
STARTS, VALUES = list(range(1000, 3000, 200)), [n + 0.5 for n in range(10)]
FORWARD = [CHROM[start : start + 60] for start in STARTS]
STRANDED = [reverse_complement(text) if n % 2 else text for n, text in enumerate(FORWARD)]


def rows(form, header=""):
    """s and e count from 0 and are half-open; t is the start counted from 1."""
    lines = [
        form.format(s=s, t=s + 1, e=s + 60, m=s + 21, n=n, v=v, strand="+-"[n % 2], bit=n % 2)
        for n, (s, v) in enumerate(zip(STARTS, VALUES))
    ]
    return "\n".join([header] * bool(header) + lines).replace("|", "\t") + "\n"


def load(folder, text, table=None, genome="g.fa", **options):
    (folder / "g.fa").write_text(f">chr1\n{CHROM}\n>1\n{CHROM}\n")
    (folder / "regions").write_text(text)
    journal, options = Journal(), Options(genome=folder / genome, **options)
    dataset = load_dataset(folder / "regions", table, options, 6, journal)
    texts = [spell(dataset.sequences[row]) for row in range(len(dataset))]
    return dataset, texts, " ".join(journal.notes + journal.warnings)


MACS = "# MACS\n\nchr|start|end|length|abs_summit|fold_enrichment|name"
PEAK = "chr1|{s}|{e}|.|0|.|{v}|-1|3.2"
FORMS = {
    "BED": (rows("chr1|{s}|{e}|p{n}|{v}|{strand}"), "score", STRANDED, 0),
    "BED from R and pandas": (rows("chr1|{s:.1e}|{e}.0|p{n}|{v}"), "score", FORWARD, 0),
    "BED from a spreadsheet": (rows("chr1|{s:,}|{e:,}|p{n}|{v}"), "score", FORWARD, 0),
    "strand in column 4": (rows("chr1|{s}|{e}|{strand}|{v}"), "5", STRANDED, 0),
    "narrowPeak": (rows(PEAK + "|20"), "signalValue", FORWARD, 0),
    "IDR": (rows(PEAK + "|20|1.5|2.5|{s}|{e}"), "signalValue", FORWARD, 0),
    "broadPeak": (rows(PEAK), "signalValue", FORWARD, 0),
    "broadPeak and a gene": (rows(PEAK + "|gene{n}"), "signalValue", FORWARD, 0),
    "MACS": (rows("chr1|{t}|{e}|60|{m}|{v}|p{n}", MACS), "fold_enrichment", FORWARD, 1),
    "HOMER": (
        rows("p{n}|chr1|{t}|{e}|{bit}|{v}", "# HOMER Peaks\n#PeakID|chr|start|end|strand|tags"),
        "tags",
        STRANDED,
        1,
    ),
    "HOMER with no header": (rows("p{n}|chr1|{t}|{e}|{strand}|{v}"), "6", STRANDED, 1),
    "SAF": (rows("g{n}|1|{t}|{e}|{strand}|{v}", "GeneID|Chr|Start|End|Strand|x"), "x", STRANDED, 1),
    "GFF": (
        rows("chr1|me|peak|{t}|{e}|{v}|{strand}|.|ID=p{n}", "##gff-version 3"),
        "score",
        STRANDED,
        1,
    ),
    "GRanges": (
        rows(
            '"{n}","chr1",{t},{e},60,"*",{v}', '"","seqnames","start","end","width","strand","Fold"'
        ),
        "Fold",
        FORWARD,
        1,
    ),
    "write.table": (rows("{n} 1 {t} {e} {v}", "seqnames start end x"), "x", FORWARD, 1),
    "DiffBind": (rows("chr1;{t};{e};1;{v}", "Chr;Start;End;Conc;Fold"), "Fold", FORWARD, 1),
    "headings in another order": (rows("{v}|{e}|{s}|chr1", "x|end|start|chrom"), "x", FORWARD, 0),
    "a width that settles it": (
        rows("chr1|{t}|{e}|60|{v}", "chr|start|end|width|x"),
        "x",
        FORWARD,
        1,
    ),
    "list": (rows("chr1:{s}-{e}({strand})|{v}", "place|x"), "x", STRANDED, 0),
    "list from a browser": (rows("chr1:{t:,}-{e:,}|{v}"), "2", FORWARD, 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_tools_table_gives_the_same_regions(tmp_path, form):
    text, column, wanted, first = FORMS[form]
    dataset, texts, notes = load(tmp_path, text, column=column)
    assert texts == wanted and dataset.phenotype.tolist() == VALUES
    assert f"starts count from {first}" in notes


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        (
            rows("chr1|{s}|{e}|p{n}|0|+|{s}|{e}|255,0,0"),
            "signalValue",
            "no column 'signalValue'.*thickStart",
        ),
        (rows("chr1|{s}|{e}|p{n}|0|+|{s}|{e}|0"), "signalValue", "no column 'signalValue'"),
        (rows("chr1|{s}|{e}|{v}|{n}", "chrom|start|end|a|b"), "score", "no column 'score'"),
        (rows(PEAK + "|20"), "pValue", "has no values"),
        (
            rows("chr1|{s}|{e}|up|{v}", "chrom|start|end|strand|x"),
            "x",
            "line 2: 'up' is not a strand",
        ),
    ],
)
def test_a_column_is_never_read_against_its_heading_or_format(tmp_path, text, column, message):
    with pytest.raises(seism_cli.InputError, match=message):
        load(tmp_path, text, column=column)


@pytest.mark.parametrize("header", ["#chrom|start|end|element", "contig|from|to|element"])
def test_names_under_an_unknown_heading_still_serve_as_ids(tmp_path, header):
    table = {f"p{n}": value for n, value in enumerate(VALUES)}
    assert load(tmp_path, rows("chr1|{s}|{e}|p{n}", header), table)[0].ids == list(table)


def test_the_user_can_say_how_starts_are_counted(tmp_path):
    assert (
        load(tmp_path, rows("chr1|{t}|{e}|p{n}|{v}"), column="score", coordinates=1)[1] == FORWARD
    )


@pytest.mark.parametrize(("form", "middle"), [("narrowPeak", 20), ("MACS", 20), ("broadPeak", 30)])
def test_a_window_lies_around_the_summit_or_the_middle(tmp_path, form, middle):
    texts = load(tmp_path, FORMS[form][0], column=FORMS[form][1], window=30)[1]
    assert texts == [CHROM[s + middle - 15 : s + middle + 15] for s in STARTS]


def test_summits_get_a_window_that_stops_at_the_chromosomes_ends(tmp_path):
    text = rows("chr1|{s}|{t}|p{n}|{v}") + "chr1\t10\t11\ta\t1\nchr1\t3990\t3991\tb\t1\n"
    _, texts, notes = load(tmp_path, text, column="score")
    assert texts == [*(CHROM[s - 50 : s + 50] for s in STARTS), CHROM[:60], CHROM[3940:]]
    assert "summits" in notes


def test_two_summits_of_one_peak_are_two_rows(tmp_path):
    text = rows(PEAK + "|20") + "chr1\t1000\t1060\t.\t0\t.\t99\t-1\t1\t50\n"
    assert load(tmp_path, text, column="signalValue")[0].phenotype.tolist() == [*VALUES, 99]


@pytest.mark.parametrize("form", ["chr1:{s}-{e}({strand})", "chr1:{t}-{e}", "chr1_{s}_{e}"])
def test_a_table_may_spell_the_coordinates_its_own_way(tmp_path, form):
    table = dict(zip(rows(form).split(), VALUES))
    assert load(tmp_path, rows("chr1|{s}|{e}|.|0|{strand}"), table)[0].phenotype.tolist() == VALUES


def test_blocks_are_joined_for_rna_and_sites_map_back(tmp_path):
    text = rows("chr1|{s}|{e}|t{n}|{v}|{strand}|{s}|{e}|0|2|10,20,|0,40,")
    assert "introns are included" in load(tmp_path, text, column="score")[2]
    dataset, texts, _ = load(tmp_path, text, column="score", rna=True)
    for text, region in zip(texts, dataset.regions):
        letters = "".join(CHROM[region.position(at)] for at in range(30))
        assert text == (letters if region.strand == "+" else reverse_complement(letters)[::-1])
    assert texts[0] == FORWARD[0][:10] + FORWARD[0][40:]


def two_bit(text):
    """One chromosome, with its letters from 1000 to 1030 in lower case."""
    codes = np.array(["TCAG".index(letter) for letter in text]).reshape(-1, 4) @ [64, 16, 4, 1]
    index = struct.pack("<4I", 0x1A412743, 0, 1, 0) + b"\4chr1" + struct.pack("<I", 25)
    return index + struct.pack("<6I", len(text), 0, 1, 1000, 30, 0) + bytes(codes.tolist())


def test_two_bit_and_masking(tmp_path):
    (tmp_path / "g.2bit").write_bytes(two_bit(CHROM))
    options = {"genome": "g.2bit", "column": "score"}
    assert load(tmp_path, FORMS["BED"][0], **options)[1] == STRANDED
    assert load(tmp_path, FORMS["BED"][0], mask=True, **options)[1][0] == "N" * 30 + FORWARD[0][30:]


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_a_stream_may_break_anywhere(monkeypatch, size):
    text = f"; note\n>a x\n{CHROM[:33]}\n# no\n{CHROM[33:90]}\n\n>b\n{CHROM[90:200]}"
    pieces = [text[at : at + size] for at in range(0, len(text), size)]
    monkeypatch.setattr(genome, "stream_text", lambda _: pieces)
    texts, lengths = genome.fetch("-", [("b", 5, 200), ("a", 30, 40), ("a", 0, 90), ("c", 0, 5)])
    assert texts == [CHROM[95:200], CHROM[30:40], CHROM[:90], ""] and lengths == {"a": 90, "b": 110}


def test_a_gzip_genome_is_never_held_whole(tmp_path):
    (tmp_path / "g.gz").write_bytes(gzip.compress(f">chr1\n{CHROM * 10_000}\n".encode(), 1))
    genome.fetch(str(tmp_path / "g.gz"), [])  # imports
    tracemalloc.start()
    texts, _ = genome.fetch(str(tmp_path / "g.gz"), [("chr1", 36_001_000, 36_001_060)])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert texts == FORWARD[:1] and peak < 15_000_000


def test_an_unknown_contig_needs_no_pass_over_an_indexed_genome(tmp_path, monkeypatch):
    monkeypatch.setattr(genome, "stream_text", None)
    with pytest.raises(seism_cli.InputError, match="line 1: 'chrZ' is not in"):
        load(tmp_path, rows("chrZ|{s}|{e}"))


def test_controls_match_the_regions_and_keep_away_from_them_and_from_n(tmp_path):
    rng = np.random.default_rng(0)
    chrom = uneven_genome(rng, 400_000)
    chrom = chrom[:100_000] + "N" * 50_000 + chrom[150_000:]
    (tmp_path / "big.fa").write_text(f">chr1\n{chrom}\n")
    starts = [s for s in range(200_000, 400_000, 1000) if chrom.count("G", s, s + 150) > 42]
    text = "".join(f"chr1\t{s}\t{s + 100 + s % 7 * 20}\n" for s in starts)
    dataset, texts, _ = load(tmp_path, text, genome="big.fa", background="genome")
    case, gc, lengths = dataset.phenotype == 1, dataset.sequences.gc, dataset.sequences.lengths
    assert sorted(lengths[case]) == sorted(lengths[~case]) and "N" not in "".join(texts)
    assert gc[case].mean() > 0.57 and gc[~case].mean() == pytest.approx(gc[case].mean(), abs=0.005)
    own, controls = dataset.regions[: case.sum()], dataset.regions[case.sum() :]
    assert all(a.end + 100 <= b.start or b.end + 100 <= a.start for a in own for b in controls)
