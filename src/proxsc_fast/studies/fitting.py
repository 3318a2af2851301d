"""Fitting a cohort: each unit, or their mean, on placebos that all of them share."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.checks.rule import fit_or_fall_back
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.estimators.effects import borrowed_calibration, calibration_of
from proxsc_fast.estimators.interface import Result, Shared
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.inference.paths import TreatedPath
from proxsc_fast.inference.placebos import Calibration
from proxsc_fast.messages import Caution, Message, remedy
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.cohorts import Cohort, as_one_series
from proxsc_fast.panel.labels import Labels
from proxsc_fast.panel.panel import Panel
from proxsc_fast.spec.problem import Problem

POOLED = "pooled"
Pose: TypeAlias = Callable[[Labels, Arrays], Problem]  # adds the user's options and roles


class Fitted(NamedTuple):
    """`donor_weights` are on the cohort's controls, if the method has such weights."""

    path: TreatedPath
    donor_weights: Array | None
    messages: tuple[Message, ...]


def _on_controls(controls: tuple[str, ...], names: tuple[str, ...], weights: Array) -> Array:
    if names == controls:
        return weights
    by_name = dict(zip(names, weights.tolist(), strict=True))
    return np.nan_to_num([by_name.get(name, 0.0) for name in controls])


def _donor_weights(result: Result, controls: tuple[str, ...]) -> Array | None:
    """In the outcome's units."""
    if (weights := result.unit_weights) is None:
        return None
    if (scaling := result.problem.preprocessing) is not None:
        sizes = np.concatenate([scaling.w_scale, scaling.z_scale])
        weights = weights.reindex(result.problem.labels.names.controls) * scaling.y_scale / sizes
    return _on_controls(controls, tuple(weights.index.tolist()), weights.to_numpy())


def _shocks(calibration: Calibration, labels: Labels, raw: Arrays) -> Array:
    """A control that was no placebo takes the gaps of the placebo nearest to it in spread."""
    before, record = raw.w[: raw.n_pre], calibration.placebos
    spreads = np.diff(before, axis=0, prepend=before[:1]).std(axis=0)
    column = {name: j for j, name in enumerate(labels.names.donors)}
    own = [column[calibration.controls[j]] for j in record.places]
    nearest = np.array([np.abs(spreads[own] - spread).argmin() for spread in spreads])
    nearest[own] = np.arange(len(own))
    return record.gaps[raw.n_pre :, nearest]


@dataclass(frozen=True, eq=False)
class Fitter:
    """`weights` has one for each unit of the panel. `advance` is called after each unit."""

    panel: Panel
    pose: Pose
    weights: Array
    pools: bool
    advance: Callable[[], object] = field(repr=False)

    def fit(self, cohort: Cohort) -> tuple[list[Fitted], dict[str, str]]:
        """The fits, and for each unit that has none the reason."""
        shared: Shared = {}
        fits, failed = {}, {}
        for unit in cohort.units:
            name = self.panel.units[unit]
            try:
                fits[unit] = self._fit_mean(replace(cohort, units=(unit,)), name, shared)
            except ProxscError as error:
                failed[name] = error.text
            self.advance()
        if not (self.pools and len(fits) > 1):
            return list(fits.values()), failed
        try:
            pooled = self._fit_mean(replace(cohort, units=tuple(fits)), POOLED, shared)
        except ProxscError as error:
            return [], failed | {fit.path.name: error.text for fit in fits.values()}
        members = tuple((fit.path.weight / pooled.path.weight, fit.path) for fit in fits.values())
        return [pooled._replace(path=replace(pooled.path, members=members))], failed

    def estimate(self, labels: Labels, raw: Arrays, shared: Shared) -> tuple[Result, list[Message]]:
        """A fit that diverges does without its period weights, so that hard units are not lost."""
        problem = self.pose(labels, raw)
        result = find_estimator(problem.specification.method).fit_sharing(problem, shared)
        if np.isfinite(result.att):
            return result, []
        result, text = fit_or_fall_back(problem)
        if not np.isfinite(result.att):
            raise SpecificationError(f"Its fit's status is {result.status}. Try another method.")
        return result, [Caution("outcome_bridge_instead", text)]

    def _fit_mean(self, cohort: Cohort, name: str, shared: Shared) -> Fitted:
        if not cohort.controls:
            raise SpecificationError(
                "No unit stays untreated for long enough to serve as its control. Give "
                f"{remedy('horizon')} with {remedy(controls='not-yet')}, or an earlier "
                f"{remedy('end')}."
            )
        labels, raw = as_one_series(self.panel, cohort, name, self.weights)
        result, changes = self.estimate(labels, raw, shared)
        controls, problem = labels.names.donors, result.problem
        uses_all = len(problem.labels.names.controls) == len(controls)
        borrows_all = uses_all and not result.estimator.calibrates_itself
        calibration = None if borrows_all else calibration_of(result, shared)
        # All controls, in one order for every unit. They also serve if the named ones are too few.
        if borrows_all or (calibration is None and not uses_all):
            calibration = borrowed_calibration(problem._replace(labels=labels, raw=raw), shared)
        path = replace(
            result.path(calibration),
            weight=float(self.weights[list(cohort.units)].sum()),
            controls=cohort.controls,
        )
        if calibration is not None and not calibration.placebos.in_time:
            if (record := calibration.placebos) not in shared:
                shared[record] = _shocks(calibration, labels, raw)
            leaning = _on_controls(controls, calibration.controls, calibration.weights)
            path = replace(path, leaning=leaning, shocks=shared[record])
        messages = (m for m in result.messages if m.code != "no_interval")
        return Fitted(path, _donor_weights(result, controls), (*messages, *changes))
