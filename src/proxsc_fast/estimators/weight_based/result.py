"""A synthetic control that is given by its weights on units and periods."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from proxsc_fast._caching import cached_property
from proxsc_fast._text import Listing, Row
from proxsc_fast._types import Array
from proxsc_fast.estimators.interface import Diagnostics, Estimator, Result
from proxsc_fast.inference.effects import by_period
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.spec.problem import Problem


def donors_of(estimator: Estimator, problem: Problem) -> tuple[tuple[str, ...], Array]:
    """The names and preprocessed series of the units that can have weight."""
    names, arrays = problem.labels.names, problem.arrays
    if estimator.pools_controls and names.proxies:
        return names.donors + names.proxies, np.hstack([arrays.w, arrays.z])
    return names.donors, arrays.w


class Weights(NamedTuple):
    """The synthetic control is the weighted units, plus the weighted mean of its earlier gaps."""

    units: Array
    periods: Array | None = None
    covariates: Array | None = None

    def weighted(self, controls: Array, x: Array) -> Array:
        path = controls @ self.units
        return path if self.covariates is None else path + x @ self.covariates

    def level(self, gaps: Array) -> float:
        return 0.0 if self.periods is None else float(self.periods @ gaps[: len(self.periods)])


class WeightResult(Result):
    def __init__(self, estimator: Estimator, problem: Problem, weights: Weights) -> None:
        super().__init__(estimator, problem)
        self.weights = weights

    @cached_property
    def synthetic(self) -> Array:
        return self.predict(self.problem)

    def predict(self, whole: Problem) -> Array:
        def weighted(problem: Problem) -> Array:
            return self.weights.weighted(donors_of(self.estimator, problem)[1], problem.arrays.x)

        path = weighted(whole) + self.weights.level(self.problem.arrays.y - weighted(self.problem))
        return path * whole.arrays.y_scale + whole.trend

    @property
    def att(self) -> float:
        return float(self.problem.shares @ self.gaps[self.problem.n_pre :])

    @property
    def estimate(self) -> Estimate:
        if (calibration := self.calibration) is None:
            return Estimate(self.att, math.nan)
        return self.average_effect(calibration).estimate

    def effect_path(self, cumulative: bool) -> list[Estimate]:
        """There is no model of the effect, so each period's is its gap."""
        found = by_period(self.path(self.calibration), self.problem.shares, cumulative)
        return [effect.estimate for effect in found]

    @property
    def unit_weights(self) -> pd.Series:
        return pd.Series(self.weights.units, donors_of(self.estimator, self.problem)[0], copy=True)

    @property
    def period_weights(self) -> pd.Series | None:
        if self.weights.periods is None:
            return None
        periods = self.problem.labels.periods[: self.problem.n_pre]
        return pd.Series(self.weights.periods, periods, copy=True)

    @property
    def params(self) -> pd.Series:
        params = self.unit_weights.rename("h[{}]".format)
        if self.weights.covariates is not None:
            names = (f"h[{name}]" for name in self.problem.labels.names.covariates)
            params = pd.concat([params, pd.Series(self.weights.covariates, list(names))])
        params["effect[intercept]"] = self.att / self.problem.arrays.y_scale
        return params

    @property
    def diagnostics(self) -> Diagnostics:
        before = self.gaps[: self.problem.n_pre] / self.problem.arrays.y_scale
        periods = self.weights.periods
        effective = math.nan if periods is None else float(1 / (periods @ periods))
        return Diagnostics(float(np.mean(before**2)), effective)

    def baseline_and_ratio(self) -> tuple[Estimate, Estimate]:
        effect = self.average_effect(self.calibration)
        return replace(effect, value=effect.baseline).estimate, effect.ratio

    def model_rows(self, listed: Listing) -> list[Row]:
        units = self.unit_weights
        largest = units[units.abs() >= 5e-4].sort_values(key=np.abs, ascending=False)[:5]
        if units.nunique() == 1:
            return []
        return [("Largest weights", ", ".join(f"{name} {w:.3f}" for name, w in largest.items()))]

    def state(self) -> dict[str, Any]:
        return self.weights._asdict()
