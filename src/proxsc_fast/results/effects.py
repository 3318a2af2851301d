"""Effects other than the ATT: per period, cumulative and relative."""

import numpy as np
import pandas as pd

from proxsc_fast.errors import warn
from proxsc_fast.estimators.interface import Result
from proxsc_fast.inference.estimate import Estimate, estimate_table


def effect_curve(result: Result, level: float = 0.95, cumulative: bool = False) -> pd.DataFrame:
    """In the post-periods that have weight; elsewhere the effect would be an extrapolation."""
    problem, counted = result.problem, result.problem.shares > 0
    periods = problem.labels.periods[problem.n_pre :][counted]
    return estimate_table(result.effect_path(cumulative), periods, level)


def cumulative_effect(result: Result) -> Estimate:
    return result.effect_path(cumulative=True)[-1]


def relative_effect(result: Result) -> Estimate:
    baseline, ratio = result.baseline_and_ratio()
    low, high = baseline.conf_int()
    untreated = result.synthetic[~np.isnan(result.synthetic)]
    changes_sign = untreated.size and untreated.min() <= 0 <= untreated.max()
    if low <= 0 <= high or changes_sign or not baseline.value:
        reason = "the outcome takes both signs" if changes_sign else "that may well be zero"
        warn(
            f"The counterfactual mean is {baseline.value:.4g}, and {reason}. An effect relative "
            "to it means little: use the ATT."
        )
    return ratio
