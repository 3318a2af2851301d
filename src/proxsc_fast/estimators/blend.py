"""The blend: many regularised fits, weighted and calibrated by their errors on the controls."""

import threading
from dataclasses import astuple, dataclass, fields
from typing import Any

import numpy as np

from proxsc_fast import blend
from proxsc_fast._progress import progress_bar
from proxsc_fast._text import Row
from proxsc_fast.blend.describe import CORRECTION, FITTED_TO, UNIT_WEIGHTS
from proxsc_fast.estimators.interface import Estimator, Result
from proxsc_fast.estimators.weight_based.patterns import about_patterns
from proxsc_fast.estimators.weight_based.result import WeightResult, Weights, donors_of
from proxsc_fast.inference.calibration import Calibration
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.problem import Problem

_WILD = 10.0  # times a usual control's later error, which the field trial's panels stay below


@dataclass(frozen=True)
class Findings:
    """What the blend learned beside its weights. `shares` are (choice, kind of member, share)."""

    unlikeness: float
    shares: tuple[tuple[str, str, float], ...]
    notes: tuple[str, ...]


class BlendResult(WeightResult):
    def __init__(
        self, problem: Problem, weights: Weights, calibration: Calibration, findings: Findings
    ) -> None:
        super().__init__(ESTIMATOR, problem, weights)
        self._calibration, self._findings = calibration, findings

    @property
    def calibration(self) -> Calibration:
        return self._calibration

    @property
    def member_shares(self) -> tuple[tuple[str, str, float], ...]:
        return self._findings.shares

    def own_warnings(self) -> list[str]:
        found = list(self._findings.notes)
        if self._findings.unlikeness > blend.UNLIKE:
            found.append(
                f"Unlike its controls: no average of them follows {self.problem.labels.treated} "
                f"well before treatment (the shortfall is {self._findings.unlikeness:.1f} standard "
                "deviations above a control's). The estimate has to extrapolate, and its interval "
                "may be too short. Look at the plot, and add controls that resemble this unit if "
                "you can."
            )
        assert self.weights.periods is not None
        found += about_patterns(self.problem, self.gaps, self.weights.periods, self._calibration)
        return found + self._about_a_wild_control()

    def _about_a_wild_control(self) -> list[str]:
        problem, errors = self.problem, self._calibration.errors(self.problem.shares)
        sizes = np.sqrt(np.mean(errors**2, axis=0))
        # A lasting shift can hide in each period's noise, and yet stand out in their mean.
        shifts = np.abs(self._calibration.average_errors(problem.shares))
        usual_size, usual_shift = np.median(sizes), np.quantile(shifts, 0.75)
        if self._calibration.in_time or not usual_shift > 0:
            return []
        times = np.maximum(sizes / usual_size, shifts / usual_shift)
        if not times[wildest := int(times.argmax())] > _WILD:
            return []
        row = problem.n_pre + np.flatnonzero(problem.shares)[np.abs(errors[:, wildest]).argmax()]
        name = self._calibration.names[wildest]
        return [
            f"A wild control: after treatment {name!r} strays {times[wildest]:.0f} times "
            f"as far from the others as is usual, most in {problem.labels.period_text[row]}. That "
            "widens the interval and can move the estimate. Correct its data, or if it had a shock "
            "of its own, leave it out with exclude (--exclude)."
        ]

    def model_rows(self) -> list[Row]:
        shares = {(choice, kind): share for choice, kind, share in self._findings.shares}

        def leading(choice: str) -> str:
            best = max((key for key in shares if key[0] == choice), key=shares.__getitem__)
            return f"{best[1]} {shares[best]:.0%}"

        members = (
            f"{leading(UNIT_WEIGHTS)}, fitted to {leading(FITTED_TO)}, "
            f"proximal {shares[CORRECTION, 'with']:.0%}"
        )
        return [("Main weights", self._main_weights()), ("Main members", members)]

    def _main_weights(self) -> str:
        """By how far each moves the synthetic control: a small unit's large weight may not."""
        names, controls = donors_of(self.estimator, self.problem)
        weights = self.weights.units
        parts = np.abs(weights) * controls[: self.problem.n_pre].std(axis=0)
        order = np.argsort(-parts, kind="stable")[: min(5, np.count_nonzero(parts))]
        listed = ", ".join(f"{names[j]} {weights[j]:.3f}" for j in order)
        return f"{listed} (in order of weight times the control's spread)"

    def check_rows(self) -> list[Row]:
        assumes = (
            "this unit's own earlier errors are like its later ones"
            if self._calibration.in_time
            else "untreated, this unit would be as predictable as the controls are"
        )
        return [
            (
                "Assumes",
                f"The treatment did not reach the controls, and {assumes}. The blend is this "
                "package's extension of the paper's method, not the paper's own.",
            )
        ]

    def state(self) -> dict[str, Any]:
        records = self._calibration, self._findings
        return super().state() | {f.name: getattr(r, f.name) for r in records for f in fields(r)}


class Blend(Estimator):
    label = "Blend"
    title = "Blend of proximal synthetic controls"
    takes_covariates = True
    pools_controls = True
    is_proximal = True

    def calibrate(self, problem: Problem) -> blend.PreparedBlend:
        """The work that depends on the controls alone, and so can serve many treated units."""
        self.check_roles(problem)
        check_finite(problem.arrays, problem.labels)
        names, controls = donors_of(self, problem)
        # A study's threads already fill the cores.
        threads = None if threading.current_thread() is threading.main_thread() else 1
        with progress_bar("Placebos", len(names)) as bar:
            return blend.prepare(
                controls,
                problem.n_pre,
                post_weights=problem.shares,
                steps=problem.labels.steps,
                covariates=problem.arrays.x,
                threads=threads,
                progress=lambda done, total: bar.update(done * len(names) // total - bar.n),
            )

    def fit_calibrated(self, problem: Problem, calibrated: blend.PreparedBlend) -> Result:
        found = calibrated.fit(problem.arrays.y)
        placebos, in_time = found.placebos, found.placebos.in_time
        names = problem.labels.period_text if in_time else donors_of(self, problem)[0]
        calibration = Calibration(
            tuple(names[j] for j in placebos.places),
            placebos.gaps,
            placebos.scales,
            found.scale,
            in_time,
        )
        covariates = found.covariate_weights if np.size(found.covariate_weights) else None
        weights = Weights(found.unit_weights, found.period_weights, covariates)
        notes = tuple(map(str, found.notes))
        findings = Findings(found.unlikeness, tuple(map(astuple, found.shares)), notes)
        return BlendResult(problem, weights, calibration, findings)

    def fit(self, problem: Problem) -> Result:
        return self.fit_calibrated(problem, self.calibrate(problem))

    def restore(self, problem: Problem, state: dict[str, Any]) -> Result:
        weights = Weights(*(state[name] for name in Weights._fields))
        calibration, findings = (
            {field.name: state[field.name] for field in fields(kind)}
            for kind in (Calibration, Findings)
        )
        return BlendResult(problem, weights, Calibration(**calibration), Findings(**findings))


ESTIMATOR = Blend()
