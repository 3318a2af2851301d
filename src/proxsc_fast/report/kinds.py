"""The kinds of plot of a fit, and the table behind each. Matplotlib loads only to draw."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from proxsc_fast._arguments import one_of
from proxsc_fast.checks.bands import prediction_bands
from proxsc_fast.checks.comparison import compare
from proxsc_fast.checks.in_space import placebo_in_space
from proxsc_fast.checks.in_time import placebo_in_time
from proxsc_fast.checks.leaving_out import leave_one_out
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimation.result import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def by_period(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(names="period")


def _weights(fit: Fit) -> pd.DataFrame:
    return fit.weights.to_frame().reset_index(
        names="period" if fit.specification.has_q else "donor"
    )


_TABLES: dict[str, Callable[..., pd.DataFrame]] = {
    "trajectory": lambda fit: by_period(fit.trajectory.drop(columns="gap")),
    "gap": lambda fit: by_period(fit.trajectory[["gap", "post"]]),
    "effect": lambda fit, **level: by_period(fit.effect_curve(**level)),
    "weights": _weights,
    "balance": lambda fit: fit.balance.reset_index(),
    "bands": lambda fit, **level: by_period(prediction_bands(fit, **level)),
    "placebos": lambda fit: placebo_in_space(fit).gaps,
    "ranks": lambda fit: placebo_in_space(fit).table,
    "methods": compare,
    "leave-one-out": leave_one_out,
    "placebo-dates": placebo_in_time,
}
KINDS = tuple(_TABLES)
WITH_LEVEL = ("effect", "bands", "methods", "leave-one-out", "placebo-dates")


def _checked(kind: object, level: float | None) -> str:
    kind = one_of(kind, KINDS, "kind")
    if level is not None and kind not in WITH_LEVEL:
        raise SpecificationError(
            f"kind={kind!r} has no interval. Leave out level, or use {', '.join(WITH_LEVEL)}."
        )
    return kind


def plot_data(fit: Fit, kind: str, level: float | None) -> pd.DataFrame:
    return _TABLES[_checked(kind, level)](fit, **({} if level is None else {"level": level}))


def draw(fit: Fit, kind: str, ax: "Axes | None", level: float | None) -> "Axes":
    from proxsc_fast.report import plots

    match _checked(kind, level):
        case "trajectory":
            return plots.plot_trajectory(fit, ax)
        case "gap":
            return plots.plot_gap(fit, ax)
        case "effect":
            return plots.plot_effect(fit, ax, 0.95 if level is None else level)
        case "weights":
            return plots.plot_weights(fit, ax)
        case "balance":
            return plots.plot_balance(fit, ax)
        case "bands":
            return plots.plot_trajectory(fit, ax, plot_data(fit, kind, level))
        case "placebos":
            return placebo_in_space(fit).plot("gaps", ax)
        case "ranks":
            return placebo_in_space(fit).plot("ranks", ax)
        case _:
            return plot_forest(plot_data(fit, kind, level), ax)


def plot_forest(table: pd.DataFrame, ax: "Axes | None" = None) -> "Axes":
    """A point and an interval for each row of `compare`, `leave_one_out` or a placebo sweep."""
    from proxsc_fast.report.forest import draw_forest

    return draw_forest(table, ax)
