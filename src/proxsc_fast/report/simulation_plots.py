"""A study's figures: one panel a cell, one row a method."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import in_python
from proxsc_fast.report.style import BAND, BLACK, BLUE, VERMILION, literal, new_figure, tidy_axes
from proxsc_fast.simulation.ledger import CellResults
from proxsc_fast.simulation.outcomes import CONVERGED, Outcomes

Cells = Sequence[CellResults]
_MOST_CELLS = 100
_MOST_COLUMNS = 5
_QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)
_MEASURES = {  # each one's caption, and its largest value
    "rmse": ("Root mean squared error, with 95% intervals.", math.inf),
    "rejected": ("Share of intervals that exclude zero, with 95% intervals.", 1),
}


def _panels(design: str, cells: pd.DataFrame, methods: Sequence[str]) -> tuple[Figure, list[Axes]]:
    """In the order of `cells`. Where several parameters vary, the first one goes across."""
    if len(cells) > _MOST_CELLS:
        raise SpecificationError(
            f"{len(cells)} cells are too many for one figure, whose limit is {_MOST_CELLS}. "
            f"Draw your own from {in_python('study.summary()')}, or run fewer cells."
        )
    counts = [count for count in cells.nunique() if count > 1]
    is_grid = len(counts) > 1 and math.prod(counts) == len(cells) and counts[0] <= _MOST_COLUMNS
    n_columns = counts[0] if is_grid else min(len(cells), _MOST_COLUMNS)
    n_rows = math.ceil(len(cells) / n_columns)
    labels = [literal(method) for method in methods]
    width = max(5.5, 0.6 + 0.07 * max(map(len, labels)) + 1.9 * n_columns)
    figure = new_figure((width, 0.7 + n_rows * (0.65 + 0.18 * len(methods))))
    grid = figure.subplots(n_rows, n_columns, sharey=True, squeeze=False)
    panels = list((grid.T if is_grid else grid).flat)
    for ax in panels[len(cells) :]:
        ax.remove()
    for j, ax in enumerate(panels[: len(cells)]):
        title = ", ".join(literal(f"{name} = {values.iloc[j]}") for name, values in cells.items())
        tidy_axes(ax).set_title(title, fontsize="small")
        ax.set_yticks(range(len(methods)), labels)
        ax.set_ylim(len(methods) - 0.4, -0.6)
        ax.tick_params(labelsize="small")
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    figure.suptitle(literal(design))
    return figure, panels[: len(cells)]


def _mark_failures(ax: Axes, shares: Array) -> None:
    for row, share in enumerate(shares):
        if share:
            text = " <1%" if share < 0.01 else f" {share:.0%}"
            place = ax.get_yaxis_transform()
            ax.text(1, row, text, transform=place, va="center", size="x-small", color=VERMILION)


def _limits(quantiles: Array, effects: list[float]) -> tuple[float, float]:
    """One wild method must not flatten the others: its box runs off the edge instead."""
    low, lower, median, upper, high = quantiles[np.isfinite(quantiles[:, 0])].T
    reach = 8 * np.median(upper - lower) if len(median) else 0
    ends = np.r_[effects, np.maximum(low, median - reach), np.minimum(high, median + reach)]
    margin = 0.06 * np.ptp(ends) or 1.0
    return ends.min() - margin, ends.max() + margin


def _quantiles(outcomes: Outcomes, method: int) -> Array:
    """Where the true effect varies, each estimate is moved as if it had been the mean effect."""
    moved = outcomes.att[:, method] - outcomes.effect + np.nanmean(outcomes.effect)
    estimates = moved[outcomes.status[:, method] == CONVERGED]
    return np.quantile(estimates if len(estimates) else [math.nan], _QUANTILES)


def _draw_boxes(ax: Axes, quantiles: Array, effect: float) -> None:
    low, lower, median, upper, high = quantiles.T
    rows = np.arange(len(median))
    ax.hlines(rows, low, high, color=BLUE, linewidth=1)
    ax.barh(rows, upper - lower, 0.6, lower, color=BAND, edgecolor=BLUE, linewidth=0.8, zorder=3)
    ax.vlines(median, rows - 0.3, rows + 0.3, color=BLUE, linewidth=1.4, zorder=4)
    ax.axvline(effect, color=BLACK, linestyle=":", linewidth=1, zorder=5)


def _draw_estimates(panels: list[Axes], results: Cells, methods: list[int]) -> None:
    """Panels side by side share a scale, so that the spread can be seen to fall with T."""
    rows: dict[int, list[tuple[Axes, Array, float]]] = {}
    for ax, (_, _, outcomes) in zip(panels, results, strict=True):
        quantiles = np.array([_quantiles(outcomes, j) for j in methods])
        effect = float(np.nanmean(outcomes.effect))
        _draw_boxes(ax, quantiles, effect)
        place = ax.get_subplotspec()
        rows.setdefault(place.rowspan.start if place else 0, []).append((ax, quantiles, effect))
    for row in rows.values():
        limits = _limits(np.vstack([found for _, found, _ in row]), [true for _, _, true in row])
        for ax, _, _ in row:
            ax.set_xlim(limits)


def _draw_points(panels: list[Axes], centre: Array, low: Array, high: Array, aim: float) -> None:
    """The arrays are cells by methods."""
    rows = np.arange(centre.shape[1])
    for j, ax in enumerate(panels):
        ax.hlines(rows, low[j], high[j], color=BLUE, linewidth=1.2)
        ax.plot(centre[j], rows, "o", color=BLUE, markersize=3.5)
        ax.axvline(aim, color=BLACK, linestyle=":", linewidth=1)


def _draw_ratios(panels: list[Axes], ratio: Array, error: Array) -> None:
    low, high = ratio - 1.96 * error, ratio + 1.96 * error
    _draw_points(panels, ratio, low, high, 1)
    left = max(0, np.nanmin([0.8, *low.ravel()]) - 0.05)
    right = min(3, np.nanmax([1.2, *high.ravel()]) + 0.05)
    _cut_at(panels, ratio, left, right)


def _cut_at(panels: list[Axes], values: Array, left: float, right: float) -> None:
    """A value past any useful scale is written out."""
    for ax, ratios in zip(panels, values, strict=True):
        ax.set_xlim(left, right)
        for row in np.flatnonzero(ratios > right).tolist():
            box = {"facecolor": "white", "linewidth": 0, "pad": 1}
            text = f"{ratios[row]:.3g} →"
            ax.text(right, row, text, ha="right", va="center", size="x-small", bbox=box)


def plot_study(
    design: str, level: float, summary: pd.DataFrame, results: Cells, kind: str, methods: list[str]
) -> Figure:
    """The columns of `summary` before "method" are the cells' parameters."""
    every = list(summary["method"].unique())
    chosen = [every.index(method) for method in methods]
    cells = summary.iloc[:: len(every), : list(summary).index("method")]
    figure, panels = _panels(design, cells, methods)

    def table(column: str) -> Array:
        return summary[column].to_numpy(float).reshape(len(panels), -1)[:, chosen]

    if kind == "estimates":
        _draw_estimates(panels, results, chosen)
        caption = "Estimated ATT: median, middle 50% and 95%. Dotted: the true effect."
    elif kind == "coverage":
        low = table("coverage_low")
        _draw_points(panels, table("coverage"), low, table("coverage_high"), level)
        least = np.nanmin([level - 0.05, *low.ravel()])
        for ax in panels:
            ax.set_xlim(least - 0.04 * (1 - least), 1 + 0.04 * (1 - least))
        caption = f"Coverage, with Wilson intervals. Dotted: {100 * level:g}%."
    elif kind in _MEASURES:
        (caption, most), centre, margin = _MEASURES[kind], table(kind), 1.96 * table(f"{kind}_mcse")
        high = np.minimum(centre + margin, most)
        _draw_points(panels, centre, np.maximum(centre - margin, 0), high, math.nan)
        # One wild method must not flatten the others.
        known = np.fmax(centre, high)[np.isfinite(centre)]
        right = min(known.max(), 4 * np.median(known)) if kind == "rmse" and known.any() else 1
        _cut_at(panels, centre, -0.03 * right, 1.05 * right)
    else:
        _draw_ratios(panels, table("se_over_sd"), table("se_over_sd_mcse"))
        caption = "Mean standard error over the estimates' standard deviation, with 95% intervals."
    shown = table("bias" if kind == "estimates" else kind.replace("-", "_"))
    for ax, shares, values in zip(panels, table("failed"), shown, strict=True):
        _mark_failures(ax, shares)
        for row in np.flatnonzero(np.isnan(values) & (shares < 1)).tolist():
            place = ax.get_yaxis_transform()
            ax.text(0.03, row, "has none", transform=place, va="center", size="x-small")
    if table("failed").any():
        fate = "count as not covering" if kind == "coverage" else "are left out"
        caption += f"\nAt the right: the share of fits that failed, which {fate}."
    figure.supxlabel(caption, fontsize="small")
    return figure
