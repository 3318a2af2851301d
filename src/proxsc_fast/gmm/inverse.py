"""The pseudo-inverse of the Jacobian, accurate whatever the units of the data."""

from itertools import pairwise

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.gmm.layout import Layout


def pseudo_inverse(matrix: Array) -> Array:
    """Of a tall matrix of full rank, by QR, so that G'G is never formed.

    Sorted rows and pivoted columns keep it accurate when the moments' units differ widely.
    """
    from scipy.linalg import qr, solve_triangular

    sizes = np.abs(matrix).max(axis=0)
    rows = np.argsort(-np.abs(matrix / sizes).max(axis=1))
    orthogonal, upper, columns = qr(matrix[rows] / sizes, mode="economic", pivoting=True)
    inverse = np.empty(matrix.shape[::-1])
    inverse[np.ix_(columns, rows)] = solve_triangular(upper, orthogonal.T)
    return np.asarray(inverse / sizes[:, None])


def separating(layout: Layout) -> Array:
    """Recombines blocks 2 and 3 into the gap m - n, which is free of ψ, and ψ's own condition."""
    matrix = np.eye(layout.n_moments)
    if layout.q is not None:
        first, width = layout.n_h_moments, len(layout.q.moment_names)
        pre, post = layout.n_pre / layout.n_periods, layout.n_post / layout.n_periods
        both = slice(first, first + 2 * width)
        matrix[both, both] = np.kron([[1 / post, 1 / pre], [post, -pre]], np.eye(width))
    return matrix


def block_inverse(slopes: Array, layout: Layout) -> Array:
    """For separated equations, which fix α, then β, then ψ, then λ and ψ₋.

    One factorisation of the whole would mix blocks whose units differ by the square of the data's.
    """
    if layout.is_regression:
        return pseudo_inverse(slopes)
    psi, n_last = layout.place("psi"), slopes.shape[1] - layout.place("effect").start
    last_rows = len(slopes) - n_last
    columns = (0, layout.place("q").start, psi.start, psi.stop, slopes.shape[1])
    rows = (0, layout.n_h_moments, last_rows - (psi.stop - psi.start), last_rows, len(slopes))
    inverse, identity = np.zeros(slopes.shape[::-1]), np.eye(len(slopes))
    for (top, bottom), (left, right) in zip(pairwise(rows), pairwise(columns), strict=True):
        if right > left:
            rest = identity[top:bottom] - slopes[top:bottom, :left] @ inverse[:left]
            inverse[left:right] = pseudo_inverse(slopes[top:bottom, left:right]) @ rest
    return inverse
