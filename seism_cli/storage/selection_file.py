"""Reads and writes `selection.json`."""

import json
import os
from typing import Any

import numpy as np

from seism_cli.errors import InputError, SeismError, located
from seism_cli.inputs.text import display_name, read_lines
from seism_cli.model import Model
from seism_cli.options import EDITION_1_DEFAULTS, MAX_WIDTH, Options
from seism_cli.record import Selection, StoredFilter
from seism_cli.runtime.limits import MAX_GIVEN_WIDTH
from seism_cli.sequences import Array
from seism_cli.version import __version__

FORMAT_VERSION = 2
SELECTION_FILE = "selection.json"


def selection_text(selection: Selection) -> str:
    """JSON with one top-level key a line. Floats are written so as to read back exactly."""
    content = {"format_version": FORMAT_VERSION, "seism_version": __version__, **_fields(selection)}
    content["others"] = list(map(_fields, selection.others))
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _fields(selection: Selection) -> dict[str, Any]:
    return {
        "method": selection.method,
        "tested": selection.tested,
        "seed": selection.options.seed,
        "options": selection.options.decisive(),
        "checksums": selection.checksums,
        "motifs": [
            {
                "id": name,
                "score": found.score,
                "filter": found.z.tolist(),
                "copies": [z.tolist() for z in found.copies],
                "model": found.model and _model_fields(found.model),
                "echoes": list(map(_model_fields, found.echoes)),
            }
            for name, found in zip(selection.ids, selection.filters)
        ],
        "held_out": None if selection.held_out is None else selection.held_out.tolist(),
        "phenotype": selection.phenotype,
    }


def read_selection(path: str) -> Selection:
    """`path` is the file, or the folder that holds it."""
    if os.path.isdir(path):
        path = os.path.join(path, SELECTION_FILE)
    source, text = display_name(path), "\n".join(read_lines(path))
    try:
        stored = json.loads(text)
        if stored["format_version"] > FORMAT_VERSION:
            raise located(source, None, "this was written by a newer seism; upgrade to read it")
        parts = [
            _selection(each, stored["format_version"])
            for each in (stored, *stored.get("others", ()))
        ]
        return parts[0]._replace(others=tuple(parts[1:]))
    except InputError:
        raise
    except (SeismError, ValueError, KeyError, TypeError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        cause = "this is not a whole selection.json; run seism select again"
        raise located(source, line, cause) from error


def migrated(format_version: int, options: dict[str, Any]) -> dict[str, Any]:
    """Stored options, with those that their format did not have."""
    return (EDITION_1_DEFAULTS if format_version == 1 else {}) | options


def _selection(stored: dict[str, Any], format_version: int) -> Selection:
    method, motifs = stored["method"], stored["motifs"]
    if method not in ("conditional", "permutation", "split", "fixed"):
        raise ValueError("method")
    widest = MAX_GIVEN_WIDTH if method == "fixed" else MAX_WIDTH
    options = Options(**migrated(format_version, stored["options"]))
    modelled = method == "split" and options.edition > 1
    filters = [
        StoredFilter(
            _filter(each["filter"], widest),
            float(each["score"]),
            [_filter(copy, widest) for copy in each["copies"]],
            _model(each["model"]) if modelled else None,
            tuple(map(_model, each["echoes"])) if modelled else (),
        )
        for each in motifs
    ]
    return Selection(
        options,
        method,
        dict(stored["checksums"]),
        np.array(stored["held_out"], dtype=np.int64) if method == "split" else None,
        filters,
        [str(each["id"]) for each in motifs],
        bool(stored["tested"]),
        str(stored.get("phenotype", "")),
    )


def _model_fields(model: Model) -> dict[str, Any]:
    return model._asdict() | {"energies": model.energies.tolist()}


def _model(stored: dict[str, Any]) -> Model:
    energies = np.array(stored["energies"], dtype=float)
    numbers = {name: float(stored[name]) for name in ("midpoint", "ceiling", "scale", "threshold")}
    finite = np.isfinite(np.append(energies, list(numbers.values()))).all()
    if (
        energies.shape[1:] != (4,)
        or len(energies) > MAX_WIDTH
        or not finite
        or numbers["scale"] <= 0
    ):
        raise ValueError("model")
    return Model(energies, bounded=bool(stored["bounded"]), **numbers)


def _filter(rows: Any, widest: int) -> Array:
    z = np.array(rows, dtype=float)
    if z.shape[1:] != (4,) or len(z) > widest or z.min() < 0 or not np.allclose(z.sum(axis=1), 1):
        raise ValueError("filter")
    return z
