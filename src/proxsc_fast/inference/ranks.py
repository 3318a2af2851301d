"""Intervals and p-values from ranks: the jackknife+ of Barber et al. (2021), across units.

Each of n placebos gives a range of effects, those at which the treated unit would look no stranger
than that placebo. An effect is rejected if nearly all the ranges lie to one side of it.
"""

import math

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.inference.estimate import critical_value


def rank_from_edge(n: int, level: float) -> int:
    """The bound at `level` is the k-th most extreme of n; 0 means that none is extreme enough."""
    critical_value(level)
    return min(n, math.floor((1 - level) * (n + 1) + 1e-9))


def fewest_scores(level: float) -> int:
    """How many scores a finite bound at `level` needs."""
    return math.ceil(level / (1 - level) - 1e-9)


def bounds(lows: Array, highs: Array, level: float) -> tuple[Array, Array]:
    """The interval from ranges that have a placebo in each row."""
    k = rank_from_edge(len(lows), level)
    if not k:
        return np.full(lows.shape[1:], -math.inf), np.full(lows.shape[1:], math.inf)
    return np.sort(lows, axis=0)[k - 1], np.sort(highs, axis=0)[-k]


def p_value(lows: Array, highs: Array) -> float:
    """The least 1 - level at which the intervals of all columns lie to the same side of zero."""
    reach_zero = min((lows <= 0).sum(axis=0).max(), (highs >= 0).sum(axis=0).max())
    return float((1 + reach_zero) / (1 + len(lows)))
