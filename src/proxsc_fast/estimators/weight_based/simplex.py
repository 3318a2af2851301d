"""Weights that are non-negative and sum to one."""

import numpy as np

from proxsc_fast._types import Array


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
