"""One unit as a sum of others, with weights of zero or more.

With more units than periods, free weights fit any unit exactly. These do not: they leave an
ordinary unit's own noise. They also tell a sum from its parts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.reading.screens.rounded import Rounded, mean_square

MOST_ROWS, MOST_PARTS = 400, 300  # these bound the work on large panels


class Mixture(NamedTuple):
    """`misfit` is a share of the squared changes. `unexplained` allows for the weights fitted."""

    weights: Array
    misfit: float
    unexplained: float


def positive_fit(
    series: Rounded, whole: int, parts: Sequence[int], most: float = np.inf
) -> Mixture:
    """The weights of `parts`, up to `most`, that best give a column's changes and its level."""
    own, rows = series.values[:, whole], series.seen[:, whole]
    stride, fits = 1 + len(own) // MOST_ROWS, []
    for values, doubt in series.views(parts, own):
        both = np.column_stack([values, own])[rows]
        changes = np.diff(both, axis=0)[::stride]
        changes, levels = changes - changes.mean(axis=0), [both[-1] - both[0], both.mean(axis=0)]
        trust = np.ones((len(changes), 1))
        # Later passes discount the periods in which a part has a gap.
        for _ in range(3 if doubt.any() else 1):
            x = np.vstack([trust.min() * np.array(levels), trust * changes])
            weights = _solve(x[:, :-1], x[:, -1], most)
            errors = x[:, -1] - x[:, :-1] @ weights
            unsure, floor = doubt[rows] @ weights**2, mean_square(errors) + series.noise[whole]
            trust = np.sqrt(floor / (floor + unsure[1:] + unsure[:-1]))[::stride, None]
        fits.append((float(errors @ errors / (x[2:, -1] @ x[2:, -1])), weights))
    misfit, weights = min(fits, key=lambda fit: fit[0])
    # Each weight counts twice, since it was also chosen.
    freedom = 1 - 2 * np.count_nonzero(weights) / len(changes)
    unexplained = misfit / freedom if freedom > 0 else np.inf
    by_unit = np.asarray(np.bincount(parts, weights, len(series.noise)), float)
    return Mixture(by_unit, misfit, unexplained)


def _solve(x: Array, y: Array, most: float) -> Array:
    """Weights that come out too large are held at `most`. SciPy's bounded solver is far slower."""
    from scipy.optimize import nnls

    weights, is_free = np.zeros(x.shape[1]), np.ones(x.shape[1], dtype=bool)
    while is_free.any():
        left = y - x[:, ~is_free] @ weights[~is_free]
        try:
            weights[is_free] = nnls(x[:, is_free], left, maxiter=10 * len(weights))[0]
        except (RuntimeError, ValueError):
            return np.zeros(len(weights))
        if not (is_over := weights > 1.05 * most).any():
            break
        weights[is_over], is_free[is_over] = most, False
    return weights
