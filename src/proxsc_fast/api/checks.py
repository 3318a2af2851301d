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
    """Refit as if treatment began at `start`, on the periods before the real treatment alone.

    The fit's trend and scales are kept. One period gives a `Fit`. A list of periods gives a table
    with a row for each and intervals at `level`; so does None, which takes up to eight dates in
    the second half of the pre-treatment periods. An estimate far from zero speaks against the
    model.
    """
    result = result_of(fit, "placebo_in_time")
    critical_value(level)
    if start is not None and placebo_dates.is_one_period(start, result.problem.labels.periods):
        return Fit(placebo_dates.at_one_date(result, start))
    return placebo_dates.at_dates(result, start, level=level)


def leave_one_out(fit: Fit, *, level: float = 0.95) -> pd.DataFrame:
    """Refit without each donor and each proxy, as if that unit were not in the data.

    The first row, whose `left_out` is empty, is the fit itself; `change` is each row's ATT less
    that one's. `role` is "donor", "q proxy" or "proxy". A proxy that has no part in the fit has
    no row. A refit that cannot be made has the status "failed", and its `note` says why.
    """
    return fewer_units.leave_one_out(result_of(fit, "leave_one_out"), level=level)


def compare(
    fit: Fit,
    methods: Sequence[str] | None = None,
    q_proxies: Sequence[Sequence[object]] | None = None,
    *,
    level: float = 0.95,
) -> pd.DataFrame:
    """The estimate by each of `methods` (default: all five), with the fit's data and options.

    `q_proxies` lists sets of proxies; "dr" and "weighting" get a row for each. The default is the
    first one, two and three of the fit's own, and all of them; for a fit without q, the proxy
    most correlated with the treated unit. `reported` marks the row that is the fit itself.
    """
    return other_methods.compare(result_of(fit, "compare"), methods, q_proxies, level=level)


def multistart(fit: Fit, starts: int = 100, seed: int = 0) -> pd.DataFrame:
    """Solve again from random starts, and list the distinct end points, lowest first.

    The columns are `status`, `objective`, `att`, `std_error`, `effective_periods`, `starts` (how
    many ended there) and `reported` (the fit's own). Searches that diverged or stopped are one
    row each, with their lowest objective. A lower minimum than the fit's gets a warning; it is
    not swapped in, because it often rests on very few periods.
    """
    return restarts.multistart(result_of(fit, "multistart"), starts, seed)


def prediction_bands(fit: Fit, level: float = 0.9, calibration: str | None = None) -> pd.DataFrame:
    """For each post-treatment period, a range for the outcome had there been no treatment.

    `low` and `high` bound that outcome, and `gap_low` and `gap_high` that period's effect. The
    band holds for one period at a time, not for the whole path.

    "placebos" calibrates on the errors of the controls in the same period, as `placebo_in_space`
    does, and assumes that the treated unit is like them. "periods" calibrates on held-out blocks
    of the unit's own past, and assumes that later errors are no larger. The default is "placebos"
    if there are enough controls, and else "periods" with a warning.
    """
    return prediction.prediction_bands(result_of(fit, "prediction_bands"), level, calibration)
