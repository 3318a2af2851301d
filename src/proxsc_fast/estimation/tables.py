"""A fit's results as labelled tables."""

import numpy as np
import pandas as pd

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimation.analysis import Analysis
from proxsc_fast.estimation.concerns import donors_outside
from proxsc_fast.estimation.solution import balance_means


def term_index(analysis: Analysis) -> pd.Index:
    return pd.Index(analysis.problem.design.param_names, name="term")


def tidy(analysis: Analysis, level: float) -> pd.DataFrame:
    """The ATT in the outcome's units, then θ on the preprocessed scale."""
    problem = analysis.problem
    estimates = {"att": analysis.att}
    for name, value, contrast in zip(
        problem.design.param_names,
        analysis.reported_theta,
        np.eye(len(analysis.theta)),
        strict=True,
    ):
        estimates[name] = analysis.estimate(float(value), analysis.influence(contrast), None)
    columns = ["term", "estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high"]
    table = pd.DataFrame(
        [
            (name, e.value, e.std_error, e.statistic, e.p_value, *e.conf_int(level))
            for name, e in estimates.items()
        ],
        columns=columns,
    )
    working = "original" if problem.preprocessing is None else "preprocessed"
    return table.assign(scale=["original"] + [working] * len(analysis.theta))


def trajectory(analysis: Analysis) -> pd.DataFrame:
    problem = analysis.problem
    return pd.DataFrame(
        {
            "observed": problem.raw.y,
            "synthetic": analysis.synthetic,
            "gap": problem.raw.y - analysis.synthetic,
            "post": np.arange(len(problem.raw.y)) >= problem.design.n_pre,
        },
        problem.labels.periods,
    )


def period_weights(analysis: Analysis) -> pd.Series:
    problem = analysis.problem
    q, _ = analysis.system.q(analysis.theta)
    return pd.Series(q, problem.labels.periods[: problem.design.n_pre], name="weight")


def donor_weights(analysis: Analysis) -> pd.Series:
    design = analysis.problem.design
    if design.h is None:
        raise SpecificationError("method='weighting' weights periods, not donors: see fit.weights.")
    index = pd.Index(design.h.param_names, name="donor")
    weights = pd.Series(analysis.reported_theta[design.place("h")], index, name="weight")
    return weights.iloc[1:] if design.h.intercept and design.h.custom is None else weights


def balance(analysis: Analysis) -> pd.DataFrame:
    design = analysis.problem.design
    if design.q is None:
        raise SpecificationError(
            f"Balance is a property of period weights, and method={design.method!r} has none. "
            "Use method='dr' or 'weighting'."
        )
    before, weighted, after, spread = balance_means(analysis.system, analysis.theta)
    return pd.DataFrame(
        {
            "pre": before,
            "weighted": weighted,
            "post": after,
            "gap_before": (before - after) / spread,
            "gap_after": (weighted - after) / spread,
        },
        pd.Index(design.q.instruments.names, name="term"),
    )


def overlap(analysis: Analysis) -> pd.DataFrame:
    problem = analysis.problem
    before, after = np.split(problem.arrays.w, [problem.design.n_pre])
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
