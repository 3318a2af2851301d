"""`fit`: from a file or a frame to a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from proxsc_fast.api.from_panel import Request
from proxsc_fast.api.result import Fit
from proxsc_fast.errors import warn
from proxsc_fast.estimators.fitting import announced, fit_problem
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.panel.cohorts import cohorts_of
from proxsc_fast.panel.series import as_one_series
from proxsc_fast.spec.bases import Basis
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.covariance import Covariance
from proxsc_fast.spec.options import DonorRidge, Offset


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
    method: str | None = None,
    detrend: int | None = None,
    trend_uncertainty: bool = True,
    scale: str | None = "auto",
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
    simplex: bool = False,
    instrument_trend: str | None = "spline",
    instrument_power: int = 1,
    donor_ridge: DonorRidge = "cv",
    exclude: object = None,
    where: Mapping[Any, object] | None = None,
    drop_incomplete: bool = False,
    gaps: str = "fill",
    combine: str | None = None,
    recorded_as: str | None = None,
    per: object = None,
    transform: str | None = None,
    adjust_for: Sequence[object] | None = None,
    control: object = None,
    read: ReadOptions | Mapping[str, Any] | None = None,
) -> Fit:
    """Estimate the effect of a treatment on one unit of a panel.

    The untreated units, or controls, are combined into a synthetic control: an estimate of what
    the treated unit's outcome would have been without treatment. The effect is the gap between
    the two after treatment. Most calls need only `data`, `treated` and `start`.

    Parameters
    ----------
    data : data frame or path
        Long, with a row for each unit and period; or wide, with a column for each unit.
    unit, time, outcome : column names, optional
        Wide data have only `time`. Those left out are found where the data make them plain.
    treated : unit
        The treated unit.
    start : period
        Its first treated period, such as 1989 or "2012Q2".
    treatment : column name, optional
        A 0/1 column that marks the treated rows, in place of `treated` and `start`. It may also
        hold each unit's start date; or its test group, with `start`.
    donors : list of units, int or "all", optional
        The controls that make the synthetic control. A number has that many chosen by their fit
        before treatment. "all" takes every control, or as many as leave a proxy for each. If left
        out, "dr", "outcome", "weighting" and "ols" choose up to three, with a warning, and the
        other methods use every control.
    proxies : list of units, optional
        Controls that serve as instruments for the donors, so that the donors' own noise does not
        bias their weights. By default, all that are not donors.
    q_proxies : list of units, int or "all", optional
        The proxies on which the period weights q depend, or how many to choose. q reweights the
        earlier periods to resemble the later ones. By default all the proxies; or, if those are
        too many for the donors, a few that are chosen, with a warning.
    post_start : period, optional
        Leave out the periods from `start` to just before this one, while the treatment phases in.
    end : period, optional
        The last period to keep.
    method : str, optional
        The default is "blend"; or "dr" if `donors`, `proxies` or `q_proxies` is given.

        - "blend": a mixture of many fits, with an interval from its errors on the controls.
        - "dr": the paper's doubly robust estimator, which needs either of the next two to hold.
        - "outcome": the outcome bridge h alone, which predicts the unit from the donors.
        - "weighting": the period weights q alone.
        - "single_proxy": all controls as donors, with the unit's own outcome as the instrument.
        - "ols", "abadie", "did", "sdid": least squares, Abadie's synthetic control, difference
          in differences, and its synthetic form.

        An option that has no part in the method is refused.
    detrend : int, optional
        The degree of a polynomial trend, fitted to the controls' mean and taken off every series.
    trend_uncertainty : bool, default True
        Whether standard errors allow for the error in that trend.
    scale : "auto", "max" or None, default "auto"
        "max" divides each series, once detrended, by its largest size. Effects stay in the
        outcome's units. "auto" is "max" for "dr", "outcome", "weighting", "ols" and
        "single_proxy"; and None for the others, and for "outcome" with `intercept=False`.
    cov : str, HAC, NeweyWest or Cosine, default "hac"
        How the model-based standard error allows for noise that persists over time: "hac",
        "newey-west", "cosine" or "iid", or an object with settings.
    covariates : list of columns, optional
        Other series that help to predict the outcome. In long data "pop" is the treated unit's
        values of that column, and "pop:Iowa" another unit's.
    covariate_role : {"bridges", "donors", "proxies"}, default "bridges"
        Whether covariates enter h, q and the instruments of both; or act as donors, or as proxies.
    h, q : basis or Bridge, optional
        The form of h in the donors, and of q in its proxies. A basis is `Linear` (the default),
        `Polynomial`, `Spline`, or a function from matrix to matrix.
    g_h, g_q : basis, optional
        The instruments for h, made from the proxies, and for q, made from the donors.
    h_link : {"identity", "log"}, default "identity"
        "log" makes h the exponential of its terms' weighted sum, and so positive.
    q_link : {"log", "identity"}, default "log"
        The same for q. With "identity", period weights can be negative.
    h_offset, q_offset : column name, values or function, optional
        Added to that sum with no coefficient: one value a period, or a function of the inputs.
    effect : "constant", "linear" or basis, default "constant"
        The effect's shape after treatment. A basis is in time, which runs from 0 to 1.
    post_weights : values, or a mapping from period to value, optional
        How much each period after treatment counts in the average effect. By default, equally.
    window : pair of periods, optional
        The first and last period to average over, in place of `post_weights`.
    weight : str or matrix, default "identity"
        How to weight the equations where there are more instruments than coefficients:
        "identity", "two-step", "iterated", "cue" (continuously updated), or a matrix.
    ridge : float, default 0
        A penalty that steadies q by shrinking its standardised slopes. 0.001 is a mild one.
    intercept : bool, default True
        False drops the intercept of "ols" or "outcome". The latter is then the two-proxy
        estimator of Shi and others.
    max_iterations : int, default 200
        The most steps that the solver may take.
    simplex : bool, default False
        For "outcome" with `intercept=False`: donor weights are zero or more, and sum to one.
    instrument_trend : {"spline", "linear", "none"}, default "spline"
        For "single_proxy": the trend that is taken out of the instrument, and whose terms become
        instruments too.
    instrument_power : int, default 1
        For "single_proxy" with a trend: use the instrument's powers up to this one.
    donor_ridge : "cv", float or list of floats, default "cv"
        For "single_proxy": the penalty on the squared donor weights. "cv" chooses it, from 1e-6
        to 100, by leaving out one earlier period at a time. A list gives other values to try.
    exclude : unit or list of units, optional
        Units to leave out, such as a total, or a neighbour that the treatment reached.
    where : mapping, optional
        Keep only the rows with these values, such as ``{"sex": "female"}``.
    drop_incomplete : bool, default False
        Leave out, and list, the controls that have gaps or never vary.
    gaps : {"fill", "zero", "refuse"}, default "fill"
        A gap is an absent row or an empty cell. "fill" predicts it from untreated cells, and the
        effect is over the treated unit's observed periods. "zero" first takes each absent row for
        a zero. "refuse" makes a gap an error.
    combine : {"mean", "sum"}, optional
        How to join several rows for one unit and period.
    recorded_as : str, optional
        What the outcome's column holds: "log", "log10", "log2", "100 log", "running total" or
        "as is". Results are for the outcome itself, with that undone.
    per : column name, optional
        Fit the outcome over this column, as a rate. A total is a count again.
    transform : "log", optional
        Fit on logarithms. Results are in the outcome's own units.
    adjust_for : list of columns, optional
        Columns, such as a price, in which every unit has its own values. Their part is taken off
        each unit's outcome, with slopes from the untreated cells.
    control : group or list of groups, optional
        The untreated group, where `treatment` holds groups. By default 0, "control" or a blank.
        Where it holds kinds or doses that change over time, the values that count as untreated.
    read : ReadOptions or mapping, optional
        How to read a file, where that is ambiguous.

    Returns
    -------
    Fit
        `att` is the average effect on the treated unit. `summary()` gives it with its interval
        and any warnings, and `report(path)` writes a page with every check.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> data = px.example_panel()
    >>> columns = {"unit": "region", "time": "month", "outcome": "sales"}
    >>> result = px.fit(data, **columns, treated="Alder", start="2020-01")
    >>> result.method, round(result.att)
    ('blend', 3)
    """
    request = Request.of("fit", locals())
    panel = request.load()
    (cohort,) = cohorts_of(panel)
    labels, raw = as_one_series(panel, cohort, panel.units[cohort.units[0]])
    notes = (*panel.notes, *labels.notes, *request.about_covariates(panel, [cohort]))
    problem = request.problem(replace(labels, notes=notes), raw)
    warn(*problem.labels.notes[len(panel.notes) :])
    result = announced(fit_problem(problem))
    warn(*Reported(result).about_the_path())
    return Fit(result)
