"""Plots of several treated units, and of a planned study. Each returns its axes."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from proxsc_fast._arguments import one_of
from proxsc_fast._text import counted
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import option
from proxsc_fast.output import effect_tables, power
from proxsc_fast.panel.labels import Labels, Names
from proxsc_fast.report.kind_names import MANY_KINDS
from proxsc_fast.report.style import (
    BAND,
    BLACK,
    BLUE,
    GREY,
    LIGHT_GREY,
    ORANGE,
    SIZE,
    VERMILION,
    axes,
    label_rows,
    legend,
    literal,
    rows_size,
)
from proxsc_fast.report.time_axis import PeriodAxis
from proxsc_fast.studies.record import UNIT_PERIODS, Analysis
from proxsc_fast.studies.replays import Plan

_MOST_NAMED = 60  # rows
_MOST_BARS = 40  # periods, beyond which the intervals become a band


def _event_axis(analysis: Analysis, ax: Axes) -> None:
    ax.axvline(-0.5, color=GREY, linestyle=":", label="Treatment starts")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    counts = {average.n_units for average in analysis.event_times.values()}
    varying = f" ({min(counts)} to {max(counts)} units in each)" * (len(counts) > 1)
    ax.set_xlabel(f"Periods since treatment began{varying}")


def plot_event_time(analysis: Analysis, ax: Axes | None, level: float) -> Axes:
    table, ax = effect_tables.by_event_time(analysis, level), axes(ax)
    ax.axhline(0, color=GREY, linewidth=0.8)
    is_long, name = len(table) > _MOST_BARS, f"{100 * level:g}% interval"
    for held_out, rows in table.groupby("held_out"):
        colour, label = (GREY, "Held out: should be zero") if held_out else (BLUE, "Effect")
        ends = rows.index, rows["conf_low"], rows["conf_high"]
        shown = "_nolegend_" if held_out or rows["conf_low"].isna().all() else name
        if is_long:
            ax.fill_between(*ends, color="#E2E2E2" if held_out else BAND, linewidth=0, label=shown)
        else:
            ax.vlines(*ends, color=colour, linewidth=1, label=shown)
        ax.plot(
            rows["estimate"],
            "o-" if is_long else "o",
            color=colour,
            markerfacecolor="white" if held_out else colour,
            markersize=2.5 if is_long else 5,
            linewidth=0.8,
            label=label,
        )
    # The last times have few units, whose intervals would otherwise flatten all the rest.
    margin, (bottom, top) = 3 * (table["conf_high"] - table["conf_low"]).median(), ax.get_ylim()
    if margin > 0:
        low, high = min(table["estimate"].min(), 0), max(table["estimate"].max(), 0)
        ax.set_ylim(max(bottom, low - margin), min(top, high + margin))
    _event_axis(analysis, ax)
    ax.set_ylabel(f"Effect on {literal(analysis.outcome)}")
    legend(ax, 4)
    return ax


def plot_mean_paths(analysis: Analysis, ax: Axes | None) -> Axes:
    """After treatment, the gap between the lines is the effect by time since treatment."""
    units, ax = analysis.units, axes(ax)
    before, after = min(unit.start for unit in units), max(analysis.event_times) + 1
    if any(np.isnan(unit.observed[: unit.start]).any() for unit in units):
        before = max(unit.start - int(np.isnan(unit.observed).argmin()) for unit in units)
    per_period = analysis.design.average == UNIT_PERIODS
    weights = np.array([u.share / (u.n_counted if per_period else 1) for u in units])[:, None, None]
    paths = np.full((len(units), 2, before), np.nan)
    for own, u in zip(paths, units, strict=True):
        own[:, -min(before, u.start) :] = np.array([u.observed, u.gaps])[
            :, max(u.start - before, 0) : u.start
        ]
    with np.errstate(invalid="ignore"):
        earlier = np.nansum(weights * paths, axis=0) / (weights * ~np.isnan(paths)).sum(axis=0)
    later = [analysis.event_times.get(time) for time in range(after)]
    observed, gaps = np.column_stack(
        [earlier, *((a.observed, a.value) if a else (np.nan, np.nan) for a in later)]
    )
    lines = (
        (observed, {"color": BLACK, "linewidth": 1, "label": "Mean of the treated units"}),
        (observed - gaps, {"color": BLUE, "linestyle": "--", "label": "Synthetic control"}),
    )
    if len(analysis.cohorts) == 1:
        first = units[0].start - before
        labels = Labels("", "", Names((), (), ()), analysis.periods[first : first + before + after])
        time = PeriodAxis(ax, labels, before)
        for values, style in lines:
            time.line(values, **style)
        time.mark_filled([row - first for row in analysis.filled if 0 <= row - first < len(gaps)])
        time.mark_treatment()
    else:
        for values, style in lines:
            ax.plot(np.arange(-before, after), values)[0].update(style)
        _event_axis(analysis, ax)
    ax.set_ylabel(literal(analysis.outcome))
    legend(ax, 4)
    return ax


def size_for(n_rows: int) -> tuple[float, float]:
    row_height = 0.28 if n_rows <= 20 else 0.17
    return rows_size(n_rows + 1, row_height) if n_rows <= _MOST_NAMED else SIZE


def plot_rows(analysis: Analysis, kind: str, ax: Axes | None, level: float) -> Axes:
    if kind != "units":
        table = effect_tables.GROUPINGS[kind.removesuffix("s")](analysis, level)
        if table.empty:
            raise SpecificationError(
                f"There are no groups: {option('treatment')} was no column of groups."
            )
        labels = list(table.index) if kind == "groups" else period_labels(table.index)
        pairs = zip(labels, table["n_units"], strict=True)
        prefix = "Group " if kind == "groups" else ""
        names = [f"{prefix}{label}, {counted(count, 'unit')}" for label, count in pairs]
    else:
        table = effect_tables.by_unit(analysis, level).sort_values("estimate", ascending=False)
        names = list(table.index)
    ax, rows, is_named = (
        axes(ax, size_for(len(table))),
        range(len(table)),
        len(table) <= _MOST_NAMED,
    )
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.plot(table["estimate"], rows, "o", color=BLACK, markersize=4 if is_named else 1)
    if table["conf_low"].notna().any():
        colour, label = BLACK if is_named else LIGHT_GREY, f"{100 * level:g}% interval"
        ends = table["conf_low"], table["conf_high"]
        ax.hlines(rows, *ends, color=colour, linewidth=1, zorder=1, label=label)
    ax.axvline(analysis.overall.value, color=BLUE, linestyle="--", label="Average effect")
    if is_named:
        label_rows(ax, [literal(name) for name in names])
    else:
        ax.set_ylim(len(table), -1)
        ax.set_ylabel("Units, by their effect" if kind == "units" else f"The {kind}, in order")
    ax.set_xlabel(f"Effect on {literal(analysis.outcome)}")
    legend(ax)
    return ax


def draw(analysis: Analysis, kind: str, ax: Axes | None, level: float) -> Axes:
    match one_of(kind, MANY_KINDS, "kind"):
        case "event-time":
            return plot_event_time(analysis, ax, level)
        case "trajectory":
            return plot_mean_paths(analysis, ax)
        case rows:
            return plot_rows(analysis, rows, ax, level)


def plot_power(plan: Plan, ax: Axes | None) -> Axes:
    sizes, ax = power.effect_sizes(plan), axes(ax)
    grid = np.linspace(min(sizes.min(), 0), max(sizes.max(), 0), 200)
    curves: pd.DataFrame = power.chances(plan, grid)
    styles = zip(cycle([BLUE, VERMILION, BLACK, ORANGE]), cycle(["-", "--", "-."]))
    for duration, (colour, dashes) in zip(plan.replays, styles, strict=False):
        chances = curves.loc[curves["duration"] == duration, "power"]
        ax.plot(grid, chances, dashes, color=colour, label=counted(duration, "period"))
    ax.axhline(plan.target, color=GREY, linestyle=":", label=f"Target, {100 * plan.target:g}%")
    ax.set_ylim(0, 1.02)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylabel("Chance of detection")
    measure = "in percent" if plan.percent else "in each unit and period"
    ax.set_xlabel(f"Effect on {literal(plan.outcome)}, {measure}")
    legend(ax, 5)
    return ax
