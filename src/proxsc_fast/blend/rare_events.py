"""Outcomes that are mostly zero, where a control with no event so far is data like any other.

Such a control has a rate above zero, and one with an event has a rate below what it showed. Weights
on the controls with events alone, or on those that happened to match, miss this regression to the
mean. A regression across all the controls puts it back. The treated unit is taken to be chosen for
its rate and not for a bad run, so its own level is not drawn towards the controls'.
"""

from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array


def share_of_zeros(rows: Array) -> Array:
    """Zero may have been recoded, as by a logarithm, so it is the commoner of the two extremes."""
    ends = rows.min(-1, keepdims=True), rows.max(-1, keepdims=True)
    shares: Array = np.maximum(*((rows == end).mean(-1) for end in ends))
    return shares


def _totals(before: Array, zero: float, usual_level: float) -> Array:
    """A multiple of the controls' mean does not regress, and nor do weights that match one."""
    times_usual = (before.mean(-1) - zero) / (usual_level - zero)
    totals: Array = 1 + share_of_zeros(before) * (times_usual - 1)
    return totals


class TargetFit(NamedTuple):
    gaps: Array
    weights: Array  # for every column of the controls
    period_weights: Array
    scale: float


class RareEvents(NamedTuple):
    """`least_variance` is added to each unit's, since one with no event so far has a rate too."""

    controls: Array  # all the columns, by periods
    precisions: Array
    least_variance: float
    zero: float
    usual_level: float
    shortfall: float  # of the controls' mean total from one, which would be a bias

    @classmethod
    def of(cls, controls: Array, donors_before: Array) -> "RareEvents":
        before = controls[:, : donors_before.shape[1]]
        variances, ends = before.var(1), (before.min(), before.max())
        zero = float(max(ends, key=lambda end: np.mean(before == end)))
        least = float(min(donors_before.var(1).min(), variances.mean()))
        level = float(before.mean())
        shortfall = 1 - float(_totals(before, zero, level).mean())
        return cls(controls, 1 / (variances + least), least, zero, level, shortfall)

    def adjust(self, y: Array, fit: TargetFit, skip: int = -1) -> TargetFit:
        """`skip` is a placebo's own column."""
        n_pre = len(fit.period_weights)
        before = y[:n_pre]
        averages = np.array([fit.period_weights, np.full(n_pre, 1 / n_pre)])
        baselines = averages @ self.controls[:, :n_pre].T
        precisions = np.where(np.arange(len(self.controls)) == skip, 0, self.precisions)
        # Zeros say little about which controls are alike, so the regression takes their part.
        kept = 1 - float(share_of_zeros(before))
        weights = kept * fit.weights
        total = float(_totals(before, self.zero, self.usual_level)) + self.shortfall
        own = averages @ before - self.zero
        weights += regression_adjustment(weights, total, baselines - self.zero, own, precisions)
        change = weights - fit.weights
        gaps = fit.gaps - change @ self.controls + change @ baselines[0]
        scale = np.sqrt(before.var() + self.least_variance + (kept * fit.scale) ** 2)
        return TargetFit(gaps, weights, fit.period_weights, float(scale))


def regression_adjustment(
    weights: Array, total: float, features: Array, own: Array, precisions: Array
) -> Array:
    """The least change that makes `weights` sum to `total`, and gives them the features `own`.

    `features` is features by controls. The change is that of a weighted linear regression of each
    later period on them. A control whose precision is zero takes no part.
    """
    parts = precisions / precisions.sum()
    means = features @ parts
    deviations = features - means[:, None]
    covariance = deviations * parts @ deviations.T
    lacking = own - total * means - deviations @ weights
    slopes = np.linalg.lstsq(covariance, lacking, rcond=1e-10)[0]
    change: Array = parts * (total - weights.sum() + slopes @ deviations)
    return change
