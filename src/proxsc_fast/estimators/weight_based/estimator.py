"""An estimator that is defined by its weights on units and periods."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from proxsc_fast._progress import progress_bar
from proxsc_fast._types import Array
from proxsc_fast.estimators.interface import Diagnostics, Estimator, Result
from proxsc_fast.inference.calibration import CalibratedEstimate, Calibration
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.problem import Problem

FEWEST_PLACEBOS = 4


class Weights(NamedTuple):
    """The synthetic control is the weighted units, plus the weighted mean of its earlier gaps."""

    units: Array
    periods: Array | None = None

    def level(self, y: Array, controls: Array) -> float:
        if self.periods is None:
            return 0.0
        return float(self.periods @ (y - controls @ self.units)[: len(self.periods)])


class WeightEstimator(Estimator):
    @abstractmethod
    def weigh(self, y: Array, controls: Array, n_pre: int, shares: Array) -> Weights:
        """`shares` are the weights of the post-periods in the average effect."""

    def donors(self, problem: Problem) -> tuple[tuple[str, ...], Array]:
        """The names and preprocessed series of the units that can have weight."""
        if self.pools_controls:
            return problem.controls[0], np.hstack([problem.arrays.w, problem.arrays.z])
        return problem.labels.names.donors, problem.arrays.w

    def fit(self, problem: Problem) -> Result:
        self.check_roles(problem)
        check_finite(problem.arrays, problem.labels)
        _, controls = self.donors(problem)
        weights = self.weigh(problem.arrays.y, controls, problem.n_pre, problem.shares)
        return WeightResult(self, problem, weights)

    def restore(self, problem: Problem, state: dict[str, Any]) -> Result:
        return WeightResult(self, problem, Weights(**state))

    def calibrate(self, result: Result) -> Calibration | None:
        """Each control is fitted from the others. Its scale is the spread of its early gaps."""
        problem, (names, controls) = result.problem, self.donors(result.problem)
        if len(names) < FEWEST_PLACEBOS:
            return None
        gaps, n_pre, shares = np.empty_like(controls), problem.n_pre, problem.shares
        with progress_bar("Placebos", len(names)) as bar:
            for j, y in enumerate(controls.T):
                others = np.delete(controls, j, axis=1)
                weights = self.weigh(y, others, n_pre, shares)
                gaps[:, j] = y - others @ weights.units - weights.level(y, others)
                bar.update()
        scales = gaps[:n_pre].std(axis=0)
        own_scale = float(result.gaps[:n_pre].std())
        if min(own_scale, scales.min()) <= 1e-9 * scales.max():  # an exact fit has no scale
            scales, own_scale = np.ones(len(names)), 1.0
        return Calibration(names, gaps, scales, own_scale)

    def find_warnings(self, result: Result) -> list[str]:
        count = len(self.donors(result.problem)[0])
        if count >= FEWEST_PLACEBOS:
            return []
        return [
            f"No interval: it is calibrated on the controls, which takes {FEWEST_PLACEBOS}, and "
            f"there are {count}. Add controls, or leave out method."
        ]


class WeightResult(Result):
    estimator: WeightEstimator

    def __init__(self, estimator: WeightEstimator, problem: Problem, weights: Weights) -> None:
        super().__init__(estimator, problem)
        self.weights = weights

    @cached_property
    def synthetic(self) -> Array:
        return self.predict(self.problem)

    def predict(self, whole: Problem) -> Array:
        level = self.weights.level(self.problem.arrays.y, self.estimator.donors(self.problem)[1])
        path = level + self.estimator.donors(whole)[1] @ self.weights.units
        return path * whole.arrays.y_scale + whole.trend

    @property
    def att(self) -> float:
        return float(self.problem.shares @ self.gaps[self.problem.n_pre :])

    @cached_property
    def calibration(self) -> Calibration | None:
        return self.estimator.calibrate(self)

    @property
    def estimate(self) -> Estimate:
        if self.calibration is None:
            return Estimate(self.att, math.nan)
        errors = self.problem.shares @ self.calibration.errors(self.problem.n_post)
        return CalibratedEstimate.of(self.att, errors)

    def effect_path(self, cumulative: bool) -> list[Estimate]:
        """There is no model of the effect, so each period's is its gap."""
        counted = self.problem.shares > 0

        def path(later: Array) -> Array:
            return later[counted].cumsum(axis=0) if cumulative else later[counted]

        effects = path(self.gaps[self.problem.n_pre :]).tolist()
        if self.calibration is None:
            return [Estimate(effect, math.nan) for effect in effects]
        errors = path(self.calibration.errors(self.problem.n_post))
        return list(map(CalibratedEstimate.of, effects, errors))

    @property
    def unit_weights(self) -> pd.Series:
        return pd.Series(self.weights.units, self.estimator.donors(self.problem)[0], copy=True)

    @property
    def period_weights(self) -> pd.Series | None:
        if self.weights.periods is None:
            return None
        periods = self.problem.labels.periods[: self.problem.n_pre]
        return pd.Series(self.weights.periods, periods, copy=True)

    @property
    def params(self) -> pd.Series:
        params = self.unit_weights.rename("h[{}]".format)
        params["effect[intercept]"] = self.att / self.problem.arrays.y_scale
        return params

    @property
    def diagnostics(self) -> Diagnostics:
        before = self.gaps[: self.problem.n_pre] / self.problem.arrays.y_scale
        periods = self.weights.periods
        effective = math.nan if periods is None else float(1 / (periods @ periods))
        return Diagnostics(float(np.mean(before**2)), effective)

    def find_warnings(self) -> list[str]:
        return self.estimator.find_warnings(self)

    def state(self) -> dict[str, Any]:
        return self.weights._asdict()
