"""Weights that are non-negative and sum to one."""

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError
from proxsc_fast.estimators.weight_based._solver import convex_weights

_ADDED, _TIE = 60, 1e-12


def found(weights: Array) -> Array:
    if np.isnan(weights).any():
        raise DataError(
            "No weights could be found for these series. Look for values that are not finite, or "
            "for a series that is many orders of magnitude larger than the others."
        )
    return weights


def stacked_simplex_weights(series: Array, most_even: bool) -> Array:
    """`series` is panels by periods by series, of which the first is fitted by the others.

    Among weights that fit equally well, the `most_even` do not depend on the columns' order.
    """
    weights = np.empty((len(series), series.shape[2] - 1))
    convex_weights(series, most_even, weights)
    return found(weights)


def _on_all(y: Array, controls: Array) -> Array:
    series = np.vstack([y, controls.T], dtype=np.float64).T  # the kernel reads series by series
    return np.asarray(stacked_simplex_weights(series[None], most_even=False)[0])


def simplex_weights(y: Array, controls: Array) -> Array:
    """Least squares with weights that are non-negative and sum to one.

    Few of many controls get weight, so it solves on some, and adds those that would lower the loss.
    """
    weights, kept = np.zeros(controls.shape[1]), np.argsort(-(y @ controls))[:_ADDED]
    while len(weights) > 2 * len(kept):
        weights[kept] = _on_all(y, controls[:, kept])
        fitted = controls[:, kept] @ weights[kept]
        if (loss := (fitted - y) @ (fitted - y)) <= _TIE * (y @ y):
            break  # many weights fit exactly, and the answer would depend on the way to it
        gains = (fitted - y) @ fitted - (fitted - y) @ controls
        gains[kept] = 0
        if not (best := np.argsort(-gains)[: min(_ADDED, np.sum(gains > _TIE * loss))]).size:
            return weights
        kept = np.append(kept, best)
    return _on_all(y, controls)
