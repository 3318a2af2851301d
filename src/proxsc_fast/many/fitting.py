"""Fitting a cohort: each unit, or their mean, with what its interval will need."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from proxsc_fast._text import few
from proxsc_fast._types import Array
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.estimators.choosing import CHOSEN_DONORS
from proxsc_fast.estimators.interface import CONVERGED, Result
from proxsc_fast.inference.calibration import Calibration
from proxsc_fast.many.sharing import Pose, SharedControls, Unusable
from proxsc_fast.panel.cohorts import Cohort, as_one_series
from proxsc_fast.panel.panel import Panel

POOLED = "pooled"


@dataclass(frozen=True, eq=False)
class Fitted:
    """One treated series, from the first period to its cohort's stop.

    `leaning` is its weight on each of the cohort's controls, and `shocks` (later periods by
    controls) how far each of those strayed as a placebo. The series of a pooled cohort has
    `members`: each unit's share, and its own fit.
    """

    name: str
    cohort: Cohort
    weight: float
    observed: Array
    gaps: Array
    leaning: Array
    placebos: Calibration | None
    shocks: Array | None
    warnings: tuple[str, ...]
    members: tuple[tuple[float, "Fitted"], ...] = ()

    @property
    def n_post(self) -> int:
        return self.cohort.stop - self.cohort.start

    @property
    def unit_names(self) -> list[str]:
        return [member.name for _, member in self.members] or [self.name]


def _leaning(result: Result, controls: Sequence[str]) -> Array:
    """In the outcome's units. A method that has no such weights leans on all controls alike."""
    weights, problem = result.unit_weights, result.problem
    if weights is None:
        return np.full(len(controls), 1 / len(controls))
    if (scaling := problem.preprocessing) is not None:
        sizes = np.concatenate([scaling.w_scale, scaling.z_scale])
        weights = weights.reindex(problem.controls[0]) * scaling.y_scale / sizes
    by_name = weights.to_dict()
    return np.nan_to_num([by_name.get(name, 0.0) for name in controls])


def _shocks(placebos: Calibration, controls: Sequence[str], before: Array) -> Array:
    """A control that was no placebo takes the gaps of the placebo nearest to it in spread."""
    spreads = dict(
        zip(controls, np.diff(before, axis=0, prepend=before[:1]).std(axis=0), strict=True)
    )
    known = np.array([spreads[name] for name in placebos.names])
    place = {name: j for j, name in enumerate(placebos.names)}
    columns = [
        place[name] if name in place else np.abs(known - spreads[name]).argmin()
        for name in controls
    ]
    return placebos.gaps[len(before) :, columns]


@dataclass(frozen=True, eq=False)
class Fitter:
    """`weights` has one for each unit of the panel. `advance` is called after each unit."""

    panel: Panel
    pose: Pose
    weights: Array
    pools: bool
    advance: Callable[[], object] = field(repr=False)

    def fit(self, cohort: Cohort) -> tuple[list[Fitted], list[Unusable]]:
        shared = SharedControls(self.pose)
        fits, failed, fitted_units = [], [], []
        for unit in cohort.units:
            name = self.panel.units[unit]
            try:
                fits.append(self._fit_mean(shared, cohort, name, [unit]))
                fitted_units.append(unit)
            except ProxscError as error:
                failed.append(Unusable(name, str(error)))
            self.advance()
        if not (self.pools and len(fits) > 1):
            return fits, failed
        try:
            pooled = self._fit_mean(shared, cohort, POOLED, fitted_units)
        except ProxscError as error:
            return [], failed + [Unusable(fit.name, str(error)) for fit in fits]
        members = tuple((fit.weight / pooled.weight, fit) for fit in fits)
        return [replace(pooled, members=members)], failed

    def _fit_mean(
        self, shared: SharedControls, cohort: Cohort, name: str, units: Sequence[int]
    ) -> Fitted:
        if not cohort.controls:
            raise SpecificationError(
                "No unit stays untreated for long enough to serve as its control. Give a horizon "
                "(--horizon) with controls='not-yet' (--controls not-yet), or an earlier end."
            )
        labels, raw = as_one_series(
            self.panel, replace(cohort, units=tuple(units)), name, self.weights
        )
        controls = labels.names.donors
        result, placebos, note = shared.fit(labels, raw)
        if not np.isfinite(result.att):
            raise SpecificationError(f"Its fit's status is {result.status}. Try another method.")
        shocks = None
        if placebos is not None and not placebos.in_time:
            shocks = _shocks(placebos, controls, raw.w[: cohort.start])
        doubt = "" if result.status == CONVERGED else f"The fit's status is {result.status}."
        labels = result.problem.labels
        is_chosen = any(str(text).startswith(CHOSEN_DONORS) for text in labels.notes)
        choice = f"{CHOSEN_DONORS}: {few(labels.names.donors)}." * is_chosen
        return Fitted(
            name,
            cohort,
            float(self.weights[list(units)].sum()),
            raw.y,
            result.gaps,
            _leaning(result, controls),
            placebos,
            shocks,
            tuple(filter(None, (choice, *result.find_warnings(), note, doubt))),
        )
