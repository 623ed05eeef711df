import gzip
import os
import textwrap

import numpy as np
import pytest
from Bio import bgzf

import seism_cli
from benchmarks.plain import reverse_complement
from seism_cli.inputs.load import load_dataset
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.sequences import spell
from tests.helpers import planted

SEQUENCES, Y = planted(0, 200, 40, {"TGACGCAT": 1})
STRANDS = ["+-"[row % 2] for row in range(200)]
CHROM = "".join(
    "NNNNN" + (text if strand == "+" else reverse_complement(text))
    for text, strand in zip(SEQUENCES.values(), STRANDS)
)
PEAKS = "track name=peaks\n" + "".join(
    f"chr1\t{45 * row + 5}\t{45 * row + 45}\t{name}\t0\t{STRANDS[row]}\t{Y[name]}\t-1\t-1\t20\n"
    for row, name in enumerate(SEQUENCES)
)
GENOME = f">chrM\nACGT\n>chr1 first\n{textwrap.fill(CHROM, 60)}\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    (inputs / "peaks.bed").write_text(PEAKS)
    (inputs / "genome.fa").write_text(GENOME)
    return inputs


def load(folder, phenotype=None, genome="genome.fa", **options):
    options = Options(genome=folder / genome, **options)
    return load_dataset(folder / "peaks.bed", phenotype, options, 6, Journal())


def texts(dataset):
    return [spell(dataset.sequences[row]) for row in range(len(dataset))]


@pytest.mark.parametrize(
    "form", ["plain", "gzip", "bgzip", "crlf", "mark", "uneven", "spaces", "stale"]
)
def test_every_form_of_genome_gives_the_same_sequences(folder, form):
    genome, data = folder / "genome.fa", GENOME.encode()
    forms = {
        "gzip": gzip.compress(data),
        "crlf": data.replace(b"\n", b"\r\n"),
        "mark": GENOME.encode("utf-8-sig"),
        "uneven": data[:100] + b"\n\n" + data[100:],
        "spaces": data.replace(b"\n", b" \n"),
    }
    genome.write_bytes(forms.get(form, data))
    if form == "bgzip":
        with bgzf.BgzfWriter(genome) as writer:
            writer.write(data)
    if form == "stale":
        (folder / "genome.fa.fai").write_text(f"chr1\t{len(CHROM)}\t3\t60\t61\n")
    before = sorted(os.listdir(folder))
    for _ in range(2):  # the second time through the cached index
        dataset = load(folder, column="signalValue")
        assert texts(dataset) == list(SEQUENCES.values())
    assert dataset.phenotype == pytest.approx(np.array(list(Y.values())))
    assert sorted(os.listdir(folder)) == before


def test_a_bgzip_genome_is_indexed_and_not_streamed(folder, monkeypatch):
    with bgzf.BgzfWriter(folder / "genome.fa.gz") as writer:
        writer.write(GENOME.replace("ACGT\n", "ACGT\n" * 30_000, 1).encode())  # several blocks
    monkeypatch.setattr("seism_cli.inputs.genome.stream_text", None)
    for _ in range(2):
        assert texts(load(folder, Y, "genome.fa.gz")) == list(SEQUENCES.values())
    assert list((folder.parent / "cache").rglob("index.gzi"))


def test_the_index_is_cached_and_follows_the_genome(folder):
    load(folder, Y)
    assert list((folder.parent / "cache").rglob("index.fai"))
    (folder / "genome.fa").write_text(GENOME.replace("ACGT\n>chr1", "ACGTACGT\n>chr1"))
    assert texts(load(folder, Y)) == list(SEQUENCES.values())


def test_a_table_may_name_regions_by_their_coordinates(folder):
    y = {f"chr1:{45 * row + 5}-{45 * row + 45}": row for row in range(200)}
    assert load(folder, y).phenotype.tolist() == list(range(200))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1\t5\t45", "'1' is not in .*'chr1'"),
        ("chr1\t5\t99999", "past the"),
        ("chr1\t9\t5", "after"),
        ("chr1\t1.5\t5", "whole numbers"),
    ],
)
def test_a_bad_region_is_located(folder, line, message):
    (folder / "peaks.bed").write_text(f"{PEAKS}{line}\n")
    with pytest.raises(seism_cli.InputError, match=f"peaks.bed, line 202: .*{message}"):
        load(folder)


def test_sites_come_in_genome_coordinates(folder):
    result = seism_cli.run(
        folder / "peaks.bed", genome=folder / "genome.fa", column=7, motifs=1, method="split"
    )
    result.write(folder.parent / "out")
    found = []
    for line in (folder.parent / "out" / "sites.bed").read_text().splitlines():
        _, start, end, _, _, strand = line.split("\t")
        text = CHROM[int(start) : int(end)]
        found.append(text if strand == "+" else reverse_complement(text))
    assert len(found) > 80 and sorted(found) == sorted(result.sites.site)


def test_a_damaged_index_heals(folder, monkeypatch):
    load(folder, Y)
    (index,) = (folder.parent / "cache").rglob("index.fai")
    whole = index.read_text()
    index.write_text(whole.replace("\t60\t61", "\t59\t60"))
    monkeypatch.setattr("seism_cli.inputs.genome.stream_text", None)
    assert texts(load(folder, Y)) == list(SEQUENCES.values()) and index.read_text() == whole
