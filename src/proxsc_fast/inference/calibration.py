"""Intervals from the errors that an estimator makes where the true effect is known to be zero.

A new error is below the k-th smallest of n like it with chance k / (n + 1). So an interval reaches
as far as the error whose rank fits its level, interpolating between ranks. Where the level lies
beyond the last rank, Student's t takes it further: on the errors' root mean square, or with a heavy
tail from the largest error, whichever goes further. Results stored under rule 1 lack the second.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.inference.estimate import CALIBRATED, Estimate, critical_value
from proxsc_fast.inference.placebos import RULE

TAIL_DEGREES = 3  # the tail of real panels' scaled errors is about as heavy as this


def _degrees_of_freedom(n: int) -> int:
    """Controls that are fitted on each other have errors that nearly sum to zero."""
    return max(n - 1, 1)


def has_rank(n: int, level: float) -> bool:
    """Whether n errors reach `level` without the approximation."""
    return level * (n + 1) <= n + 1e-9


def _tail_degrees(n: int) -> int:
    """A few controls that lean on each other err in pairs, and so count as half as many."""
    return min((n + 1) // 2, TAIL_DEGREES)


def _tail_unit(largest: Array, n: int) -> Array:
    """The scale of the t distribution whose quantile at the last rank is the `largest` error."""
    return largest / critical_value(n / (n + 1), _tail_degrees(n))


def reach(errors: Array, level: float, rule: int = RULE) -> Array:
    """Half the width of the interval. The placebos lie along the first axis of `errors`."""
    n = len(errors)
    multiple = critical_value(level, _degrees_of_freedom(n))
    sizes = np.sort(np.abs(np.concatenate([np.zeros_like(errors[:1]), errors])), axis=0)
    if not has_rank(n, level):
        half = np.maximum(sizes[-1], multiple * np.sqrt(np.mean(errors**2, axis=0)))
        heavy = critical_value(level, _tail_degrees(n)) * _tail_unit(sizes[-1], n)
        return np.asarray(half if rule == 1 else np.maximum(half, heavy))
    below = min(math.floor(level * (n + 1)), n - 1)
    return np.asarray(sizes[below] + (level * (n + 1) - below) * (sizes[below + 1] - sizes[below]))


@dataclass(frozen=True, repr=False)
class CalibratedEstimate(Estimate):
    """`errors` are the sizes of the placebos' errors on this estimate's scale, smallest first.

    `std_error` is their root mean square. Where they are another method's, the interval also spans
    that method's estimate, `reference`.
    """

    errors: tuple[float, ...] = field(default=(), repr=False)
    reference: float | None = field(default=None, repr=False)
    rule: int = field(default=1, repr=False)  # as for one that was stored without it

    @classmethod
    def of(
        cls, value: float, errors: Array, reference: float | None = None, rule: int = RULE
    ) -> "CalibratedEstimate":
        sizes = np.sort(np.abs(errors))
        std_error, df = math.sqrt(np.mean(sizes**2)), _degrees_of_freedom(len(sizes))
        return cls(value, std_error, df, tuple(sizes.tolist()), reference, rule)

    @property
    def interval(self) -> str:
        return CALIBRATED

    @property
    def _span(self) -> list[float]:
        return sorted([self.value, self.value if self.reference is None else self.reference])

    @property
    def p_value(self) -> float:
        """One less the level at which the interval just holds zero."""
        low, high = self._span
        if math.isnan(self.value):
            return math.nan
        if low <= 0 <= high:
            return 1.0
        sizes, size = np.array([0, *self.errors]), min(abs(low), abs(high))
        if size > sizes[-1]:
            n = len(self.errors)
            tail = Estimate(size, self.std_error, self.df).p_value if self.std_error else 0.0
            if self.rule > 1 and self.std_error:
                heavy = Estimate(size, float(_tail_unit(sizes[-1], n)), _tail_degrees(n))
                tail = max(tail, heavy.p_value)
            return min(1 / len(sizes), tail)
        above = int(np.searchsorted(sizes, size))
        rank = above - (sizes[above] - size) / (sizes[above] - sizes[above - 1])
        return float(1 - rank / len(sizes))

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        (low, high), margin = self._span, float(reach(np.array(self.errors), level, self.rule))
        return low - margin, high + margin


@dataclass(frozen=True, repr=False)
class CalibratedRatio(Estimate):
    """An effect over the size of what is left of `observed` without it."""

    effect: Estimate = field(default=Estimate(math.nan, math.nan), repr=False)
    observed: float = field(default=math.nan, repr=False)

    @property
    def interval(self) -> str:
        return self.effect.interval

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
