"""Synthetic difference in differences (Arkhangelsky, Athey, Hirshberg, Imbens and Wager 2021)."""

import numpy as np

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.weight_based._solver import sdid_weights
from proxsc_fast.estimators.weight_based.estimator import WeightEstimator
from proxsc_fast.estimators.weight_based.result import Weights
from proxsc_fast.estimators.weight_based.simplex import found
from proxsc_fast.estimators.weight_based.targets import Targets

_FEWEST_PERIODS = 3


class SyntheticDifferenceInDifferences(WeightEstimator):
    label = "Synthetic DID"
    title = "Synthetic difference in differences"
    pools_controls = True

    def weigh_each(self, targets: Targets) -> Weights:
        series, n_pre, shares, places = targets
        if n_pre < _FEWEST_PERIODS:
            raise SpecificationError(
                f"Too few periods: {n_pre} before treatment, and this method measures the noise "
                f"from at least {_FEWEST_PERIODS}. Use a longer panel."
            )
        fits = len(series), 1 + places.shape[1]
        units, periods = np.empty((*fits, series.shape[2] - 1)), np.empty((*fits, n_pre))
        sdid_weights(series, np.ascontiguousarray(shares), places, units, periods)
        return Weights(found(units), found(periods))


ESTIMATOR = SyntheticDifferenceInDifferences()
