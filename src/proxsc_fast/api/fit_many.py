"""`fit_many`: from a file or a frame with several treated units to their effects."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from proxsc_fast._arguments import one_of, true_or_false, whole_number
from proxsc_fast.api.from_panel import Request
from proxsc_fast.api.many_fit import ManyFit
from proxsc_fast.api.many_options import check_named_controls, described, unit_weights
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.messages import option, remedy
from proxsc_fast.panel.cohorts import cohorts_of
from proxsc_fast.spec.options import DonorRidge
from proxsc_fast.studies.analysis import analyse
from proxsc_fast.studies.record import NEVER, NOT_YET, UNIT_PERIODS, UNITS, Design


def fit_many(
    data: Any,
    *,
    unit: object = None,
    time: object = None,
    outcome: object = None,
    treatment: object = None,
    treated: object = None,
    start: object = None,
    end: object = None,
    controls: str = NEVER,
    horizon: int | None = None,
    average: str | None = None,
    weights: Mapping[Any, float] | str | None = None,
    pool: bool = False,
    holdout: int | None = None,
    method: str | None = None,
    donors: Sequence[object] | int | str | None = None,
    proxies: Sequence[object] | None = None,
    q_proxies: Sequence[object] | int | str | None = None,
    covariates: Sequence[object] | None = None,
    detrend: int | None = None,
    scale: str | None = "auto",
    ridge: float = 0.0,
    intercept: bool = True,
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
    clusters: object = None,
    read: ReadOptions | Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> ManyFit:
    """Estimate the effect of a treatment on several units, which may start at different dates.

    Each treated unit gets its own synthetic control, and their effects are averaged.

    Parameters
    ----------
    data
        A data frame, or the path of a file.
    unit, time, outcome
        The columns of long data, where they cannot be found. For wide data give only `time`.
    treatment
        A column of 0 and 1, or of start dates, that says who is treated and from when. With
        `start`, it may hold test groups.
    treated, start
        In its place, a list of units and their first treated period; or only `treated`, as a
        mapping from each unit to its start.
    end
        The last period to keep.
    controls
        "never" compares with the units that are never treated. "not-yet" adds those that are
        treated only after the `horizon`.
    horizon
        How many treated periods of each unit count. By default all do.
    average
        "unit-periods" counts each treated period of each unit once, and "units" each unit. The
        default is the first, or with `weights` the second.
    weights
        How much each treated unit counts: a mapping or a Series from unit to weight; or a column of
        long data, such as the population, whose mean before each unit's start is taken.
    pool
        Fit the mean of the units that start together as one series.
    holdout
        How many periods before each start to predict without having seen them, as a check. By
        default as many as are treated, up to a third of the history. 0 skips the check.
    method, donors, proxies, q_proxies, covariates, detrend, scale, ridge, intercept
        As in `fit`, for every treated unit.
    simplex, instrument_trend, instrument_power, donor_ridge, exclude, where, drop_incomplete, read
        As in `fit`.
    gaps, combine, recorded_as, per, transform, adjust_for, control
        As in `fit`.
    clusters
        A column that groups the units which share shocks, such as the counties of a state. The
        placebos are then whole clusters.
    progress
        Whether to show a progress bar. By default a terminal or a notebook shows one.

    Returns
    -------
    ManyFit
        The average effect, and the effects by unit, by cohort and by time since treatment.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> sales = px.example_panel(effect=0)
    >>> sales.loc[(sales.region == "Fir") & (sales.month >= "2020-01"), "sales"] += 4
    >>> sales.loc[(sales.region == "Oak") & (sales.month >= "2022-01"), "sales"] += 4
    >>> starts = {"Fir": "2020-01", "Oak": "2022-01"}
    >>> many = px.fit_many(sales, unit="region", time="month", outcome="sales", treated=starts)
    >>> round(many.att)
    4
    """
    request = Request.of("fit_many", locals())
    if average is None:
        average = UNIT_PERIODS if weights is None else UNITS
    design = Design(
        method=request.specification.method,
        controls=one_of(controls, (NEVER, NOT_YET), "controls"),
        horizon=None if horizon is None else whole_number(horizon, "horizon", 1),
        holdout=None if holdout is None else whole_number(holdout, "holdout", 0),
        average=one_of(average, (UNIT_PERIODS, UNITS), "average"),
        is_weighted=weights is not None,
        pool=true_or_false(pool, "pool"),
        options=described(request),
    )
    if design.controls == NOT_YET and horizon is None:
        raise SpecificationError(
            f"{option(controls=NOT_YET)} needs a {remedy('horizon')}: the number of treated "
            "periods to follow each unit for. A unit that starts later can then be its control."
        )
    if not (isinstance(weights, str | None) or hasattr(weights, "items")):
        raise SpecificationError(
            f"{option('weights')} must map each treated unit to its weight, or name a column, not "
            f"{weights!r}."
        )
    panel = request.load(sizes=weights if isinstance(weights, str) else None)
    columns = [j for j, first in enumerate(panel.starts) if first is not None]
    check_named_controls(panel, request, columns)
    sizes = unit_weights(panel, panel.sizes if isinstance(weights, str) else weights, columns)
    analysis = analyse(panel, request.problem, design, sizes, progress)
    cohorts = cohorts_of(panel, design.horizon, design.controls == NOT_YET)
    moved = request.about_covariates(panel, cohorts)
    analysis = replace(analysis, messages=(*analysis.messages, *moved))
    warn(*analysis.messages[len(panel.notes) :])  # reading has warned of those
    return ManyFit(analysis)
