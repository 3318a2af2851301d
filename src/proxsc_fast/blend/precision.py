"""The inverse of the controls' covariance, as each target sees it.

Its rows are each control's ridge regression on the others. Steps 2 and 5 read from it which of the
controls' changes at the date their history does not explain.
"""

from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast._types import Array, Mask, Positions
from proxsc_fast.blend.members import CHANGES, Viewed


@dataclass(frozen=True, eq=False)
class Regressions:
    """For controls over their `spreads`, the inverse is `(I - loadings @ loadings.T) / ridge`."""

    spreads: Array
    loadings: Array
    ridge: float


def prepare_regressions(viewed: Viewed) -> Regressions:
    spreads = viewed.spreads[CHANGES]
    series = viewed.series[CHANGES] * (viewed.sizes[CHANGES] / spreads)[:, None]
    vectors, roots, _ = np.linalg.svd(series, full_matrices=False)
    ridge = len(series) / series.shape[1]
    return Regressions(spreads, vectors * roots / np.sqrt(roots**2 + ridge), ridge)


@dataclass(frozen=True, eq=False)
class Precision:
    """For each target, the one inverse less the outer products of its rows of `removed`."""

    regressions: Regressions
    usable: Mask  # targets x controls
    removed: Array  # targets x any number x controls

    @classmethod
    def of(cls, regressions: Regressions, skip: Positions) -> "Precision":
        """A placebo is left out of its own inverse, which is a change of rank one."""
        usable = np.arange(len(regressions.spreads)) != skip[:, None]
        whole = cls(regressions, np.ones_like(usable), np.zeros((len(skip), 0, usable.shape[1])))
        if skip[0] < 0:
            return whole
        rows = whole.times((~usable).astype(float)[:, None])
        return cls(regressions, usable, rows / np.sqrt(rows[:, 0][~usable])[:, None, None])

    def less(self, rows: Array) -> "Precision":
        return replace(self, removed=np.concatenate([self.removed, rows], axis=1))

    def times(self, rows: Array) -> Array:
        """`rows` and the product are targets by any number by controls."""
        loadings, ridge = self.regressions.loadings, self.regressions.ridge
        scaled = self.usable[:, None] * rows
        flat = scaled.reshape(-1, len(loadings)) / self.regressions.spreads
        whole = (flat - flat @ loadings @ loadings.T) / (ridge * self.regressions.spreads)
        lost = scaled @ self.removed.transpose(0, 2, 1) @ self.removed
        product: Array = self.usable[:, None] * (whole.reshape(rows.shape) - lost)
        return product

    @property
    def diagonal(self) -> Array:
        """One over each control's residual variance. Infinite for a placebo's own place."""
        regressions = self.regressions
        whole = (1 - (regressions.loadings**2).sum(1)) / regressions.ridge / regressions.spreads**2
        left = np.maximum(whole - (self.removed**2).sum(1), 1e-10 * whole)
        return np.where(self.usable, left, np.inf)
