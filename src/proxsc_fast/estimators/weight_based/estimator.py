"""An estimator that is defined by its weights on units and periods."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from proxsc_fast._types import Array
from proxsc_fast.estimators.interface import Diagnostics, Estimator, Result
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.problem import Problem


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

    def find_warnings(self, result: Result) -> list[str]:
        return []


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

    def effect_path(self, cumulative: bool) -> list[Estimate]:
        counts = range(1, np.count_nonzero(self.problem.shares) + 1)
        return [Estimate(self.att * (count if cumulative else 1), math.nan) for count in counts]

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
