"""Weights that are non-negative and sum to one."""

import numpy as np

from proxsc_fast._types import Array

_TIE = 1e-11


def simplex_weights(y: Array, controls: Array, ridge: float = 0.0) -> Array:
    """Least squares with weights that are non-negative and sum to one.

    `ridge` times the sum of their squares is added to the loss.

    On the simplex the residual is (controls - y) · weights, which is homogeneous in the weights.
    So non-negative least squares with a row that asks for a sum of one has a solution
    proportional to ours, whatever that row's weight: no large penalty is needed.
    """
    from scipy.optimize import nnls

    gaps = controls - y[:, None]
    if ridge:
        gaps = np.vstack([gaps, np.sqrt(ridge) * np.eye(gaps.shape[1])])
    gaps = gaps / (np.linalg.norm(gaps, axis=0).min() or 1.0)
    target = np.zeros(len(gaps) + 1)
    target[-1] = 1
    weights, _ = nnls(
        np.vstack([gaps, np.ones(gaps.shape[1])]), target, maxiter=100 * gaps.shape[1]
    )
    return np.asarray(weights / weights.sum(), dtype=np.float64)


def most_even_weights(y: Array, controls: Array) -> Array:
    """Among weights that fit equally well, the most even: the columns' order then plays no part."""
    weights, gaps = simplex_weights(y, controls), controls - y[:, None]
    size = float(np.mean(np.sum(gaps**2, axis=0)))
    slopes = gaps.T @ (gaps @ weights)
    tied = slopes - weights @ slopes <= _TIE * size  # moving weight to these costs nothing
    count = np.count_nonzero(tied)
    if np.linalg.matrix_rank(np.vstack([gaps[:, tied], np.full(count, size**0.5)])) < count:
        weights = np.zeros(len(weights))
        weights[tied] = simplex_weights(y, controls[:, tied], _TIE * size or 1.0)
    return weights
