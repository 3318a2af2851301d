"""`fit`: from a file or a frame to a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from proxsc_fast._arguments import Default
from proxsc_fast.api.from_panel import Request
from proxsc_fast.api.result import Fit
from proxsc_fast.estimators.fitting import announced, fit_problem
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.panel.load import load_panel
from proxsc_fast.spec.bases import Basis
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.covariance import Covariance
from proxsc_fast.spec.options import Offset

BY_ROLES = Default(Specification.method)  # where units are given roles; else the blend
BY_METHOD = Default("max")  # for the methods that solve moment equations; else None


def fit(
    data: Any,
    *,
    unit: object = None,
    time: object = None,
    outcome: object = None,
    treated: object = None,
    start: object = None,
    treatment: object = None,
    donors: Sequence[object] | int | str | None = None,
    proxies: Sequence[object] | None = None,
    q_proxies: Sequence[object] | int | str | None = None,
    post_start: object = None,
    end: object = None,
    method: str = BY_ROLES,
    detrend: int | None = None,
    trend_uncertainty: bool = True,
    scale: str | None = BY_METHOD,
    cov: str | Covariance = "hac",
    covariates: Sequence[object] | None = None,
    covariate_role: str = "bridges",
    h: Basis | Bridge | None = None,
    g_h: Basis | None = None,
    q: Basis | Bridge | None = None,
    g_q: Basis | None = None,
    h_link: str = "identity",
    q_link: str = "log",
    h_offset: Offset = None,
    q_offset: Offset = None,
    effect: str | Basis = "constant",
    post_weights: ArrayLike | Mapping[Any, float] | None = None,
    window: Sequence[object] | None = None,
    weight: str | ArrayLike = "identity",
    ridge: float = 0.0,
    intercept: bool = True,
    max_iterations: int = 200,
    exclude: object = None,
    where: Mapping[Any, object] | None = None,
    drop_incomplete: bool = False,
    read: ReadOptions | Mapping[str, Any] | None = None,
) -> Fit:
    """Estimate the effect of a treatment on one unit of a panel.

    Parameters
    ----------
    data : a data frame, or the path of a file.
    unit, time, outcome : the columns of long data. For wide data give only `time`.
    treated, start : the treated unit and its first treated period.
    treatment : a 0/1 column, in place of `treated` and `start`.
    donors : the controls that make the synthetic control; or how many to choose by Abadie's
        weights.
    proxies : the controls that serve as instruments; by default all the others.
    q_proxies : the proxies that the weights depend on; by default all of them.
    post_start, end : leave out the periods from `start` to just before `post_start`, and those
        after `end`.
    method : "dr", "outcome", "weighting", "ols" or "abadie".
    detrend : the degree of a common trend to subtract from every series.
    trend_uncertainty : whether standard errors allow for the estimated trend.
    scale : "max" divides each series, once detrended, by its largest size; None does not.
    cov : "hac", "newey-west", "cosine", "iid", or a `HAC`, `NeweyWest` or `Cosine`.
    covariates : columns. In long data they are the treated unit's, or "column:unit".
    covariate_role : "bridges" (both bridges and both sets of instruments), "donors" or "proxies".
    h, g_h, q, g_q : the bases of the bridges and their instruments: `Linear`, `Polynomial`,
        `Spline`, or a function from matrix to matrix. `h` and `q` may also be a `Bridge`.
    h_link, q_link : "identity" or "log".
    h_offset, q_offset : added to a bridge's index: a column, one value a period, or a function
        of the bridge's inputs.
    effect : "constant", "linear", or a basis in time, which runs from 0 to 1 after treatment.
    post_weights, window : weights on the post-periods; or the first and last period to average.
    weight : "identity", "two-step", "iterated", "cue", or a matrix.
    ridge : a penalty on the standardised slopes of q; 0.001 is a mild one.
    intercept : False drops the intercept of "ols".
    max_iterations : the solver's limit.
    drop_incomplete : leave out, and list, the controls that have gaps.
    read : how to read a file, where it is ambiguous.
    """
    request = Request.of(
        donors=donors,
        proxies=proxies,
        q_proxies=q_proxies,
        covariates=covariates,
        window=window,
        method=method,
        h=h,
        g_h=g_h,
        q=q,
        g_q=g_q,
        h_link=h_link,
        q_link=q_link,
        h_offset=h_offset,
        q_offset=q_offset,
        covariate_role=covariate_role,
        effect=effect,
        post_weights=post_weights,
        ridge=ridge,
        intercept=intercept,
        max_iterations=max_iterations,
        weight=weight,
        cov=cov,
        detrend=detrend,
        trend_uncertainty=trend_uncertainty,
        scale=scale,
    )
    panel = load_panel(
        data,
        unit=unit,
        time=time,
        outcome=outcome,
        treated=treated,
        start=start,
        treatment=treatment,
        post_start=post_start,
        end=end,
        exclude=exclude,
        where=where,
        drop_incomplete=drop_incomplete,
        read=read,
        **request.loading(),
    )
    return Fit(announced(fit_problem(request.problem(panel))))
