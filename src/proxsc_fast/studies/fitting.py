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
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.estimators.weight_based.result import WeightResult
from proxsc_fast.inference.paths import TreatedPath
from proxsc_fast.inference.placebos import Calibration
from proxsc_fast.messages import Caution, Message, remedy
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.cohorts import Cohort
from proxsc_fast.panel.labels import Labels
from proxsc_fast.panel.panel import Panel
from proxsc_fast.panel.series import Window, history_of
from proxsc_fast.spec.problem import Problem
from proxsc_fast.studies.clusters import with_clusters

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
    problem = result.problem
    is_plain = problem.preprocessing is None and problem.labels.names.donors == controls
    if isinstance(result, WeightResult) and is_plain:  # thousands of labels cost more than the fit
        return result.weights.units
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
    distinct, kinds = np.unique(spreads, return_inverse=True)
    nearest = np.array([np.abs(spreads[own] - spread).argmin() for spread in distinct])[kinds]
    nearest[own] = np.arange(len(own))
    return record.gaps[raw.n_pre :, nearest]


def _on_panel_rows(path: TreatedPath, window: Window) -> TreatedPath:
    """With NaN in the earlier rows that its fit did without."""
    if len(rows := window.rows) == window.cohort.stop:
        return path

    def padded(values: Array) -> Array:
        whole = np.full(window.cohort.stop, np.nan)
        whole[rows] = values
        return whole

    return replace(
        path,
        start=window.cohort.start,
        outcome=padded(path.outcome),
        synthetic=padded(path.synthetic),
        reference=None if path.reference is None else padded(path.reference),
    )


def _completed(path: TreatedPath) -> Array:
    """As fitted, for a mean of units. In a gap, the unit has the effect that it has elsewhere."""
    gaps = (path.outcome - path.synthetic)[path.start :]
    guess = path.synthetic + np.repeat([0, gaps[path.counted].mean()], [path.start, path.n_post])
    return np.where(np.isnan(path.outcome), guess, path.outcome)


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
        panel, work = self.panel, Shared()
        fits, failed = self._fit_each(cohort, work, self.advance)
        if panel.clusters and fits:
            paths = {j: fit.path for j, fit in fits.items()}
            clustered = with_clusters(paths, panel, cohort, self._as_placebos)
            fits = {j: fit._replace(path=clustered[j]) for j, fit in fits.items()}
        if not self.pools:
            return [self._restored(fit, j) for j, fit in fits.items()], failed
        pooled = []
        for group in dict.fromkeys(panel.groups.get(panel.units[j]) for j in fits):
            own = {j: fit for j, fit in fits.items() if panel.groups.get(panel.units[j]) == group}
            try:
                pooled.append(self._pooled(replace(cohort, units=tuple(own)), own, work))
            except ProxscError as error:
                failed |= {fit.path.name: error.text for fit in own.values()}
        return pooled, failed

    def _fit_each(
        self, cohort: Cohort, work: Shared, advance: Callable[[], object]
    ) -> tuple[dict[int, Fitted], dict[str, str]]:
        fits, failed = {}, {}
        for unit in cohort.units:
            name = self.panel.units[unit]
            try:
                window = self._window(replace(cohort, units=(unit,)), work)
                fits[unit] = self._fit_series(window, [unit], *window.series([unit], name), work)
            except ProxscError as error:
                failed[name] = error.text
            advance()
        return fits, failed

    def _as_placebos(self, cohort: Cohort) -> list[TreatedPath]:
        return [fit.path for fit in self._fit_each(cohort, {}, lambda: None)[0].values()]

    def _restored(self, fit: Fitted, unit: int) -> Fitted:
        scale = self.panel.scale[: len(fit.path.outcome), unit]
        return fit._replace(path=fit.path.restored(scale))

    def _pooled(self, cohort: Cohort, fits: dict[int, Fitted], work: Shared) -> Fitted:
        each = [self._restored(fit, j) for j, fit in fits.items()]
        if len(each) == 1:
            return each[0]
        window, units = self._window(cohort, work), list(fits)
        values = np.array([_completed(fit.path) for fit in fits.values()]).T
        labels, raw = window.series(units, POOLED, self.weights, values)
        pooled = self._fit_series(window, units, labels, raw, work)
        shares = [fit.path.weight / pooled.path.weight for fit in each]
        as_fitted = zip(shares, (fit.path for fit in fits.values()), strict=True)
        path = replace(pooled.path, members=tuple(as_fitted))
        scale = self.panel.scale[: cohort.stop, units].mean_of(values, self.weights[units])[1]
        members = tuple(zip(shares, (fit.path for fit in each), strict=True))
        return pooled._replace(path=replace(path.restored(scale), members=members))

    def _window(self, cohort: Cohort, work: Shared) -> Window:
        if not cohort.controls:
            raise SpecificationError(
                "No unit stays untreated for long enough to serve as its control. Give "
                f"{remedy('horizon')} with {remedy(controls='not-yet')}, or an earlier "
                f"{remedy('end')}."
            )
        history = history_of(self.panel, cohort)
        window: Window = work.setdefault(history, Window(self.panel, cohort, history))
        return window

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

    def _fit_series(
        self, window: Window, units: list[int], labels: Labels, raw: Arrays, work: Shared
    ) -> Fitted:
        """Its path is as fitted. Units share placebos where the same periods count for them."""
        counted = labels.counted(raw.n_pre)
        shared = work.setdefault((window.history, counted is None or counted.tobytes()), {})
        result, changes = self.estimate(labels, raw, shared)
        controls, problem = labels.names.donors, result.problem
        uses_all = len(problem.labels.names.controls) == len(controls)
        borrows_all = uses_all and not result.estimator.calibrates_itself
        calibration = None if borrows_all else calibration_of(result, shared)
        # All controls, in one order for every unit. They also serve if the named ones are too few.
        if borrows_all or (calibration is None and not uses_all):
            calibration = borrowed_calibration(problem._replace(labels=labels, raw=raw), shared)
        path = replace(
            _on_panel_rows(result.path(calibration), window),
            weight=float(self.weights[units].sum()),
            controls=window.controls,
            side=window.side_of(raw.y[: raw.n_pre].mean()),
        )
        if calibration is not None and not calibration.placebos.in_time:
            if (record := calibration.placebos) not in shared:
                shared[record] = _shocks(calibration, labels, raw)
            leaning = _on_controls(controls, calibration.controls, calibration.weights)
            path = replace(path, leaning=leaning, shocks=shared[record])
        messages = (m for m in Reported(result).messages if m.code != "no_interval")
        return Fitted(path, _donor_weights(result, controls), (*messages, *changes))
