"""What the summary says of a fit by moment equations."""

import math

from proxsc_fast._text import Listing, Row, few
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.gmm.solution import Solution
from proxsc_fast.spec.covariance import describe
from proxsc_fast.spec.problem import Problem

_INSTRUMENTED = {"h": "the synthetic control (h)", "q": "the period weights (q)"}


def model_rows(problem: Problem, layout: Layout, solution: Solution, listed: Listing) -> list[Row]:
    rows = []
    if layout.h and not layout.is_regression:
        rows.append(("Proxies", listed(problem.labels.names.proxies)))
    if layout.q:
        rows.append(("Period weights (q) use", few(layout.q.regressors.names)))
    covariance = describe(problem.specification.covariance, solution.bandwidth)
    if solution.df < math.inf:
        covariance += f", t on {solution.df:.1f} degrees of freedom"
    return [*rows, ("Covariance", covariance)]


def check_rows(layout: Layout, solution: Solution) -> list[Row]:
    rows = []
    if layout.q:
        gap, outside = f"{solution.imbalance:.2f}", f"{solution.share_outside:.0%}"
        rows += [
            ("Effective periods", f"{solution.effective_periods:.1f} of {layout.n_pre}"),
            ("Balance", f"weighted donors are off by up to {gap} standard deviations"),
            ("Overlap", f"donors leave their earlier range in up to {outside} of later periods"),
        ]
    strengths = {"h": solution.h_strength, "q": solution.q_strength}
    listed = [
        f"F = {f:,.1f} for {_INSTRUMENTED[side]}"
        for side, f in strengths.items()
        if not math.isnan(f)
    ]
    if listed:
        rows.append(("Proxy strength", ", ".join(listed)))
    return rows
