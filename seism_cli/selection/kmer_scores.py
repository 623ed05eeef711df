"""The association score of every k-mer, in batches on torch."""

import numpy as np
import torch

from seism_cli.counting import distance
from seism_cli.dataset import Sample
from seism_cli.errors import InputError
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.runtime import limits
from seism_cli.scoring import formulas
from seism_cli.scoring.formulas import Scoring
from seism_cli.scoring.torch_scan import single_threaded, torch_device
from seism_cli.selection.seeds import kmer_activations
from seism_cli.sequences import Array

_CELLS = 1 << 22
_MOST_NANOSECONDS = 4e12


@single_threaded
def kmer_scores(
    sample: Sample, codes: Array, options: Options, journal: Journal
) -> tuple[Array, Array]:
    """s(z, y) and φ·y for each k-mer z. Only a few rows of the activations exist at a time."""
    k, n, scoring = options.k, len(sample.y), Scoring.of(options)
    cost = min(
        distance.spreading_cost(k, n),
        distance.comparing_cost(len(codes), 2 * sample.sequences.bases),
    )
    if cost + 2 * n * len(codes) > _MOST_NANOSECONDS:
        raise InputError(
            f"scoring {len(codes):,} {k}-mers in {n:,} sequences would take hours;"
            " lower -k, or use seism run, which finds wide motifs"
        )
    limits.require_memory(
        limits.PROCESS_BYTES + 300 * len(codes), "scoring these k-mers", "lower -k"
    )
    device = torch_device(options.device)
    residual = sample.nuisance.residual(sample.y)
    weights = torch.from_numpy(np.stack((residual, np.ones(n)))).to(device)
    levels = torch.from_numpy(kmer_activations(scoring, k)).to(device)
    sums = torch.zeros((3, len(codes)), dtype=torch.float64, device=device)
    rows = max(_CELLS // len(codes), 1)
    with journal.progress("scoring k-mers", n) as advance:
        for first, block in sample.sequences.blocks(rows * len(sample.sequences.letters) // n):
            found = distance.mismatches(block, k, codes, scoring.both_strands)
            for start in range(0, len(block), 8):
                part = torch.from_numpy(found[start : start + 8]).to(device)
                activation = levels.index_select(0, part.ravel().int()).view(part.shape)
                sums[:2] += weights[:, first + start :][:, : len(part)] @ activation
                sums[2] += activation.square_().sum(0)
            advance(len(block))
    dot, total, squares = sums.cpu().numpy()
    return dot**2 / formulas.denominator(scoring, np.maximum(squares - total**2 / n, 0), n), dot
