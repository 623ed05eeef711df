"""Orthogonal projections off the nuisance: the paper's P and Π."""

from collections.abc import Iterable

import numpy as np

from seism_cli.sequences import Array

# Above the rounding of the phenotype (see `dataset.standardise`), far below any real residual.
_EXHAUSTED = 1e-10


class Nuisance:
    """The span of the intercept and of some columns, held as orthonormal rows."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows

    @classmethod
    def of(cls, covariates: Array) -> "Nuisance":
        n = len(covariates)
        return cls(np.full((1, n), n**-0.5)).plus(covariates.T)

    @property
    def rank(self) -> int:
        return len(self.rows)

    @property
    def free(self) -> int:
        """The degrees of freedom left."""
        return self.rows.shape[1] - self.rank

    def plus(self, columns: Iterable[Array]) -> "Nuisance":
        """The span with `columns` added; those already in it change nothing."""
        span = self
        for column in columns:
            direction = span.direction(column)
            if direction is not None:
                span = Nuisance(np.concatenate((span.rows, direction[None])))
        return span

    def residual(self, values: Array) -> Array:
        return values - (self.rows @ values) @ self.rows

    def direction(self, column: Array) -> Array | None:
        """The unit vector along what `column` adds to the span, if it adds anything."""
        rest = self.residual(column)
        left = rest @ rest
        return rest / left**0.5 if left > _EXHAUSTED * (column @ column) else None

    def slope(self, column: Array, y: Array) -> float:
        """The coefficient of `column` in the regression of `y` on it and the nuisance."""
        direction = self.direction(column)
        return 0.0 if direction is None else float(direction @ y / (direction @ column))
