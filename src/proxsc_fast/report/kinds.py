"""The kinds of plot of a fit, and the table behind each. Matplotlib loads only to draw."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from proxsc_fast._arguments import one_of
from proxsc_fast.checks.fewer_units import leave_one_out
from proxsc_fast.checks.other_methods import compare
from proxsc_fast.checks.placebo_dates import at_dates
from proxsc_fast.checks.placebo_units import placebo_in_space
from proxsc_fast.checks.prediction import effects_with_gaps, prediction_bands
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.interface import Result
from proxsc_fast.messages import option
from proxsc_fast.output import placebos
from proxsc_fast.output.tables import balance, period_weights, trajectory, weights
from proxsc_fast.report.kind_names import KINDS, WITH_LEVEL

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def by_period(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(names="period")


def _weights(fit: Result) -> pd.DataFrame:
    return (
        weights(fit).to_frame().reset_index(names="period" if fit.estimator.takes("q") else "donor")
    )


_TABLES: dict[str, Callable[..., pd.DataFrame]] = {
    "trajectory": lambda fit: by_period(trajectory(fit).drop(columns="gap")),
    "gap": lambda fit: by_period(trajectory(fit)[["gap", "post"]]),
    "effect": lambda fit, **level: by_period(effects_with_gaps(fit, **level)),
    "weights": _weights,
    "period-weights": lambda fit: by_period(period_weights(fit).to_frame()),
    "balance": lambda fit: balance(fit).reset_index(),
    "bands": lambda fit, **level: by_period(prediction_bands(fit, **level)),
    "placebos": lambda fit: placebos.gaps(placebo_in_space(fit), fit.problem),
    "ranks": lambda fit: placebos.table(placebo_in_space(fit), fit.problem),
    "methods": compare,
    "leave-one-out": leave_one_out,
    "placebo-dates": at_dates,
}


def _checked(kind: object, level: float | None) -> str:
    kind = one_of(kind, KINDS, "kind")
    if level is not None and kind not in WITH_LEVEL:
        raise SpecificationError(
            f"{option(kind=kind)} has no interval. Leave out {option('level')}, or use "
            f"{', '.join(WITH_LEVEL)}."
        )
    return kind


def plot_data(fit: Result, kind: str, level: float | None) -> pd.DataFrame:
    return _TABLES[_checked(kind, level)](fit, **({} if level is None else {"level": level}))


def draw(fit: Result, kind: str, ax: "Axes | None", level: float | None) -> "Axes":
    from proxsc_fast.report import plots
    from proxsc_fast.report.check_plots import plot_placebos

    match kind := _checked(kind, level):
        case "trajectory":
            bands = None if fit.calibration is None else prediction_bands(fit)
            return plots.plot_trajectory(fit, ax, bands)
        case "bands":
            return plots.plot_trajectory(fit, ax, plot_data(fit, kind, level))
        case "effect":
            return plots.plot_effect(fit, ax, 0.95 if level is None else level)
        case "placebos" | "ranks":
            shown = "gaps" if kind == "placebos" else kind
            return plot_placebos(placebo_in_space(fit), fit.problem, shown, ax)
        case _ if kind in WITH_LEVEL:
            return plot_forest(plot_data(fit, kind, level), ax)
    drawing: Axes = getattr(plots, f"plot_{kind.replace('-', '_')}")(fit, ax)
    return drawing


def plot_forest(table: pd.DataFrame, ax: "Axes | None" = None) -> "Axes":
    """Draw a point and an interval for each row of a check's table.

    Parameters
    ----------
    table
        From `compare`, `leave_one_out`, or `placebo_in_time` with several dates.
    ax
        Matplotlib axes to draw on; by default new ones.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = dict(unit="region", time="month", outcome="sales")
    >>> roles = dict(donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
    >>> fit = px.fit(px.example_panel(), **columns, treated="Alder", start="2020-01", **roles)
    >>> ax = px.plot_forest(px.compare(fit))
    >>> len(ax.get_yticks())
    7
    """
    from proxsc_fast.report.forest import draw_forest

    return draw_forest(table, ax)
