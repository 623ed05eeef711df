"""Orthogonal projections off the nuisance: the paper's P and Π."""

from collections.abc import Iterable

import numpy as np

from seism_cli.sequences import Array

# Above the rounding of the phenotype (see `dataset.standardise`), far below any real residual.
_EXHAUSTED = 1e-10
_DEPENDENT = 1e-8  # the least share of a column's variance that counts as a new direction


class Nuisance:
    """The span of the intercept and of some columns, held as sets of orthonormal rows.

    Only the last set grows, so that spans can share the first ones, which may be large. `blocks`
    numbers groups of rows from 0, and adds each group's own intercept.
    """

    def __init__(self, *sets: Array, blocks: Array | None = None) -> None:
        self._sets, self.blocks = sets, blocks
        self._sizes = np.zeros(0) if blocks is None else np.bincount(blocks)

    @classmethod
    def of(
        cls, covariates: Array, composition: Array | None = None, blocks: Array | None = None
    ) -> "Nuisance":
        """The columns of `covariates` and of `composition`, each of shape (n, c)."""
        n = len(covariates)
        span = cls(np.full((1 if blocks is None else 0, n), n**-0.5), blocks=blocks)
        span = span.plus(covariates.T)
        return span if composition is None else span.widened(composition.T)

    @property
    def rows(self) -> Array:
        """An orthonormal basis of all but the blocks, shape (columns, n)."""
        return self._sets[0] if len(self._sets) == 1 else np.concatenate(self._sets)

    def rows_at(self, kept: Array) -> Array:
        """`rows[:, kept]`, with no copy of the whole."""
        return np.concatenate([each[:, kept] for each in self._sets])

    @property
    def rank(self) -> int:
        return sum(map(len, self._sets)) + len(self._sizes)

    @property
    def free(self) -> int:
        """The degrees of freedom left."""
        return self._sets[0].shape[1] - self.rank

    def plus(self, columns: Iterable[Array]) -> "Nuisance":
        """The span with `columns` added; those already in it change nothing."""
        span = self
        for column in columns:
            direction = span.direction(column)
            if direction is not None:
                grown = np.concatenate((span._sets[-1], direction[None]))
                span = Nuisance(*span._sets[:-1], grown, blocks=self.blocks)
        return span

    def widened(self, columns: Array) -> "Nuisance":
        """Like `plus`, for many columns at once: shape (columns, n)."""
        if not len(columns):
            return self
        rest = self.residual(columns).astype(float, copy=False)
        rest /= np.sqrt(np.einsum("ij,ij->i", columns, columns, dtype=float) + 1e-300)[:, None]
        variances, axes = np.linalg.eigh(rest @ rest.T)
        new = variances > _DEPENDENT
        basis = (axes[:, new] / np.sqrt(variances[new])).T @ rest
        return Nuisance(*self._sets, basis, basis[:0], blocks=self.blocks)

    def on(self, rows: Array) -> "Nuisance":
        """The same columns, in some of the rows."""
        blocks = self.blocks
        blocks = None if blocks is None else np.unique(blocks[rows], return_inverse=True)[1]
        return Nuisance.of(np.empty((len(rows), 0)), self.rows_at(rows).T, blocks)

    def residual(self, values: Array) -> Array:
        """Of one column, shape (n,), or of several, shape (columns, n)."""
        if (blocks := self.blocks) is not None:
            sums = np.apply_along_axis(lambda each: np.bincount(blocks, each), -1, values)
            values = values - (sums / self._sizes)[..., blocks]
        for rows in filter(len, self._sets):
            fit = (rows @ values.T).T @ rows
            values = np.subtract(values, fit, out=fit)
        return values

    def direction(self, column: Array) -> Array | None:
        """The unit vector along what `column` adds to the span, if it adds anything."""
        rest = self.residual(column)
        left = rest @ rest
        return rest / left**0.5 if left > _EXHAUSTED * (column @ column) else None

    def slope(self, column: Array, y: Array) -> float:
        """The coefficient of `column` in the regression of `y` on it and the nuisance."""
        direction = self.direction(column)
        return 0.0 if direction is None else float(direction @ y / (direction @ column))
