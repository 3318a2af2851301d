"""Weights that are non-negative and sum to one."""

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError
from proxsc_fast.estimators.weight_based._solver import convex_weights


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


def simplex_weights(y: Array, controls: Array) -> Array:
    """Least squares with weights that are non-negative and sum to one."""
    series = np.column_stack([y, controls]).astype(np.float64, copy=False)
    return np.asarray(stacked_simplex_weights(series[None], most_even=False)[0])
