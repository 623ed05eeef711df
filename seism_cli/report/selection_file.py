"""Writes `selection.json`. `inputs.selection_file` reads it."""

import json

import numpy as np

from seism_cli.inference.findings import Analysis
from seism_cli.record import FORMAT_VERSION
from seism_cli.version import __version__


def selection_text(analysis: Analysis) -> str:
    """JSON with one top-level key a line. Floats are written so as to read back exactly."""
    held_out = analysis.held_out
    content = {
        "format_version": FORMAT_VERSION,
        "seism_version": __version__,
        "method": analysis.method,
        "tested": analysis.tested,
        "seed": analysis.options.seed,
        "options": analysis.options.decisive(),
        "checksums": analysis.dataset.checksums,
        "motifs": [
            {
                "id": finding.id,
                "score": finding.filter.score,
                "filter": finding.filter.z.tolist(),
                "copies": [z.tolist() for z in finding.filter.copies],
            }
            for finding in analysis.findings
        ],
        "held_out": None if held_out is None else np.flatnonzero(held_out).tolist(),
    }
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
