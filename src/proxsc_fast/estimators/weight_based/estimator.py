"""An estimator that is one function from series to weights, calibrated on its own placebos."""

from abc import abstractmethod
from typing import Any

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast._progress import progress_bar
from proxsc_fast._types import Array
from proxsc_fast.estimators.interface import Estimator, Result
from proxsc_fast.estimators.weight_based.result import WeightResult, Weights, donors_of
from proxsc_fast.inference.calibration import Calibration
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

    def calibrate(self, result: Result) -> Calibration | None:
        """Each control is fitted from the others. Its scale is the spread of its early gaps."""
        problem, (names, controls) = result.problem, donors_of(self, result.problem)
        if count_distinct(controls) < FEWEST_PLACEBOS:
            return None
        n_pre, shares = problem.n_pre, problem.shares
        chosen = _spread_evenly(controls[:n_pre].std(axis=0))
        gaps = np.empty((len(controls), len(chosen)))
        with progress_bar("Placebos", len(chosen)) as bar:
            for place, j in enumerate(chosen):
                y, others = controls[:, j], np.delete(controls, j, axis=1)
                weights = self.weigh(y, others, n_pre, shares)
                gap = y - others @ weights.units
                gaps[:, place] = gap - weights.level(gap)
                bar.update()
        scales = gaps[:n_pre].std(axis=0)
        own_scale = float(result.gaps[:n_pre].std())
        if min(own_scale, scales.min()) <= 1e-9 * scales.max():  # an exact fit has no scale
            scales, own_scale = np.ones(len(chosen)), 1.0
        return Calibration(tuple(names[j] for j in chosen), gaps, scales, own_scale)

    def find_warnings(self, result: Result) -> list[str]:
        names, controls = donors_of(self, result.problem)
        if (count := count_distinct(controls)) >= FEWEST_PLACEBOS:
            return []
        alike = ", counting as one those that differ only by a constant" * (count < len(names))
        return [
            f"No interval: it is calibrated on the controls, which takes {FEWEST_PLACEBOS}, and "
            f"there are {count}{alike}. Add controls, or leave out method."
        ]


class _Result(WeightResult):
    estimator: WeightEstimator

    @cached_property
    def calibration(self) -> Calibration | None:
        return self.estimator.calibrate(self)

    def own_warnings(self) -> list[str]:
        return self.estimator.find_warnings(self)
