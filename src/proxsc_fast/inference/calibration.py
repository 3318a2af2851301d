"""Intervals from the errors that an estimator makes where the true effect is known to be zero."""

import math
from dataclasses import dataclass, field

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.inference.estimate import Estimate, critical_value
from proxsc_fast.inference.ranks import rank_from_edge


@dataclass(frozen=True)
class CalibratedEstimate(Estimate):
    """`errors` are the sizes of the placebos' errors on this estimate's scale, smallest first.

    The interval reaches as far as the error whose rank fits the level. Where the placebos are too
    few for that level, Student's t on their root mean square, `std_error`, takes it further.
    """

    errors: tuple[float, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, value: float, errors: Array) -> "CalibratedEstimate":
        sizes = np.sort(np.abs(errors))
        return cls(value, math.sqrt(np.mean(sizes**2)), len(sizes), tuple(sizes.tolist()))

    @property
    def p_value(self) -> float:
        as_large = sum(error >= abs(self.value) for error in self.errors)
        by_rank = (1 + as_large) / (1 + len(self.errors))
        return by_rank if as_large or not self.std_error else min(by_rank, super().p_value)

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        if rank := rank_from_edge(len(self.errors), level):
            margin = self.errors[-rank]
        else:
            margin = max(self.errors[-1], critical_value(level, self.df) * self.std_error)
        return self.value - margin, self.value + margin


@dataclass(frozen=True, eq=False)
class Calibration:
    """Each placebo's gap from its own synthetic control, and the scale that it is measured on.

    `gaps` is periods by placebos. A placebo's error stands for one of the treated unit's once it
    is multiplied by `own_scale` over its entry of `scales`.
    """

    names: tuple[str, ...]
    gaps: Array
    scales: Array
    own_scale: float

    def errors(self, n_post: int) -> Array:
        """Post-periods by placebos, on the treated unit's scale."""
        return self.gaps[-n_post:] * (self.own_scale / self.scales)
