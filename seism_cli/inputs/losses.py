"""Tells of rows that are left out: a note for a few, and a warning for many or for a pattern."""

import re
from collections.abc import Sequence

import numpy as np

from seism_cli.errors import examples
from seism_cli.journal import Journal
from seism_cli.sequences import Array

_FEW, _LARGE_SHARE, _CLEAR_Z = 5, 0.1, 3.0


def tell_dropped(
    journal: Journal, what: str, lost: Sequence[str], kept: Sequence[str], lopsided: bool = False
) -> None:
    """`lopsided` says that the lost rows differ in phenotype from the others."""
    if not lost:
        return
    share = len(lost) / (len(lost) + len(kept))
    text = f"dropped {len(lost)} {what}: {examples(list(lost[:6]))}"
    if len(lost) >= _FEW and lopsided:
        journal.warn(f"{text}; their phenotype differs from the others', which may bias the result")
    elif len(lost) >= _FEW and _look_different(lost, kept):
        journal.warn(f"{text}; their ids are of another form than the others, so check them")
    elif share > 0.5 or (len(lost) >= _FEW and share > _LARGE_SHARE):
        journal.warn(f"{text}; that is {share:.0%} of them")
    else:
        journal.note(text)


def differ(values: Array, lost: Array) -> bool:
    """Whether the rows of the mask `lost` have clearly another mean."""
    if lost.all() or not lost.any():
        return False
    error = values.std() * np.sqrt(1 / lost.sum() + 1 / (~lost).sum())
    return bool(abs(values[lost].mean() - values[~lost].mean()) > _CLEAR_Z * error)


def _look_different(lost: Sequence[str], kept: Sequence[str]) -> bool:
    def forms(names: Sequence[str]) -> set[str]:
        return {re.sub(r"\d+", "0", name) for name in names[:: len(names) // 2000 + 1]}

    theirs = forms(lost)
    return 2 * len(theirs) <= len(lost) and len(theirs) <= 30 and theirs.isdisjoint(forms(kept))
