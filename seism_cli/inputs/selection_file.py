"""Reads `selection.json`. `report.selection_file` writes it."""

import json
import os
from typing import Any

import numpy as np

from seism_cli.errors import InputError, SeismError, located
from seism_cli.inputs.text import display_name, read_lines
from seism_cli.options import MAX_WIDTH, Options
from seism_cli.record import FORMAT_VERSION, SELECTION_FILE, Selection, StoredFilter
from seism_cli.sequences import Array


def read_selection(path: str) -> Selection:
    """`path` is the file, or the folder that holds it."""
    if os.path.isdir(path):
        path = os.path.join(path, SELECTION_FILE)
    source, text = display_name(path), "\n".join(read_lines(path))
    try:
        stored = json.loads(text)
        if stored["format_version"] > FORMAT_VERSION:
            raise located(source, None, "this was written by a newer seism; upgrade to read it")
        if stored["method"] not in ("conditional", "permutation", "split", "fixed"):
            raise ValueError("method")
        held_out = (
            np.array(stored["held_out"], dtype=np.int64) if stored["method"] == "split" else None
        )
        return Selection(
            Options(**stored["options"]),
            stored["method"],
            dict(stored["checksums"]),
            held_out,
            [
                StoredFilter(
                    _filter(each["filter"]),
                    float(each["score"]),
                    list(map(_filter, each["copies"])),
                )
                for each in stored["motifs"]
                if stored["method"] != "fixed"
            ],
        )
    except InputError:
        raise
    except (SeismError, ValueError, KeyError, TypeError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        cause = "this is not a whole selection.json; run seism select again"
        raise located(source, line, cause) from error


def _filter(rows: Any) -> Array:
    z = np.array(rows, dtype=float)
    if (
        z.shape[1:] != (4,)
        or len(z) > MAX_WIDTH
        or z.min() < 0
        or not np.allclose(z.sum(axis=1), 1)
    ):
        raise ValueError("filter")
    return z
