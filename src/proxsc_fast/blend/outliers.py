"""Step 4: outlying controls. Those that go their own way after the date are poor donors.

Each control's change at the date is compared with what a ridge regression on the other controls
predicts. Where the error is far above the usual one, part of the control's weight passes to that
prediction, so that only a bounded error gets through (Huber's rule). A placebo takes no part in
judging its own donors.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.members import OWN_SCALE, Viewed

_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Regressions:
    """Every control's ridge regression on the others, which are the rows of one inverse.

    Up to a factor, that inverse is the identity less `loadings @ loadings.T`.
    """

    sizes: Array
    loadings: Array


def prepare_regressions(viewed: Viewed) -> Regressions:
    series = viewed.series[OWN_SCALE]
    vectors, roots, _ = np.linalg.svd(series, full_matrices=False)
    ridge = len(series) / series.shape[1]
    return Regressions(viewed.sizes[OWN_SCALE], vectors * roots / np.sqrt(roots**2 + ridge))


def huber_rule(
    regressions: Regressions, changes: Array, skip: Positions
) -> Callable[[Array], Array]:
    """A function that moves weight off the outliers. Arrays are targets by controls."""
    sizes, loadings = regressions.sizes, regressions.loadings
    diagonal = 1 - (loadings**2).sum(1)
    usable = np.arange(len(sizes)) != skip[:, None]
    # Leaving a placebo out of the inverse takes away the square of its scaled row.
    left_out = np.zeros_like(changes)
    if skip[0] >= 0:
        left_out = (~usable - loadings[skip] @ loadings.T) / np.sqrt(diagonal[skip, None])
    pivots = np.where(usable, diagonal - left_out**2, np.inf)

    def times_inverse(rows: Array) -> Array:
        lost = left_out * (left_out * rows).sum(1, keepdims=True)
        product: Array = usable * (rows - rows @ loadings @ loadings.T - lost)
        return product

    errors = np.abs(times_inverse(usable * changes / sizes)) / pivots
    usual = np.median(errors[usable].reshape(len(skip), -1), axis=1, keepdims=True)
    bound = tuning.HUBER_BOUND * usual + _ROUNDING
    passed_on = 1 - bound / np.maximum(errors, bound)
    return lambda weights: weights - times_inverse(weights * sizes * passed_on / pivots) / sizes
