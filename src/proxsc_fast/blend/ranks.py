"""From scaled placebo errors to an interval and the p-value that agrees with it."""

import numpy as np

from proxsc_fast._types import Array


def critical_value(errors: Array, level: float) -> float:
    """The size that a new scaled error stays within, with chance `level`.

    It falls below the k-th smallest of n errors with chance k / (n + 1), and we interpolate between
    ranks. Past the largest, we take Student's t times the errors' root mean square if that is
    more. It has n - 1 degrees of freedom, since controls fitted on each other have errors that
    nearly sum to zero.
    """
    from scipy.special import stdtrit

    sizes, n = _ordered(errors), len(errors)
    rank = level * (n + 1)
    if rank <= n + 1e-9:
        return float(np.interp(rank, np.arange(n + 1), sizes))
    return max(float(sizes[-1]), float(stdtrit(n - 1, (1 + level) / 2)) * _root_mean_square(errors))


def tail_probability(errors: Array, error: float) -> float:
    """A scaled estimate's two-sided p-value: one less the level whose interval just holds zero."""
    from scipy.special import stdtr

    sizes, n, size = _ordered(errors), len(errors), abs(error)
    if size == 0:
        return 1.0
    if size <= sizes[-1]:
        above = int(np.searchsorted(sizes, size))
        rank = above - (sizes[above] - size) / (sizes[above] - sizes[above - 1])
        return float(1 - rank / (n + 1))
    spread = _root_mean_square(errors)
    return min(1 / (n + 1), 2 * float(stdtr(n - 1, -size / spread))) if spread else 0.0


def _ordered(errors: Array) -> Array:
    return np.sort(np.append(np.abs(errors), 0.0))


def _root_mean_square(errors: Array) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))
