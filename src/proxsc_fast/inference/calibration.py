"""Intervals from the errors that an estimator makes where the true effect is known to be zero.

A new error is below the k-th smallest of n like it with chance k / (n + 1). So an interval reaches
as far as the error whose rank fits its level, interpolating between ranks. Where the level lies
beyond the last rank, Student's t on the errors' root mean square takes it further.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.inference.estimate import Estimate, critical_value


def _degrees_of_freedom(n: int) -> int:
    """Controls that are fitted on each other have errors that nearly sum to zero."""
    return max(n - 1, 1)


def has_rank(n: int, level: float) -> bool:
    """Whether n errors reach `level` without the approximation."""
    return level * (n + 1) <= n + 1e-9


def reach(errors: Array, level: float) -> Array:
    """Half the width of the interval. The placebos lie along the first axis of `errors`."""
    n = len(errors)
    multiple = critical_value(level, _degrees_of_freedom(n))
    sizes = np.sort(np.abs(np.concatenate([np.zeros_like(errors[:1]), errors])), axis=0)
    if not has_rank(n, level):
        return np.asarray(np.maximum(sizes[-1], multiple * np.sqrt(np.mean(errors**2, axis=0))))
    below = min(math.floor(level * (n + 1)), n - 1)
    return np.asarray(sizes[below] + (level * (n + 1) - below) * (sizes[below + 1] - sizes[below]))


@dataclass(frozen=True)
class CalibratedEstimate(Estimate):
    """`errors` are the sizes of the placebos' errors on this estimate's scale, smallest first.

    `std_error` is their root mean square.
    """

    errors: tuple[float, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, value: float, errors: Array) -> "CalibratedEstimate":
        sizes = np.sort(np.abs(errors))
        return cls(
            value,
            math.sqrt(np.mean(sizes**2)),
            _degrees_of_freedom(len(sizes)),
            tuple(sizes.tolist()),
        )

    @property
    def p_value(self) -> float:
        """One less the level at which the interval just holds zero."""
        sizes, size = np.array([0, *self.errors]), abs(self.value)
        if not size:
            return 1.0
        if size > sizes[-1]:
            return min(1 / len(sizes), super().p_value) if self.std_error else 0.0
        above = int(np.searchsorted(sizes, size))
        rank = above - (sizes[above] - size) / (sizes[above] - sizes[above - 1])
        return float(1 - rank / len(sizes))

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        margin = float(reach(np.array(self.errors), level))
        return self.value - margin, self.value + margin


@dataclass(frozen=True)
class CalibratedRatio(Estimate):
    """An effect over the size of what is left of `observed` without it."""

    effect: Estimate = field(default=Estimate(math.nan, math.nan), repr=False)
    observed: float = field(default=math.nan, repr=False)

    @property
    def p_value(self) -> float:
        return self.effect.p_value

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """The ratio at each end of the effect's interval; unbounded if its divisor may be zero."""
        low, high = self.effect.conf_int(level)
        if low <= self.observed <= high:
            return -math.inf, math.inf
        first, second = sorted(end / abs(self.observed - end) for end in (low, high))
        return first, second


@dataclass(frozen=True, eq=False)
class Calibration:
    """Each placebo's gap from its own synthetic control, and the scale that it is measured on.

    `gaps` is periods by placebos. A placebo's error stands for one of the treated unit's once it
    is multiplied by `own_scale` over its entry of `scales`. The placebos are the controls called
    `names`, or with `in_time` the treated unit itself at the earlier dates called so.
    """

    names: tuple[str, ...]
    gaps: Array
    scales: Array
    own_scale: float
    in_time: bool = False

    def errors(self, counted: Array) -> Array:
        """The post-periods whose weight is above zero, by placebos, on the treated unit's scale."""
        return self.gaps[-len(counted) :][counted > 0] * (self.own_scale / self.scales)

    def average_errors(self, shares: Array) -> Array:
        """Each placebo's error in the effect that is averaged by `shares`, on the same scale."""
        return shares[shares > 0] @ self.errors(shares)
