"""What the summary says of a fit by moment equations."""

import math

from proxsc_fast._text import Row, few
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.gmm.solution import Solution
from proxsc_fast.spec.covariance import describe
from proxsc_fast.spec.problem import Problem


def model_rows(problem: Problem, layout: Layout, solution: Solution) -> list[Row]:
    rows = []
    if layout.h and not layout.is_regression:
        rows.append(("Proxies", few(problem.labels.names.proxies)))
    if layout.q:
        rows.append(("Terms in q", few(layout.q.regressors.names)))
    covariance = describe(problem.specification.covariance, solution.bandwidth)
    if solution.df < math.inf:
        covariance += f", t on {solution.df:.1f} degrees of freedom"
    return [*rows, ("Covariance", covariance)]


def check_rows(layout: Layout, solution: Solution) -> list[Row]:
    rows = []
    if layout.q:
        rows += [
            ("Effective periods", f"{solution.effective_periods:.1f} of {layout.n_pre}"),
            ("Balance", f"largest gap {solution.imbalance:.2f} standard deviations"),
            ("Overlap", f"up to {solution.share_outside:.0%} of later periods out of range"),
        ]
    strengths = {"h": solution.h_strength, "q": solution.q_strength}
    if listed := [f"F = {f:,.1f} for {side}" for side, f in strengths.items() if not math.isnan(f)]:
        rows.append(("Proxy strength", ", ".join(listed)))
    return rows
