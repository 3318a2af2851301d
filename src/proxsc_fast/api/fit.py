"""`fit`: from a file or a frame to a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from proxsc_fast.api.result import Fit
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.fitting import announced, fit_problem
from proxsc_fast.estimators.roles import CHOSEN_FROM_DATA, assign_roles, columns, is_count
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.io.names import as_sequence
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels, Names
from proxsc_fast.panel.load import load_panel
from proxsc_fast.spec.bases import Basis
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.covariance import Covariance
from proxsc_fast.spec.options import Offset
from proxsc_fast.spec.problem import make_problem, window_weights


def _in_time_order(values: Any, option: str, labels: Labels, first: int) -> Any:
    """Values labelled by period, as a list from row `first` on. Others pass unchanged."""
    if not (isinstance(values, Mapping) or hasattr(values, "iloc")):
        return values
    by_row = {labels.position(period, option): value for period, value in values.items()}
    rows = range(first, len(labels.periods))
    if len(values) != len(rows) or by_row.keys() != set(rows):
        raise SpecificationError(
            f"{option} is labelled by period, so it must name each period from "
            f"{labels.period_text[first]} to {labels.period_text[-1]} once."
        )
    return [by_row[row] for row in rows]


def fit(
    data: Any,
    *,
    unit: object = None,
    time: object = None,
    outcome: object = None,
    treated: object = None,
    start: object = None,
    treatment: object = None,
    donors: Sequence[object] | int | None = None,
    proxies: Sequence[object] | None = None,
    q_proxies: Sequence[object] | None = None,
    post_start: object = None,
    end: object = None,
    method: str = "dr",
    detrend: int | None = None,
    trend_uncertainty: bool = True,
    scale: str | None = "max",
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
    if donors is None:
        raise SpecificationError(
            "donors is required: name the controls that make the synthetic control, or give a "
            "number, such as donors=4, to choose them by Abadie's weights."
        )
    chooses = is_count(donors)
    named = {
        option: as_sequence(names)
        for option, names in {"donors": donors, "proxies": proxies, "q_proxies": q_proxies}.items()
        if names is not None and not (option == "donors" and chooses)
    }
    offsets: dict[str, Any] = {"h_offset": h_offset, "q_offset": q_offset}
    offset_columns = list(dict.fromkeys(v for v in offsets.values() if isinstance(v, str)))
    own_covariates = as_sequence(covariates)
    specification = Specification(
        method=method,
        q_proxies=[str(name) for name in named["q_proxies"]] if "q_proxies" in named else None,
        h=h,
        g_h=g_h,
        q=q,
        g_q=g_q,
        h_link=h_link,
        q_link=q_link,
        covariate_role=covariate_role,
        effect=effect,
        ridge=ridge,
        intercept=intercept,
        max_iterations=max_iterations,
        weight=weight,
        cov=cov,
        detrend=detrend,
        trend_uncertainty=trend_uncertainty,
        scale=scale,
    )
    extra_in_q = []  # covariates that serve as proxies may be named among the q_proxies
    if specification.covariate_role == "proxies" and "q_proxies" in named:
        extra_in_q = [j for j, name in enumerate(own_covariates) if name in named["q_proxies"]]
        named["q_proxies"] = [name for name in named["q_proxies"] if name not in own_covariates]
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
        named=named,
        only_named=proxies is not None and not chooses,
        covariates=[*own_covariates, *offset_columns],
        drop_incomplete=drop_incomplete,
        read=read,
    )

    in_q = panel.find_controls(named.get("q_proxies", ()), "q_proxies")
    donor_names, proxy_names = assign_roles(
        panel, named.get("donors", donors), named.get("proxies"), in_q, specification
    )
    if chooses:
        warn(CHOSEN_FROM_DATA)
    n_x = len(own_covariates)
    labels = Labels(
        panel.treated,
        panel.outcome,
        Names(donor_names, proxy_names, panel.covariate_names[:n_x]),
        panel.periods,
        panel.steps,
        panel.notes + (CHOSEN_FROM_DATA,) * chooses,
    )
    for option, offset in offsets.items():
        if isinstance(offset, str):
            offset = panel.covariates[:, n_x + offset_columns.index(offset)]
        offsets[option] = _in_time_order(offset, option, labels, 0)
    in_q += tuple(panel.covariate_names[j] for j in extra_in_q)
    if window is not None:
        post_weights = window_weights(window, post_weights, labels, panel.n_pre)
    specification = replace(
        specification,
        q_proxies=None if q_proxies is None else in_q,
        post_weights=_in_time_order(post_weights, "post_weights", labels, panel.n_pre),
        **offsets,
    )
    w, z = columns(panel, donor_names), columns(panel, proxy_names)
    raw = Arrays(panel.y.copy(), w, z, panel.covariates[:, :n_x].copy(), panel.n_pre)
    return Fit(announced(fit_problem(make_problem(specification, raw, labels))))
