"""The checks that refit a model, or put bands around it."""

from collections.abc import Sequence
from typing import Any, overload

import pandas as pd

from proxsc_fast.api.result import Fit, result_of
from proxsc_fast.checks import fewer_units, other_methods, placebo_dates, prediction, restarts
from proxsc_fast.inference.estimate import critical_value


@overload
def placebo_in_time(  # type: ignore[overload-overlap]
    fit: Fit, start: list[Any] | range | pd.Index | None = None, *, level: float = 0.95
) -> pd.DataFrame: ...
@overload
def placebo_in_time(fit: Fit, start: object, *, level: float = 0.95) -> Fit: ...
def placebo_in_time(fit: Fit, start: Any = None, *, level: float = 0.95) -> Fit | pd.DataFrame:
    """Refit as if treatment began earlier, using only the periods before the real treatment.

    The true effect is then zero, so an estimate far from zero speaks against the model. The fit's
    donors, trend and scales are kept; but a scaled fit by Abadie's method takes the treated unit's
    scale from the earlier periods. Offsets are cut to those periods. `post_weights` and `window`
    give way to equal weights, with a warning.

    Parameters
    ----------
    fit
        The result of `fit` or `fit_arrays`.
    start
        The made-up first treated period, or a list of them. By default up to eight, spread
        over the second half of the periods before treatment.
    level
        The confidence level of the intervals, such as 0.95.

    Returns
    -------
    Fit or DataFrame
        A `Fit` for one period, and else a table with a row for each.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = dict(unit="region", time="month", outcome="sales")
    >>> roles = dict(donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
    >>> fit = px.fit(px.example_panel(), **columns, treated="Alder", start="2020-01", **roles)
    >>> abs(px.placebo_in_time(fit, "2016-01").att) < 1
    True
    """
    result = result_of(fit, "placebo_in_time")
    critical_value(level)
    if start is not None and placebo_dates.is_one_period(start, result.problem.labels.periods):
        return Fit(placebo_dates.at_one_date(result, start))
    return placebo_dates.at_dates(result, start, level=level)


def leave_one_out(fit: Fit, *, level: float = 0.95) -> pd.DataFrame:
    """Refit without each control in turn, to see whether the estimate leans on one.

    A control that has no part in the fit gets no row. Where a method weighs over 100 controls,
    only the ten with most weight are left out.

    Any trend is fitted again, but donors are not chosen again. If too few remain for the q proxies,
    the last of those goes too. A weight matrix of your own is refused, and a row fails if it
    removes an input of your `Bridge`.

    Parameters
    ----------
    fit
        The result of `fit` or `fit_arrays`.
    level
        The confidence level of the intervals, such as 0.95.

    Returns
    -------
    DataFrame
        The first row, whose `left_out` is empty, is the fit itself. `change` is each row's
        ATT less that one's, and `role` is "donor", "q proxy" or "proxy". A refit that
        cannot be made has the status "failed", and its `note` says why.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = dict(unit="region", time="month", outcome="sales")
    >>> roles = dict(donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
    >>> fit = px.fit(px.example_panel(), **columns, treated="Alder", start="2020-01", **roles)
    >>> px.leave_one_out(fit)["left_out"][1:3].tolist()
    ['Birch', 'Cedar']
    """
    return fewer_units.leave_one_out(result_of(fit, "leave_one_out"), level=level)


def compare(
    fit: Fit,
    methods: Sequence[str] | None = None,
    q_proxies: Sequence[Sequence[object]] | None = None,
    *,
    level: float = 0.95,
) -> pd.DataFrame:
    """The estimate by other methods, with the fit's data and as many of its options as apply.

    Each method scales the series as it would by itself, unless you set `scale`. A weight matrix of
    your own applies to the fit's row alone, and Abadie's method goes without covariates.

    Parameters
    ----------
    fit
        The result of `fit` or `fit_arrays`.
    methods
        Names of methods. For a fit by one of the paper's five, the default is those five.
        For any other it is the methods that use every control, and the doubly robust one
        with donors chosen from the data.
    q_proxies
        Sets of proxies for the period weights q, as a list of lists; a method with q gets a
        row for each. The default is the first one, two and three of the fit's own, and all
        of them. For a fit without q they are chosen from the data.
    level
        The confidence level of the intervals, such as 0.95.

    Returns
    -------
    DataFrame
        A row for each fit. `reported` marks the one that was given.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = dict(unit="region", time="month", outcome="sales")
    >>> roles = dict(donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
    >>> fit = px.fit(px.example_panel(), **columns, treated="Alder", start="2020-01", **roles)
    >>> table = px.compare(fit)
    >>> table.loc[table["reported"], "q_proxies"].item()
    'Dogwood, Elm'
    """
    return other_methods.compare(result_of(fit, "compare"), methods, q_proxies, level=level)


def multistart(fit: Fit, starts: int = 100, seed: int = 0) -> pd.DataFrame:
    """Solve a model with a nonlinear bridge again from random starts, to look for other minima.

    A lower minimum than the fit's gets a warning. It is not swapped in, because it often rests on
    very few periods.

    Parameters
    ----------
    fit
        The result of `fit` or `fit_arrays`.
    starts
        How many starts to try.
    seed
        Of the random starts.

    Returns
    -------
    DataFrame
        The distinct end points, lowest `objective` first, with their `status`, `att`,
        `std_error`, `effective_periods`, `starts` (how many ended there) and `reported`
        (the fit's own). All searches that diverged share one row, as do all that were
        stopped.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = dict(unit="region", time="month", outcome="sales")
    >>> roles = dict(donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
    >>> fit = px.fit(px.example_panel(), **columns, treated="Alder", start="2020-01", **roles)
    >>> int(px.multistart(fit, starts=20)["starts"].sum())
    20
    """
    return restarts.multistart(result_of(fit, "multistart"), starts, seed)


def prediction_bands(fit: Fit, level: float = 0.9, calibration: str | None = None) -> pd.DataFrame:
    """For each later period, a range for the outcome had there been no treatment.

    The band holds for one period at a time, not for the whole path.

    Parameters
    ----------
    fit
        The result of `fit` or `fit_arrays`.
    level
        The chance that the band holds a period's untreated outcome.
    calibration
        "placebos" takes the errors of the controls in the same period, and assumes that the
        treated unit is like them. "periods" takes the errors on held-out stretches of the
        unit's own past, and assumes that later ones are no larger. "conformal" refits with
        each later period in turn, and keeps the effects that leave its gap no stranger than
        the earlier ones; an open end is infinite. The default is "placebos" if the summary
        leads with them, and else "periods". It is the band of `Fit.effect_curve` and of the report.

    Returns
    -------
    DataFrame
        By period: `low` and `high` bound the untreated outcome, and `gap_low` and
        `gap_high` that period's effect.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = dict(unit="region", time="month", outcome="sales")
    >>> fit = px.fit(px.example_panel(), **columns, treated="Alder", start="2020-01")
    >>> len(px.prediction_bands(fit))
    60
    """
    return prediction.prediction_bands(result_of(fit, "prediction_bands"), level, calibration)
