"""The blend: many regularised fits, weighted and calibrated by their errors on the controls."""

import threading
from typing import Any, NamedTuple

import numpy as np

from proxsc_fast import blend
from proxsc_fast._progress import progress_bar
from proxsc_fast._text import Listing, Row
from proxsc_fast._types import Array
from proxsc_fast.blend.describe import CORRECTION, FITTED_TO, UNIT_WEIGHTS
from proxsc_fast.blend.inputs import as_timing
from proxsc_fast.blend.stacks import fit_plain_panels
from proxsc_fast.estimators.interface import Result, Shared
from proxsc_fast.estimators.weight_based.patterns import about_patterns
from proxsc_fast.estimators.weight_based.result import WeightResult, Weights, donors_of
from proxsc_fast.estimators.weight_based.stacks import PanelPaths, StackEstimator
from proxsc_fast.inference.placebos import Calibration
from proxsc_fast.messages import Caution, Message, remedy
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.problem import Problem

_WILD = 10.0  # times a usual control's later error, which the field trial's panels stay below


class BlendFindings(NamedTuple):
    """What the blend learned beside its weights. `shares` are (choice, kind of member, share)."""

    unlikeness: float
    shares: tuple[tuple[str, str, float], ...]
    notes: tuple[Message, ...]


class BlendResult(WeightResult):
    """Its placebos are part of the fit, so they are always `kept`."""

    kept: Calibration

    def __init__(self, problem: Problem, weights: Weights, findings: BlendFindings) -> None:
        super().__init__(ESTIMATOR, problem, weights)
        self._findings = findings

    def calibrate(self, shared: Shared) -> Calibration:
        return self.kept

    @property
    def member_shares(self) -> tuple[tuple[str, str, float], ...]:
        return self._findings.shares

    def own_warnings(self) -> list[Message]:
        found, unlikeness = list(self._findings.notes), self._findings.unlikeness
        if unlikeness > blend.UNLIKE:
            text = (
                f"Unlike its controls: no average of them follows {self.problem.labels.treated!r} "
                f"well before treatment (the shortfall is {unlikeness:.1f} standard deviations "
                "above a control's). The estimate has to extrapolate, and its interval may be too "
                "short. Look at the plot, and add controls that resemble this unit if you can."
            )
            found.append(Caution("unlike_its_controls", text, unlikeness=unlikeness))
        assert self.weights.periods is not None
        found += about_patterns(self.problem, self.gaps, self.weights.periods, self.kept)
        return found + self._about_a_wild_control()

    def _about_a_wild_control(self) -> list[Message]:
        problem, shares, placebos = self.problem, self.problem.shares, self.kept.placebos
        rows = problem.n_pre + np.flatnonzero(shares)
        errors = self.kept.errors[rows]
        sizes = np.sqrt(np.mean(errors**2, axis=0))
        # A lasting shift can hide in each period's noise, and yet stand out in their mean.
        shifts = np.abs(shares[shares > 0] @ errors)
        usual_size, usual_shift = np.median(sizes), np.quantile(shifts, 0.75)
        if placebos.in_time or not usual_shift > 0:
            return []
        times = np.maximum(sizes / usual_size, shifts / usual_shift)
        if not times[wildest := int(times.argmax())] > _WILD:
            return []
        period = problem.labels.period_text[rows[np.abs(errors[:, wildest]).argmax()]]
        name = self.kept.controls[placebos.places[wildest]]
        text = (
            f"A wild control: after treatment {name!r} strays {times[wildest]:.0f} times as far "
            f"from the others as is usual, most in {period}. That widens the interval and can move "
            "the estimate. Correct its data, or if it had a shock of its own, give "
            f"{remedy(exclude=[name])}."
        )
        return [Caution("wild_control", text, unit=name, period=period, times=times[wildest])]

    def model_rows(self, listed: Listing) -> list[Row]:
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
            if self.kept.placebos.in_time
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
        return super().state() | self._findings._asdict()


class Blend(StackEstimator):
    label = "Blend"
    title = "Blend of proximal synthetic controls"
    takes_covariates = True
    pools_controls = True
    is_proximal = True
    calibrates_itself = True

    def _prepared(self, problem: Problem) -> blend.PreparedBlend:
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
                on_logs=problem.labels.scale.on_logs,
                threads=threads,
                progress=lambda done, total: bar.update(done * len(names) // total - bar.n),
            )

    def fit_sharing(self, problem: Problem, shared: Shared) -> Result:
        self.check_roles(problem)
        check_finite(problem.arrays, problem.labels)
        names = problem.labels.names.controls
        if (key := (names, problem.arrays.x.tobytes())) not in shared:
            shared[key] = self._prepared(problem)
        found = shared[key].fit(problem.arrays.y)
        covariates = found.covariate_weights if np.size(found.covariate_weights) else None
        shares = tuple((one.choice, one.label, one.share) for one in found.shares)
        result = BlendResult(
            problem,
            Weights(found.unit_weights, found.period_weights, covariates),
            BlendFindings(found.unlikeness, shares, found.notes),
        )
        result.kept = Calibration(found.placebos, found.scale, names, found.unit_weights)
        return result

    def fit(self, problem: Problem) -> Result:
        return self.fit_sharing(problem, {})

    def fit_panels(self, example: Problem, series: Array, covariates: Array) -> PanelPaths:
        labels, units = example.labels, np.ascontiguousarray(series.transpose(0, 2, 1))
        timing = as_timing(units.shape[2], example.n_pre, example.shares, labels.steps)
        rows, gaps, scales, period_weights = fit_plain_panels(
            units[:, 0], units[:, 1:], covariates.transpose(0, 2, 1), timing, labels.scale.on_logs
        )
        return PanelPaths(rows, gaps.transpose(0, 2, 1), scales, period_weights)

    def restore(self, problem: Problem, state: dict[str, Any]) -> Result:
        weights = Weights(*(state[name] for name in Weights._fields))
        findings = BlendFindings(*(state[name] for name in BlendFindings._fields))
        return BlendResult(problem, weights, findings)


ESTIMATOR = Blend()
