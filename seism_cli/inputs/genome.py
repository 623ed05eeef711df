"""Cuts regions from a genome with pyfaidx.

pyfaidx would write its index beside the genome, trust a stale one, and race with other jobs. Here
the index is private: built aside, moved into place whole, and named for the file's exact state.
"""

import hashlib
import os
import shutil
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from seism_cli.dataset import Region
from seism_cli.errors import InputError, examples, located, quoted
from seism_cli.inputs.fasta import NOT_A_BASE
from seism_cli.inputs.text import display_name, stream_lines
from seism_cli.runtime.cache import writable_cache

_COMPLEMENT = str.maketrans("ACGTUacgtu", "TGCAAtgcaa")


def cut_regions(path: str, source: str, regions: list[tuple[int, Region]]) -> list[str]:
    """The sequence of each region, which comes with its line in the file `source`."""
    with tempfile.TemporaryDirectory(prefix="seism-genome-") as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # pyfaidx takes only a regular file with even lines, and refuses the rest with errors of
        # many kinds. Such a genome is read once as a stream, which also words any real fault.
        if os.path.isfile(path):
            with suppress(Exception), _indexed(path, Path(scratch)) as genome:
                return _cut(genome, list(genome.keys()), path, source, regions)
        copy = Path(scratch, "clean.fa")
        names = _copy_chromosomes(path, {region.chrom for _, region in regions}, copy)
        _require_chromosomes(names, path, source, regions)
        with _open(copy, Path(scratch, "clean")) as genome:
            return _cut(genome, names, path, source, regions)


def _open(path: str | Path, index: Path) -> Any:
    import pyfaidx

    return pyfaidx.Fasta(
        str(path), indexname=f"{index}.fai", gzi_indexname=f"{index}.gzi", as_raw=True
    )


def _indexed(path: str, scratch: Path) -> Any:
    status = os.stat(path)
    state = os.path.realpath(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns
    cache = writable_cache("genomes") or scratch
    folder = Path(cache, hashlib.sha256(ascii(state).encode()).hexdigest()[:32])
    if not folder.exists():
        building = Path(tempfile.mkdtemp(dir=cache))
        try:
            _open(path, building / "index").close()
            with suppress(OSError):  # another job got there first
                building.rename(folder)
        finally:
            shutil.rmtree(building, ignore_errors=True)
    # pyfaidx rewrites an index that it takes for old, so each job reads its own copy.
    own = Path(shutil.copytree(folder, scratch / "index", copy_function=shutil.copy))
    return _open(path, own / "index")


def _copy_chromosomes(path: str, wanted: set[str], copy: Path) -> list[str]:
    """Write the wanted chromosomes, each on one line, and return the names of all."""
    names: dict[str, None] = {}
    keep = False
    with open(copy, "w", encoding="utf-8") as out:
        for number, line in enumerate(stream_lines(path), 1):
            if line.startswith(">"):
                name = (line[1:].split() or [""])[0]
                if name in names and name in wanted:
                    cause = f"a second sequence is called {quoted(name)}; rename or remove one"
                    raise located(display_name(path), number, cause)
                keep, names[name] = name in wanted, None
                if keep:
                    out.write("\n" * (out.tell() > 0) + f">{name}\n")
            elif keep and not line.startswith(("#", ";")):
                out.write("".join(line.split()))
        out.write("\n")
    if not names:
        raise located(display_name(path), None, "this is not FASTA; give --genome a FASTA file")
    return list(names)


def _require_chromosomes(
    names: list[str], path: str, source: str, regions: list[tuple[int, Region]]
) -> None:
    present = set(names)
    for line, region in regions:
        if region.chrom not in present:
            raise located(
                source,
                line,
                f"{quoted(region.chrom)} is not in {display_name(path)}, which has"
                f" {examples(names)}; use the same assembly and chromosome names",
            )


def _cut(
    genome: Any, names: list[str], path: str, source: str, regions: list[tuple[int, Region]]
) -> list[str]:
    _require_chromosomes(names, path, source, regions)
    texts = []
    for line, (chrom, start, end, strand) in regions:
        if end > (length := len(genome[chrom])):
            cause = f"the region ends at {end}, past the {length} bases of {quoted(chrom)}"
            raise located(source, line, f"{cause}; check the assembly, or clip the region")
        text = genome[chrom][start:end] if end > start else ""
        if len(text) != end - start or NOT_A_BASE.search(text):
            raise InputError(
                f"{display_name(path)} holds something other than DNA at"
                f" {quoted(chrom)}:{start}-{end}; check the file"
            )
        texts.append(text[::-1].translate(_COMPLEMENT) if strand == "-" else text)
    return texts
