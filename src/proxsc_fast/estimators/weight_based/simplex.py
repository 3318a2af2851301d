"""Weights that are non-negative and sum to one."""

from contextlib import suppress

import numpy as np

from proxsc_fast._types import Array

_TIE = 1e-11
_MANY, _ADDED = 100, 24


def simplex_weights(y: Array, controls: Array, ridge: float = 0.0) -> Array:
    """Least squares with weights that are non-negative and sum to one.

    `ridge` times the sum of their squares is added to the loss.
    """
    if not ridge and controls.shape[1] > _MANY and (found := _by_growing(y, controls)) is not None:
        return found
    return _all_at_once(y, controls, ridge)


def _all_at_once(y: Array | float, controls: Array, ridge: float = 0.0) -> Array:
    """On the simplex the residual is (controls - y) · weights, which is homogeneous in the weights.

    So non-negative least squares with a row that asks for a sum of one has a solution
    proportional to ours, whatever that row's weight: no large penalty is needed.
    """
    from scipy.optimize import nnls

    gaps = controls - np.reshape(y, (-1, 1))
    if ridge:
        gaps = np.vstack([gaps, np.sqrt(ridge) * np.eye(gaps.shape[1])])
    gaps = gaps / (np.linalg.norm(gaps, axis=0).min() or 1.0)
    target = np.zeros(len(gaps) + 1)
    target[-1] = 1
    weights, _ = nnls(
        np.vstack([gaps, np.ones(gaps.shape[1])]), target, maxiter=100 * gaps.shape[1]
    )
    return np.asarray(weights / weights.sum(), dtype=np.float64)


def _fewer_rows(gaps: Array) -> Array:
    """A square matrix with the same products of columns, where rounding allows."""
    with suppress(np.linalg.LinAlgError):
        upper = np.linalg.cholesky(gaps.T @ gaps).T
        if upper.diagonal().min() > 1e-3 * upper.diagonal().max():
            return np.asarray(upper, dtype=np.float64)
    return gaps


def _by_growing(y: Array, controls: Array) -> Array | None:
    """Few of many columns get weight: solve on some, and add those that would lower the loss.

    None if the fit is exact, where the answer depends on the way to it.
    """
    weights = np.zeros(controls.shape[1])
    kept = np.argsort(-(y @ controls), kind="stable")[:_ADDED]
    for _ in range(len(weights)):
        kept.sort()
        weights[:] = 0
        some = controls[:, kept]
        weights[kept] = _all_at_once(0.0, _fewer_rows(some - y[:, None]))
        fitted = some @ weights[kept]
        loss = (fitted - y) @ (fitted - y)
        if loss <= _TIE * (y @ y):
            return None
        gains = (fitted - y) @ fitted - (fitted - y) @ controls
        gains[kept] = 0
        best = np.argsort(-gains, kind="stable")[:_ADDED]
        if gains[best[0]] <= _TIE * loss:
            return weights
        kept = np.r_[np.flatnonzero(weights), best[gains[best] > 0]]
    return None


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
