"""Fitting many units on the same controls, whose placebos are then run only once."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np

from proxsc_fast._progress import progress_bar
from proxsc_fast._types import Array
from proxsc_fast.checks.rule import fit_or_fall_back
from proxsc_fast.errors import ProxscError
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.estimators.weight_based.estimator import FEWEST_PLACEBOS, count_distinct
from proxsc_fast.inference.calibration import Calibration
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels
from proxsc_fast.spec.problem import Problem

Pose: TypeAlias = Callable[[Labels, Arrays], Problem]  # gives a panel the user's options and roles


class Unusable(NamedTuple):
    unit: str
    reason: str


@runtime_checkable
class CalibratesOnce(Protocol):
    """An estimator whose fit learns from the controls' placebos."""

    def calibrate(self, problem: Problem) -> Any: ...

    def fit_calibrated(self, problem: Problem, calibrated: Any) -> Result: ...


def _fit(problem: Problem) -> tuple[Result, str]:
    """A fit that diverges does without its period weights, so that hard placebos are not lost."""
    result = fit_problem(problem)
    return (result, "") if np.isfinite(result.att) else fit_or_fall_back(problem)


def _early_spread(result: Result) -> float:
    """Of the gaps before treatment; for a method that has none there, of the outcome."""
    early = result.gaps if result.estimator.has_path else result.problem.raw.y
    return float(early[: result.problem.n_pre].std())


class SharedControls:
    """Serves panels that differ in their treated unit alone."""

    def __init__(self, pose: Pose) -> None:
        self._pose = pose
        self._found: dict[bytes, Any] = {}  # by covariates, which placebos take from the unit

    def _once(self, raw: Arrays, work: Callable[[], Any]) -> Any:
        if (key := raw.x.tobytes()) not in self._found:
            self._found[key] = work()
        return self._found[key]

    def fit(self, labels: Labels, raw: Arrays) -> tuple[Result, Calibration | None, str]:
        """The result, its placebos if there are enough, and a note on any change of method."""
        problem = self._pose(labels, raw)
        estimator = find_estimator(problem.specification.method)
        if isinstance(estimator, CalibratesOnce):
            learned = self._once(raw, lambda: estimator.calibrate(problem))
            result = estimator.fit_calibrated(problem, learned)
            return result, result.calibration, ""
        result, note = _fit(problem)
        placebos = self._once(raw, lambda: result.calibration or self._run_placebos(labels, raw))
        if placebos is None:
            return result, None, note
        scales: Array = placebos.scales
        if min(own := _early_spread(result), scales.min()) <= 1e-9 * scales.max():
            scales, own = np.ones(len(scales)), 1.0  # an exact fit has no scale
        return result, replace(placebos, scales=scales, own_scale=own), note

    def _run_placebos(self, labels: Labels, raw: Arrays) -> Calibration | None:
        """Each control takes the treated unit's place, unless it has a role of its own."""
        if count_distinct(raw.w) < FEWEST_PLACEBOS:
            return None
        results = {}
        with progress_bar("Placebos", len(labels.names.donors)) as bar:
            for j, name in enumerate(labels.names.donors):
                names = labels.names._replace(
                    donors=labels.names.donors[:j] + labels.names.donors[j + 1 :]
                )
                own = replace(labels, treated=name, names=names)
                placebo = raw._replace(y=raw.w[:, j], w=np.delete(raw.w, j, axis=1))
                bar.update()
                try:
                    result, _ = _fit(self._pose(own, placebo))
                except ProxscError:
                    continue
                if np.isfinite(result.att):
                    results[name] = result
        if len(results) < FEWEST_PLACEBOS:
            return None
        gaps = np.column_stack([result.gaps for result in results.values()])
        return Calibration(
            tuple(results), gaps, np.array([*map(_early_spread, results.values())]), 1
        )
