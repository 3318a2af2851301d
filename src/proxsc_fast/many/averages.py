"""Averages of the units' gaps: over all, and by unit, by cohort and by time since treatment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.inference.calibration import CalibratedEstimate
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.many.assignments import assignment_errors, own_errors
from proxsc_fast.many.fitting import Fitted


@dataclass(frozen=True)
class Average:
    """An average effect, the same average of the outcome, and the sizes of its placebo errors."""

    effect: float
    observed: float
    n_units: int
    errors: tuple[float, ...]

    @property
    def estimate(self) -> Estimate:
        if not self.errors:
            return Estimate(self.effect, math.nan)
        return CalibratedEstimate.of(self.effect, np.array(self.errors))

    @property
    def percent(self) -> float:
        """Of the outcome without treatment."""
        baseline = abs(self.observed - self.effect)
        return 100 * self.effect / baseline if baseline else math.nan


def averages(fits: Sequence[Fitted], weights: Sequence[Array]) -> list[Average]:
    """`weights` holds for each fit a matrix, averages by later periods, in any units."""
    total = sum(matrix.sum(axis=1) for matrix in weights)
    contrasts = [matrix / np.reshape(total, (-1, 1)) for matrix in weights]
    sums = np.zeros((len(contrasts[0]), 3))
    for fit, contrast in zip(fits, contrasts, strict=True):
        sums[:, :2] += contrast @ np.column_stack([fit.gaps, fit.observed])[-fit.n_post :]
        sums[:, 2] += len(fit.unit_names) * contrast.any(axis=1)
    return [
        Average(effect, observed, round(count), tuple(errors.tolist()))
        for (effect, observed, count), errors in zip(
            sums.tolist(), assignment_errors(fits, contrasts), strict=True
        )
    ]


def overall(fits: Sequence[Fitted], by_periods: bool) -> Average:
    """With `by_periods`, a unit counts for more the longer it has been treated."""
    if len(fits) == 1 and not (fit := fits[0]).members:  # which needs no assignments
        mean = np.full(fit.n_post, 1 / fit.n_post)
        errors = () if fit.placebos is None else np.sort(np.abs(own_errors(fit, mean))).tolist()
        effect, observed = (float(mean @ path[-fit.n_post :]) for path in (fit.gaps, fit.observed))
        return Average(effect, observed, 1, tuple(errors))
    weights = [np.full((1, f.n_post), f.weight / (1 if by_periods else f.n_post)) for f in fits]
    return averages(fits, weights)[0]


def by_event_time(fits: Sequence[Fitted], held_out: bool) -> dict[int, Average]:
    """Time 0 is the first treated period. Fits that are `held_out` end at time -1."""
    if not fits:
        return {}
    longest = max(fit.n_post for fit in fits)
    weights = [f.weight * np.eye(longest, f.n_post, (f.n_post - longest) * held_out) for f in fits]
    return dict(enumerate(averages(fits, weights), -longest * held_out))
