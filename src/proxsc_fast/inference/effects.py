"""An effect is a weighting of the treated cells, with its errors from the record of placebos."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.inference.assignments import assignment_errors
from proxsc_fast.inference.calibration import CalibratedEstimate, CalibratedRatio
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.inference.paths import TreatedPath, Weighting
from proxsc_fast.inference.placebos import RULE


@dataclass(frozen=True)
class Effect:
    """`observed` is the same weighting of the outcome, and `errors` are the placebos' sizes.

    Where the placebos are borrowed from the blend, `reference` is its estimate of this effect.
    """

    value: float
    observed: float
    n_units: int
    errors: tuple[float, ...]
    reference: float | None = None
    in_time: bool = False
    rule: int = RULE

    @property
    def estimate(self) -> Estimate:
        if not self.errors:
            return Estimate(self.value, math.nan)
        return CalibratedEstimate.of(self.value, np.array(self.errors), self.reference, self.rule)

    @property
    def baseline(self) -> float:
        """The same weighting of the outcome without treatment."""
        return self.observed - self.value

    @property
    def ratio(self) -> Estimate:
        """The effect over the size of its baseline, so that a rise is positive."""
        if not self.baseline:
            return Estimate(math.nan, math.nan)
        value, effect = self.value / abs(self.baseline), self.estimate
        if not self.errors:
            return Estimate(value, math.nan)
        std_error = effect.std_error * abs(self.observed) / self.baseline**2
        return CalibratedRatio(value, std_error, effect.df, effect, self.observed)

    @property
    def percent(self) -> float:
        return 100 * self.value / abs(self.baseline) if self.baseline else math.nan


def _own_errors(path: TreatedPath, weighting: Weighting, count: int) -> list[Array]:
    if path.calibration is None:
        return [np.empty(0)] * count
    return [row[~np.isnan(row)] for row in np.sort(np.abs(path.errors(weighting)), axis=1)]


def effects(paths: Sequence[TreatedPath], weightings: Sequence[Weighting]) -> list[Effect]:
    """Each effect is the sum over the paths of one row of their weightings."""
    pairs = list(zip(paths, weightings, strict=True))
    sums = np.sum([path.sums(weighting) for path, weighting in pairs], axis=0)
    if len(paths) == 1 and not paths[0].members:
        counts, errors = [1] * len(sums), _own_errors(*pairs[0], len(sums))
    else:
        takes_part = [weighting(np.ones((path.n_post, 1)))[:, 0] != 0 for path, weighting in pairs]
        counts = (np.array([len(path.unit_names) for path in paths]) @ takes_part).tolist()
        errors = assignment_errors(paths, weightings, takes_part)
    used = [path.calibration for path in paths if path.calibration is not None]
    is_borrowed = any(calibration.reference is not None for calibration in used)
    in_time = any(calibration.placebos.in_time for calibration in used)
    rule = used[0].placebos.rule if used else RULE
    return [
        Effect(
            value, observed, n, tuple(sizes.tolist()), other if is_borrowed else None, in_time, rule
        )
        for (value, observed, other), n, sizes in zip(sums.tolist(), counts, errors, strict=True)
    ]


def averages(paths: Sequence[TreatedPath], weights: Sequence[Array]) -> list[Effect]:
    """`weights` holds for each path a matrix, averages by later periods, in any units."""
    total = np.sum([matrix.sum(axis=1, keepdims=True) for matrix in weights], axis=0)
    return effects(paths, [(matrix / total).__matmul__ for matrix in weights])


def overall(paths: Sequence[TreatedPath], by_periods: bool = True) -> Effect:
    """With `by_periods`, a unit counts for more the longer it has been treated."""
    weights = [np.full((1, p.n_post), p.weight / (1 if by_periods else p.n_post)) for p in paths]
    return averages(paths, weights)[0]


def by_event_time(paths: Sequence[TreatedPath], held_out: bool) -> dict[int, Effect]:
    """Time 0 is the first treated period. Paths that are `held_out` end at time -1."""
    if not paths:
        return {}
    longest = max(path.n_post for path in paths)
    weights = [p.weight * np.eye(longest, p.n_post, (p.n_post - longest) * held_out) for p in paths]
    return dict(enumerate(averages(paths, weights), -longest * held_out))


def by_period(path: TreatedPath, counted: Array, cumulative: bool = False) -> list[Effect]:
    """For one unit, in each later period where `counted` is above zero; or the running sums."""

    def weighting(later: Array) -> Array:
        return later[counted > 0].cumsum(axis=0) if cumulative else later[counted > 0]

    return effects([path], [weighting])
