"""An estimator that is one function from series to weights, calibrated on its own placebos."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.estimators.interface import Estimator, Result, Shared
from proxsc_fast.estimators.weight_based.result import WeightResult, Weights, donors_of
from proxsc_fast.inference.placebos import Calibration, PlaceboRecord, refit_each
from proxsc_fast.messages import Caution, Message, option
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.problem import Problem

FEWEST_PLACEBOS = 4
_MOST_PLACEBOS = 100


def _spread_evenly(sizes: Array) -> list[int]:
    """All the controls, or an even spread of them from the least to the most variable."""
    places = np.linspace(0, len(sizes) - 1, min(len(sizes), _MOST_PLACEBOS)).round().astype(int)
    return sorted(np.argsort(sizes)[places].tolist())


def count_distinct(controls: Array) -> int:
    """Up to as many as are needed. Parallel controls predict each other exactly, so count once."""
    changes, tolerance = controls - controls[0], 1e-13 * np.abs(controls).max()
    count = 0
    while changes.size and count < FEWEST_PLACEBOS:
        changes = changes[:, np.abs(changes - changes[:, :1]).max(axis=0) > tolerance]
        count += 1
    return count


class WeightEstimator(Estimator):
    calibrates_itself = True

    @abstractmethod
    def weigh(self, y: Array, controls: Array, n_pre: int, shares: Array) -> Weights:
        """`shares` are the weights of the post-periods in the average effect."""

    def fit(self, problem: Problem) -> Result:
        self.check_roles(problem)
        check_finite(problem.arrays, problem.labels)
        _, controls = donors_of(self, problem)
        weights = self.weigh(problem.arrays.y, controls, problem.n_pre, problem.shares)
        return _Result(self, problem, weights)

    def restore(self, problem: Problem, state: dict[str, Any]) -> Result:
        return _Result(self, problem, Weights(**state))

    def placebos(self, controls: Array, n_pre: int, shares: Array) -> PlaceboRecord:
        """Each control is fitted from the others. Its scale is the spread of its early gaps."""

        def refit(j: int) -> Array:
            y, others = controls[:, j], np.delete(controls, j, axis=1)
            weights = self.weigh(y, others, n_pre, shares)
            path = others @ weights.units
            return path + weights.level(y - path)

        chosen = _spread_evenly(controls[:n_pre].std(axis=0))
        outcomes, synthetic = controls[:, chosen], np.array(refit_each(refit, chosen)).T
        scales = (outcomes - synthetic)[:n_pre].std(axis=0)
        return PlaceboRecord(np.array(chosen), outcomes, synthetic, scales)

    def find_warnings(self, result: Result) -> list[Message]:
        names, controls = donors_of(self, result.problem)
        if (count := count_distinct(controls)) >= FEWEST_PLACEBOS:
            return []
        alike = ", counting as one those that differ only by a constant"
        text = (
            f"No interval: it is calibrated on the controls, which takes {FEWEST_PLACEBOS}, and "
            f"there are {count}{alike if count < len(names) else ''}. Add controls, or leave out "
            f"{option('method')}."
        )
        return [Caution("no_interval", text, n_controls=count, needed=FEWEST_PLACEBOS)]


class _Result(WeightResult):
    estimator: WeightEstimator

    def calibrate(self, shared: Shared) -> Calibration | None:
        return self.keep(lambda: self._on(shared)) if self.estimator.calibrates_itself else None

    def _on(self, shared: Shared) -> Calibration | None:
        problem, (names, controls) = self.problem, donors_of(self.estimator, self.problem)
        if names not in shared:
            if count_distinct(controls) < FEWEST_PLACEBOS:
                return None
            shared[names] = self.estimator.placebos(controls, problem.n_pre, problem.shares)
        placebos, scale = shared[names], float(self.gaps[: problem.n_pre].std())
        if min(scale, placebos.scales.min()) <= 1e-9 * placebos.scales.max():
            # An exact fit has no scale.
            placebos, scale = replace(placebos, scales=np.ones(len(placebos))), 1.0
        return Calibration(placebos, scale, names, self.weights.units)

    def own_warnings(self) -> list[Message]:
        return self.estimator.find_warnings(self)
