"""Difference in differences: every control and every earlier period has the same weight."""

import numpy as np

from proxsc_fast.estimators.weight_based.estimator import WeightEstimator
from proxsc_fast.estimators.weight_based.result import Weights
from proxsc_fast.estimators.weight_based.targets import Targets


class DifferenceInDifferences(WeightEstimator):
    label = "Difference in differences"
    title = "Difference in differences"
    pools_controls = True

    def weigh_each(self, targets: Targets) -> Weights:
        usable, n_pre = targets.usable, targets.n_pre
        return Weights(usable / usable.sum(axis=2, keepdims=True), np.full(n_pre, 1 / n_pre))


ESTIMATOR = DifferenceInDifferences()
