"""Count k-mers with DSK (Rizk, Lavenier and Chikhi), which the user installs."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from seism_cli.counting import builtin
from seism_cli.errors import SeismError, UsageError
from seism_cli.sequences import Array, Sequences, spell

_CURE = "use --counter builtin, which gives the same table"


def count(sequences: Sequences, k: int) -> tuple[Array, Array]:
    """What `builtin.count` gives for both strands."""
    if k < 4:
        raise UsageError(f"DSK miscounts k-mers shorter than 4; {_CURE}")
    for program in ("dsk", "dsk2ascii"):
        if shutil.which(program) is None:
            raise SeismError(f"{program} is not on PATH; install DSK, or {_CURE}")
    usable = sequences.has_window(k)
    if not usable.any():
        return builtin.count(sequences, k, True)
    # DSK trips on long headers, odd bytes and commas in paths: it gets a clean copy, by a
    # relative name. Its default would also drop the k-mers seen once.
    with tempfile.TemporaryDirectory(prefix="seism-dsk-") as name:
        folder = Path(name)
        with open(folder / "in.fa", "w") as fasta:
            fasta.writelines(f">{i}\n{spell(sequences[i])}\n" for i in np.flatnonzero(usable))
        _call(
            f"dsk -file in.fa -kmer-size {k} -abundance-min 1 -nb-cores 1 -max-memory 500"
            " -verbose 0 -out counts -out-tmp .",
            folder / "counts.h5",
        )
        _call("dsk2ascii -file counts.h5 -out counts.txt -verbose 0", folder / "counts.txt")
        words = (folder / "counts.txt").read_text(errors="replace").split()
    try:
        # DSK orders letters A<C<T<G, so its choice of strand is not ours.
        codes, _ = builtin.window_codes(Sequences.from_texts(words[0::2]), k, True)
        codes, counts = builtin.merge(codes, np.array(words[1::2], dtype=np.int64))
    except ValueError as error:
        raise SeismError(f"DSK wrote something other than k-mers and counts; {_CURE}") from error
    windows = sum(len(builtin.window_codes(part, k, False)[0]) for _, part in sequences.blocks())
    if counts.sum() != windows:
        raise SeismError(f"DSK counted {counts.sum()} of the {windows} k-mers; {_CURE}")
    return codes, counts


def _call(command: str, product: Path) -> None:
    """Run a DSK program. It exits with 0 on some failures, so its product is checked too."""
    words = command.split()
    program = Path(shutil.which(words[0]) or words[0]).absolute()
    done = subprocess.run(
        [program, *words[1:]], cwd=product.parent, stdin=subprocess.DEVNULL, capture_output=True
    )
    if done.returncode or not product.exists():
        said = " ".join((done.stderr or done.stdout).decode(errors="replace").split())[-200:]
        raise SeismError(
            f"DSK failed ({words[0]} exited with {done.returncode}: {said or 'no output'}); {_CURE}"
        )
