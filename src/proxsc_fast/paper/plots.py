"""The figure of one of the paper's studies."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from proxsc_fast.estimators.interface import Result
from proxsc_fast.paper.studies import CaseStudy
from proxsc_fast.report.forest import draw_estimates
from proxsc_fast.report.plots import plot_trajectory
from proxsc_fast.report.style import BLACK, BLUE, GREY, ORANGE, label_rows, new_figure, tidy_axes
from proxsc_fast.report.wording import method_name, names_of_rows


def _estimates(ax: Axes, rows: pd.DataFrame) -> None:
    ax.axvline(0, color=GREY, linewidth=0.8)
    draw_estimates(ax, rows, -0.22, color=BLUE, marker="o", markersize=4, label="Ours")
    for source, shift, colour, marker in (("printed", 0.05, BLACK, "s"), ("r", 0.3, ORANGE, "^")):
        if f"{source}_att" in rows:
            columns = [f"{source}_{part}" for part in ("att", "low", "high")]
            theirs = rows[columns].set_axis(["att", "conf_low", "conf_high"], axis="columns")
            if source == "r":  # where there is no solution, R's interval can be vast
                ax.set_xlim(ax.get_xlim())
            style = {"color": colour, "marker": marker, "markersize": 4}
            draw_estimates(ax, theirs, shift, label=source.capitalize(), **style)
    label_rows(ax, names_of_rows(rows))


def plot_replication(
    title: str, study: CaseStudy, table: pd.DataFrame, fits: Mapping[tuple[str, str, int], Result]
) -> Figure:
    """A method with no synthetic path is among the estimates only."""
    outcome, with_path = study.outcome, [key for key in fits if fits[key].estimator.has_path]
    n_paths = len(with_path) // 2
    figure = new_figure((12, 4.2 + 1.7 * n_paths))
    figure.suptitle(title)
    grid = figure.add_gridspec(2, 1, height_ratios=[4.2, 1.7 * n_paths])
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    forests, paths = top.subplots(1, 2), bottom.subplots(n_paths, 2, sharex="col")
    for column, (analysis, rows) in enumerate(table.groupby("analysis", sort=False)):
        _estimates(tidy_axes(forests[column]), rows)
        forests[column].set_title(study.heading(str(analysis)))
        forests[column].set_xlabel(f"{outcome}: effect, with 95% interval")
        keys = [key for key in with_path if key[0] == analysis]
        for ax, key in zip(paths[:, column], keys, strict=True):
            plot_trajectory(fits[key], tidy_axes(ax))
            ax.get_legend().remove()
            ax.set(xlabel="", ylabel="")
            ax.set_title(method_name(*key[1:]), loc="left", size="medium")
    top.legend(*forests[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    bottom.legend(*paths[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    bottom.supylabel(outcome, size="medium")
    return figure
