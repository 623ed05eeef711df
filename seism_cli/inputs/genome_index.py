"""Random access to a plain or bgzip genome, through pyfaidx.

pyfaidx would write its index beside the genome, trust a stale one, and race with other jobs. Here
the index is private: built aside, moved into place whole, and named for the file's exact state.
"""

import hashlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from seism_cli.inputs.fasta import NOT_A_BASE
from seism_cli.runtime.cache import writable_cache

_SEAL = "sha256"


def open_indexed(
    path: str, stretches: Sequence[tuple[str, int, int]]
) -> tuple[list[str], dict[str, int]] | None:
    """As `genome.fetch`; None for a file that is not laid out as an index needs."""
    with tempfile.TemporaryDirectory(prefix="seism-index-") as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            with _open(path, _own_index(path, Path(scratch))) as genome:
                lengths = {name: len(genome[name]) for name in genome.keys()}  # noqa: SIM118
                inside = [(c, start, min(end, lengths.get(c, 0))) for c, start, end in stretches]
                texts = [genome[c][start:end] if start < end else "" for c, start, end in inside]
        except Exception:  # pyfaidx refuses gzip and uneven lines with errors of many kinds
            return None
    whole = all(len(text) == max(end - start, 0) for text, (_, start, end) in zip(texts, inside))
    return (
        (texts, lengths) if lengths and whole and not any(map(NOT_A_BASE.search, texts)) else None
    )


def _open(path: str, folder: Path) -> Any:
    import pyfaidx

    index = folder / "index"
    return pyfaidx.Fasta(path, indexname=f"{index}.fai", gzi_indexname=f"{index}.gzi", as_raw=True)


def _own_index(path: str, scratch: Path) -> Path:
    """pyfaidx rewrites an index that it takes for old, so each job reads its own copy."""
    status = os.stat(path)
    state = os.path.realpath(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns
    cache, own = writable_cache("genomes"), scratch / "index"
    shared = Path(cache or scratch, hashlib.sha256(ascii(state).encode()).hexdigest()[:32])
    with suppress(OSError):
        shutil.copytree(shared, own, copy_function=shutil.copy)
        if (own / _SEAL).read_bytes() == _checksum(own):
            return own
    for damaged in (own, shared):
        shutil.rmtree(damaged, ignore_errors=True)
    own.mkdir()
    _open(path, own).close()
    (own / _SEAL).write_bytes(_checksum(own))
    with suppress(OSError), tempfile.TemporaryDirectory(dir=cache or scratch) as aside:
        Path(shutil.copytree(own, Path(aside, "index"))).rename(
            shared
        )  # unless another job was first
    return own


def _checksum(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(f.read_bytes() for f in sorted(folder.glob("index.*")))).digest()
