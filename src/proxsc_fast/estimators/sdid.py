"""Synthetic difference in differences (Arkhangelsky, Athey, Hirshberg, Imbens and Wager 2021)."""

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.weight_based.estimator import WeightEstimator
from proxsc_fast.estimators.weight_based.result import Weights
from proxsc_fast.estimators.weight_based.simplex import simplex_weights

_FEWEST_PERIODS = 3
_PERIOD_PENALTY = 1e-12  # only to make the period weights unique


def _with_intercept(target: Array, columns: Array, ridge: float) -> Array:
    return simplex_weights(target - target.mean(), columns - columns.mean(axis=0), ridge)


class SyntheticDifferenceInDifferences(WeightEstimator):
    label = "Synthetic DID"
    title = "Synthetic difference in differences"
    pools_controls = True

    def weigh(self, y: Array, controls: Array, n_pre: int, shares: Array) -> Weights:
        if n_pre < _FEWEST_PERIODS:
            raise SpecificationError(
                f"Too few periods: {n_pre} before treatment, and this method measures the noise "
                f"from at least {_FEWEST_PERIODS}. Use a longer panel."
            )
        before, after = controls[:n_pre], shares @ controls[n_pre:]
        noise = float(np.diff(before, axis=0).var(ddof=1))
        n_post = 1 / (shares @ shares)  # their number, where they count equally
        units = _with_intercept(y[:n_pre], before, n_pre * np.sqrt(n_post) * noise)
        periods = _with_intercept(after, before.T, len(after) * _PERIOD_PENALTY * noise)
        return Weights(units, periods)


ESTIMATOR = SyntheticDifferenceInDifferences()
