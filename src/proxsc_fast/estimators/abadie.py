"""Abadie's synthetic control: the weighted average of donors that best fits the earlier periods."""

from typing import Any

import numpy as np

from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.weight_based.estimator import WeightEstimator
from proxsc_fast.estimators.weight_based.result import Weights
from proxsc_fast.estimators.weight_based.simplex import simplex_weights, stacked_simplex_weights
from proxsc_fast.estimators.weight_based.targets import Targets
from proxsc_fast.messages import Caution, Message, remedy
from proxsc_fast.spec.options import PREPROCESSING
from proxsc_fast.spec.problem import Problem


class Abadie(WeightEstimator):
    label = "Abadie"
    title = "Abadie's synthetic control"
    options = PREPROCESSING
    depends_on_scale = True
    calibrates_itself = False  # its donors are often picked for the treated unit

    def weigh_each(self, targets: Targets) -> Weights:
        before = targets.series[:, : targets.n_pre]
        return Weights(stacked_simplex_weights(before, most_even=True)[:, None])

    def restore(self, problem: Problem, state: dict[str, Any]) -> Result:
        if "theta" in state:  # format 1 holds the weights, then the effect
            state = {"units": np.array(state["theta"][:-1])}
        return super().restore(problem, state)

    def find_warnings(self, result: Result) -> list[Message]:
        """The weights sum to one, so unlike the other methods this cannot undo unequal scales."""
        problem = result.problem
        if not problem.specification.scale:
            return []
        y, w = problem.raw.y[: problem.n_pre], problem.raw.w[: problem.n_pre]
        unscaled_error = np.mean((y - w @ simplex_weights(y, w)) ** 2)
        if np.abs(problem.arrays.y).argmax() >= problem.n_pre:
            reason = "the treated unit peaks after treatment, so its scale includes the effect"
        elif 1.2 * unscaled_error < np.mean(result.gaps[: problem.n_pre] ** 2):
            reason = "the unscaled series fit better before treatment"
        else:
            return []
        text = f"Scaling may bias Abadie's method: {reason}. Give {remedy(scale=None)}."
        return [Caution("scaling_bias", text)]


ESTIMATOR = Abadie()
