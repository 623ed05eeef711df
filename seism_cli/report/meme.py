"""MEME minimal format, laid out as Tomtom, FIMO, Biopython and memelite all accept it."""

import numpy as np

from seism_cli.findings import Study
from seism_cli.motif import consensus
from seism_cli.sequences import Array


def meme_text(study: Study, kind: str = "motifs") -> str:
    """The "motifs", their "filters" or their "models"."""
    analysis = study.first
    alphabet = analysis.options.alphabet
    background = zip(alphabet, _rounded(analysis.background))
    blocks = [
        "MEME version 4",
        f"ALPHABET= {alphabet}",
        "strands: + -" if analysis.options.both_strands else "strands: +",
        "Background letter frequencies\n" + " ".join(f"{a} {share}" for a, share in background),
    ]
    for finding in study.findings:
        matrix = finding.filter.z if kind == "filters" else finding.matrix
        if kind == "models" and finding.model:
            matrix = finding.model.matrix
        # Biopython multiplies by nsites and rounds, so it needs at least 2.
        heading = f"alength= 4 w= {len(matrix)} nsites= {max(len(finding.sites), 2)}"
        if finding.p_adjusted is not None:
            heading += f" E= {finding.p_adjusted:.2e}"
        lines = [
            f"MOTIF {finding.id} {finding.name or consensus(matrix, alphabet)}",
            f"letter-probability matrix: {heading}",
            *(" " + " ".join(_rounded(column)) for column in matrix),
        ]
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks) + "\n\n"


def _rounded(shares: Array) -> list[str]:
    """Six decimals that sum to exactly 1."""
    millionths = np.rint(shares * 1e6).astype(int)
    millionths[millionths.argmax()] += 10**6 - millionths.sum()
    return [f"{value / 1e6:.6f}" for value in millionths]
