"""Difference in differences: every control and every earlier period has the same weight."""

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.estimators.weight_based.estimator import WeightEstimator
from proxsc_fast.estimators.weight_based.result import Weights


class DifferenceInDifferences(WeightEstimator):
    label = "Difference in differences"
    title = "Difference in differences"
    pools_controls = True

    def weigh(self, y: Array, controls: Array, n_pre: int, shares: Array) -> Weights:
        n_controls = controls.shape[1]
        return Weights(np.full(n_controls, 1 / n_controls), np.full(n_pre, 1 / n_pre))


ESTIMATOR = DifferenceInDifferences()
