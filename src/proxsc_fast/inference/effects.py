"""An effect is a weighting of the treated cells, with its errors from the record of placebos."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.inference.assignments import assignment_errors
from proxsc_fast.inference.calibration import CalibratedEstimate, CalibratedRatio
from proxsc_fast.inference.estimate import Estimate, FromLogs
from proxsc_fast.inference.paths import TreatedPath, Weighting
from proxsc_fast.inference.placebos import RULE


@dataclass(frozen=True)
class Effect:
    """`observed` is the same weighting of the outcome, and `errors` are the placebos' sizes.

    Where the placebos are borrowed from the blend, `reference` is its estimate of this effect.
    Where log(outcome + c) was fitted, `offset` is the same weighting of c. `n_clusters` counts the
    treated clusters, if the placebos are whole clusters.
    """

    value: float
    observed: float
    n_units: int
    errors: tuple[float, ...]
    reference: float | None = None
    in_time: bool = False
    rule: int = RULE
    offset: float | None = None
    n_clusters: int | None = None

    def log_ratio(self, value: float) -> float:
        """An effect of this size as a difference of logarithms."""
        share = value / (self.observed + (self.offset or 0.0))
        return -math.log1p(-share) if share < 1 else math.inf if share >= 1 else math.nan

    def _from_logs(self, on_logs: Estimate) -> Estimate:
        return replace(FromLogs.of(on_logs, self.observed + (self.offset or 0.0)), value=self.value)

    @property
    def estimate(self) -> Estimate:
        if not self.errors:
            return Estimate(self.value, math.nan)
        errors, reference = np.array(self.errors), self.reference
        if self.offset is None:
            return CalibratedEstimate.of(self.value, errors, reference, self.rule)
        errors, reference = (
            errors / (self.baseline + self.offset),
            reference and self.log_ratio(reference),
        )
        return self._from_logs(
            CalibratedEstimate.of(self.log_ratio(self.value), errors, reference, self.rule)
        )

    def by_model(self, std_error: float, df: float) -> Estimate:
        """With a model's standard error, which on logs is that of the difference of logarithms."""
        if self.offset is None:
            return Estimate(self.value, std_error, df)
        return self._from_logs(Estimate(self.log_ratio(self.value), std_error, df))

    @property
    def baseline(self) -> float:
        """The same weighting of the outcome without treatment."""
        return self.observed - self.value

    def ratio_of(self, effect: Estimate) -> Estimate:
        """The effect over the size of its baseline, so that a rise is positive."""
        if not self.baseline:
            return Estimate(math.nan, math.nan)
        value = self.value / abs(self.baseline)
        if math.isnan(effect.std_error):
            return Estimate(value, math.nan)
        std_error = effect.std_error * abs(self.observed) / self.baseline**2
        return CalibratedRatio(value, std_error, effect.df, effect, self.observed)

    @property
    def ratio(self) -> Estimate:
        return self.ratio_of(self.estimate)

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
    is_borrowed = any(path.reference is not None for path in paths)
    in_time = any(calibration.placebos.in_time for calibration in used)
    rule = used[0].placebos.rule if used else RULE
    on_logs = paths[0].scale.on_logs
    units = [unit for path in paths for unit in [member for _, member in path.members] or [path]]
    clusters = {unit.cluster[0] for unit in units if unit.cluster and len(units) > 1}
    return [
        Effect(
            value,
            observed,
            n,
            tuple(sizes.tolist()),
            reference=other if is_borrowed else None,
            in_time=in_time,
            rule=rule,
            offset=offset if on_logs else None,
            n_clusters=len(clusters) or None,
        )
        for (value, observed, other, offset), n, sizes in zip(
            sums.tolist(), counts, errors, strict=True
        )
    ]


def averages(paths: Sequence[TreatedPath], weights: Sequence[Array]) -> list[Effect]:
    """`weights` holds for each path a matrix, averages by later periods, in any units."""
    sums = np.sum([matrix.sum(axis=1, keepdims=True) for matrix in weights], axis=0)
    return effects(paths, [(matrix / sums).__matmul__ for matrix in weights])


def size_of(path: TreatedPath, by_periods: bool) -> float:
    """With `by_periods`, a unit counts for more the longer it has been treated."""
    return path.weight * (int(path.counted.sum()) if by_periods else 1)


def overall(paths: Sequence[TreatedPath], by_periods: bool = True) -> Effect:
    weights = [p.counted[None] * (size_of(p, by_periods) / p.counted.sum()) for p in paths]
    return averages(paths, weights)[0]


def total(paths: Sequence[TreatedPath]) -> Effect:
    """The sum over the treated cells, of counts if the outcome is a rate."""
    weights = [len(p.unit_names) * p.exposures * p.counted for p in paths]
    return effects(paths, [row[None].__matmul__ for row in weights])[0]


def by_event_time(paths: Sequence[TreatedPath], held_out: bool) -> dict[int, Effect]:
    """Time 0 is the first treated period. Paths that are `held_out` end at time -1."""
    if not paths:
        return {}
    longest = max(path.n_post for path in paths)
    weights = [
        p.weight * p.counted * np.eye(longest, p.n_post, (p.n_post - longest) * held_out)
        for p in paths
    ]
    used = np.flatnonzero(np.any([matrix.any(axis=1) for matrix in weights], axis=0))
    found = averages(paths, [matrix[used] for matrix in weights])
    return dict(zip((used - longest * held_out).tolist(), found, strict=True))


def by_period(path: TreatedPath, counted: Array, cumulative: bool = False) -> list[Effect]:
    """For one unit, in each later period where `counted` is above zero; or the running totals."""

    def weighting(later: Array) -> Array:
        if not cumulative:
            return later[counted > 0]
        return (later * path.exposures[:, None])[counted > 0].cumsum(axis=0)

    return effects([path], [weighting])
