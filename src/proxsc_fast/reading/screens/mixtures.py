"""Units that the others add up to with positive weights, in panels too short for a regression.

With more units than periods, free weights fit any unit exactly. Weights of zero or more do not:
they leave an ordinary unit's own noise, and fit only what is made of the others.
"""

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.reading.screens.rounded import Relation, Rounded, exact_relation

_MOST_UNITS, _FEWEST_PERIODS, _SUSPECTS = 200, 15, 7
# Misfits, as shares of a unit's changes. Where units are plenty, any of them can be fitted closely.
_LEAST_USUAL_MISFIT, _MOST_OF_USUAL = 0.25, 0.06


def positive_fit(rows: Array, whole: int) -> tuple[Array, float]:
    """The other columns' weights, zero or more, that best give one column; and the misfit."""
    from scipy.optimize import nnls

    others = rows.copy()
    others[:, whole] = 0
    try:
        weights, misfit = nnls(others, rows[:, whole], maxiter=10 * rows.shape[1])
    except (RuntimeError, ValueError):
        return np.zeros(rows.shape[1]), np.inf
    return weights, float(misfit)


def mixtures(series: Rounded) -> list[Relation]:
    """Sums and means of some units, and means with unequal weights."""
    values, changes = series.values, series.changes
    if len(values) < _FEWEST_PERIODS or not _SUSPECTS < values.shape[1] <= _MOST_UNITS:
        return []
    lengths = np.sqrt(2 * len(changes) * series.motion) + 1e-150
    rows = np.vstack([changes, values[-1] - values[0], values.mean(axis=0)])
    fits = {j: positive_fit(rows, j) for j in _best_predicted(changes / lengths)}
    usual = float(np.median([misfit / lengths[j] for j, (_, misfit) in fits.items()]))
    found = []
    for whole, (weights, misfit) in fits.items():
        if not (share := misfit / lengths[whole]) < 0.25:
            continue
        parts = np.flatnonzero(weights > 0.5 * weights.max()).tolist()
        stands_out = usual > _LEAST_USUAL_MISFIT and share < _MOST_OF_USUAL * usual
        if exact := exact_relation(series, whole, parts):
            found.append(exact)
        elif stands_out and abs(weights.sum() - 1) < 0.1 and weights.max() < 0.9:
            # Other weights would fit as well, so these do not tell which units are in it.
            found.append(Relation.near_all(whole, len(weights)))
    return found


def _best_predicted(shapes: Array) -> list[int]:
    """The columns, of length one, that a ridge regression on the others misses least."""
    inverse = np.linalg.inv(shapes.T @ shapes + 0.03 * np.eye(shapes.shape[1]))
    misses = np.linalg.norm(shapes @ inverse, axis=0) / inverse.diagonal()
    return list(np.argsort(np.where(misses > 0, misses, np.inf))[:_SUSPECTS].tolist())
