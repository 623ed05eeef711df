"""Fits a binding model in torch, by least squares, beside the nuisance.

The phenotype is taken as linear in the link of the log of a sequence's summed odds. Damped
Gauss-Newton steps settle that in about ten scans, under a Gaussian prior that holds the energies
near their start.
"""

from typing import NamedTuple

import numpy as np
import torch

from seism_cli.model import link, softmax
from seism_cli.projection import Nuisance
from seism_cli.scoring.odds import NO_CEILING, OddsScanner
from seism_cli.scoring.torch_scan import single_threaded, torch_device
from seism_cli.sequences import Array, Sequences

_PRIOR_VARIANCE = 0.5
_LEVEL_VARIANCE = 25.0
_LIKENESS = 0.6  # a large set can outweigh the prior, and would then lead the fit off the motif
_STEPS, _HALVINGS = 12, 3
_SETTLED = 1e-3  # the share of what the model explains that a further step must add
_CEILINGS = (3.0, -1.0, -3.0)  # to start from, against the log-odds of the best possible site
_QUANTILES = (0.3, 0.6, 0.85, 0.96, 0.995)


class Fit(NamedTuple):
    energies: Array
    midpoint: float
    ceiling: float
    bounded: bool


class _Point(NamedTuple):
    """The model at one value of its parameters: the energies, the midpoint and the ceiling."""

    parameters: torch.Tensor
    margin: torch.Tensor  # the log of the summed odds, less the midpoint
    letters: torch.Tensor
    feature: torch.Tensor  # less the nuisance
    slope: float
    explained: float  # the share of the residual's sum of squares


@single_threaded
def fit(
    start: Array,
    sequences: Sequences,
    residual: Array,
    nuisance: Nuisance,
    bounded: bool,
    scanner: OddsScanner,
    device: str | None,
) -> Fit:
    """`residual` has norm 1, and rises with the motif."""
    odds, starts = 4 * softmax(start), []
    highest = float(np.log(odds.max(axis=1)).sum())
    # A bounded link does all the saturating by itself.
    for ceiling in (NO_CEILING,) if bounded else np.add(_CEILINGS, highest).tolist():
        log_total = scanner.total(sequences, odds, ceiling)
        for midpoint in [*np.quantile(log_total, _QUANTILES).tolist(), log_total.max() + 1]:
            feature = nuisance.direction(link(log_total - midpoint, bounded))
            starts.append((-1.0 if feature is None else feature @ residual, midpoint, ceiling))
    problem = _Problem(sequences, residual, nuisance, bounded, scanner, torch_device(device))
    found = problem.solve(np.append(start, max(starts)[1:])).cpu().numpy()
    return Fit(found[:-2].reshape(-1, 4), float(found[-2]), float(found[-1]), bounded)


class _Problem:
    def __init__(
        self,
        sequences: Sequences,
        residual: Array,
        nuisance: Nuisance,
        bounded: bool,
        scanner: OddsScanner,
        device: torch.device,
    ) -> None:
        self._sequences, self._nuisance, self._scanner = sequences, nuisance, scanner
        self._bounded, self._device = bounded, device
        self._residual, self._basis = self._tensor(residual), self._tensor(nuisance.rows).float()

    def solve(self, start: Array) -> torch.Tensor:
        origin = self._tensor(start)
        precision = torch.full_like(origin, 1 / _PRIOR_VARIANCE)
        precision[-2:] = 1 / _LEVEL_VARIANCE
        point = self._at(origin)
        for _ in range(_STEPS if point.slope > 0 else 0):
            # With less noise than this, the prior would no longer keep the equations well posed.
            prior = precision * max(1 - point.explained, 0.02) / self._nuisance.free

            def merit(each: _Point, prior: torch.Tensor = prior) -> float:
                distance = float(prior @ (each.parameters - origin) ** 2)
                held = torch.cosine_similarity(each.parameters[:-2], origin[:-2], 0) >= _LIKENESS
                return each.explained - distance if each.slope > 0 and held else -np.inf

            step = self._step(point, prior, origin)
            trials = (self._at(point.parameters + step / 2**n) for n in range(_HALVINGS))
            better = next((each for each in trials if merit(each) > merit(point)), None)
            if better is None:
                break
            point, gain = better, merit(better) - merit(point)
            if gain < max(_SETTLED * point.explained, 0.2 / self._nuisance.free):
                break
        return point.parameters

    def _at(self, parameters: torch.Tensor) -> _Point:
        odds = 4 * parameters[:-2].view(-1, 4).softmax(1)
        log_total, letters = map(
            self._tensor,
            self._scanner.letters(self._sequences, odds.cpu().numpy(), float(parameters[-1])),
        )
        margin = log_total - parameters[-2]
        feature = margin.sigmoid() if self._bounded else torch.nn.functional.softplus(margin)
        feature = self._tensor(self._nuisance.residual(feature.cpu().numpy()))
        product, size = float(feature @ self._residual), float(feature @ feature) + 1e-12
        return _Point(parameters, margin, letters, feature, product / size, product**2 / size)

    def _step(self, point: _Point, prior: torch.Tensor, origin: torch.Tensor) -> torch.Tensor:
        rise = point.margin.sigmoid()
        rise = point.slope * (rise * (1 - rise) if self._bounded else rise)
        matrix = point.parameters[:-2].view(-1, 4).softmax(1).float()
        # The log of the summed odds changes with an energy as its letter's count exceeds its share.
        excess = point.letters - point.letters.sum(2, keepdim=True) * matrix
        # Raising the ceiling and all the odds alike would raise the sum alike.
        by_ceiling = 1 - point.letters.sum(2).amax(1, keepdim=True)
        jacobian = torch.cat(
            (excess.flatten(1), -torch.ones_like(by_ceiling), by_ceiling * (not self._bounded)), 1
        )
        jacobian *= rise.float()[:, None]
        if self._nuisance.blocks is not None:
            jacobian = self._tensor(self._nuisance.residual(jacobian.T.cpu().numpy()).T).float()
        unit = point.feature / point.feature.norm()
        known = torch.cat((self._basis, unit.float()[None]))
        jacobian -= known.T @ (known @ jacobian)
        left = (self._residual - point.slope * point.feature).float()
        pull = (left @ jacobian).double() + prior * (origin - point.parameters)
        step = torch.linalg.solve((jacobian.T @ jacobian).double() + prior.diag(), pull)
        return step * min(1.0, 2 / (float(step.abs().max()) + 1e-12))

    def _tensor(self, array: Array) -> torch.Tensor:
        return torch.from_numpy(np.ascontiguousarray(array)).to(self._device)
