"""A result as labelled tables."""

import numpy as np
import pandas as pd

from proxsc_fast.estimators.gmm_based.result import with_q
from proxsc_fast.estimators.gmm_based.warnings import donors_outside
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import BLEND
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.gmm.solution import balance_means
from proxsc_fast.inference.estimate import estimate_table
from proxsc_fast.messages import in_python, option


def tidy(result: Result, level: float) -> pd.DataFrame:
    """The ATT in the outcome's units, then the coefficients on the preprocessed scale."""
    estimates = [Reported(result).estimate, *result.param_estimates()]
    table = estimate_table(estimates, pd.Index(["att", *result.params.index], name="term"), level)
    table.insert(2, "statistic", [estimate.statistic for estimate in estimates])
    table.insert(3, "p_value", [estimate.p_value for estimate in estimates])
    working = (
        "original"
        if result.problem.preprocessing is None and result.problem.labels.scale.is_plain
        else "preprocessed"
    )
    return table.reset_index().assign(scale=["original"] + [working] * (len(table) - 1))


def trajectory(result: Result) -> pd.DataFrame:
    """`filled` is the value that stood in for each earlier one that the treated unit lacks."""
    (_, labels, raw, *_), reported = result.problem, Reported(result)
    is_later = np.arange(len(raw.y)) >= raw.n_pre
    columns = {"observed": reported.observed, "synthetic": reported.synthetic, "gap": reported.gaps}
    table = pd.DataFrame(columns | {"post": is_later}, labels.periods)
    if labels.treated in labels.filled:
        is_used = np.isnan(reported.observed) & ~is_later
        table["filled"] = np.where(is_used, labels.scale.restored(raw.y), np.nan)
    return table


def period_weights(result: Result) -> pd.Series:
    if (weights := result.period_weights) is None:
        result.lacks(
            "weights on periods", f"It weights donors: see {in_python('fit.donor_weights')}."
        )
    return weights.rename("weight")


def donor_weights(result: Result) -> pd.Series:
    if (weights := result.unit_weights) is None:
        result.lacks(
            "weights on donors", f"It weights periods: see {in_python('fit.period_weights')}."
        )
    return weights.rename("weight").rename_axis("donor")


def weights(result: Result) -> pd.Series:
    return period_weights(result) if result.estimator.takes("q") else donor_weights(result)


def balance(result: Result) -> pd.DataFrame:
    solved = with_q(result, "Balance is a property of")
    layout = solved.layout
    assert layout.q is not None
    before, weighted, after, spread = balance_means(solved.system, solved.theta)
    return pd.DataFrame(
        {
            "pre": before,
            "weighted": weighted,
            "post": after,
            "gap_before": (before - after) / spread,
            "gap_after": (weighted - after) / spread,
        },
        pd.Index(layout.q.instruments.names, name="term"),
    )


def overlap(result: Result) -> pd.DataFrame:
    problem = result.problem
    before, after = np.split(problem.arrays.w, [problem.n_pre])
    return pd.DataFrame(
        {
            "pre_min": before.min(axis=0),
            "pre_max": before.max(axis=0),
            "post_min": after.min(axis=0),
            "post_max": after.max(axis=0),
            "share_outside": donors_outside(problem),
        },
        pd.Index(problem.labels.names.donors, name="donor"),
    )


def members(result: Result) -> pd.DataFrame:
    if not result.member_shares:
        result.lacks("members", f"They are the fits that {option(method=BLEND)} mixes.")
    return pd.DataFrame(result.member_shares, columns=["choice", "kind", "share"])
