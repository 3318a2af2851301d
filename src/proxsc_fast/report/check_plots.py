"""Plots of the treated unit among its placebos."""

import numpy as np
from matplotlib.axes import Axes

from proxsc_fast._arguments import one_of
from proxsc_fast.checks.ranking import Ranking
from proxsc_fast.output import placebos as tables
from proxsc_fast.output.placebos import AS_FITTED, BY_RULE, PLACEBO
from proxsc_fast.report.plots import time_axis
from proxsc_fast.report.style import (
    BLACK,
    BLUE,
    GREY,
    LIGHT_GREY,
    axes,
    label_rows,
    legend,
    literal,
    rows_size,
)
from proxsc_fast.spec.problem import Problem

_MOST_RANKED = 25
_COLOURS = {AS_FITTED: BLACK, BY_RULE: BLUE, PLACEBO: LIGHT_GREY}


def _name(placebos: Ranking, unit: str, role: str) -> str:
    """The role is said only where the treated unit appears twice."""
    return literal(unit) + f", {role}" * (role != PLACEBO and placebos.has_two_fits)


def _plot_gaps(placebos: Ranking, problem: Problem, ax: Axes | None) -> Axes:
    ax, table = axes(ax), tables.table(placebos, problem)
    time = time_axis(problem, ax)
    scaled = tables.gaps(placebos, problem)["scaled_gap"].to_numpy().reshape(len(table), -1)
    first = len(ax.lines)
    time.line(scaled[(table["role"] == PLACEBO).to_numpy()].T, color=LIGHT_GREY, linewidth=0.6)
    ax.lines[first].set_label(f"{placebos.n_placebos} placebos")
    ax.axhline(0, color=GREY, linewidth=0.8)
    for row, style in ((1, "--"), (0, "-")):
        if table["role"][row] != PLACEBO and not np.isnan(scaled[row]).all():
            unit, role = table["unit"][row], table["role"][row]
            label = _name(placebos, unit, role)
            time.line(scaled[row], color=_COLOURS[role], linestyle=style, lw=1.3, label=label)
    time.mark_treatment()
    ax.set_ylabel("Gap, in units of each series' own noise")
    legend(ax, 4 if len(table["unit"][0]) < 16 else 2)
    return ax


def ranks_size(placebos: Ranking) -> tuple[float, float]:
    return rows_size(2 + min(placebos.n_placebos, _MOST_RANKED), 0.17)


def _plot_ranks(placebos: Ranking, problem: Problem, ax: Axes | None) -> Axes:
    table = tables.table(placebos, problem).dropna(subset="statistic")
    table = table.sort_values("statistic", key=np.abs)[::-1]
    table = table.assign(place=(table["role"] == PLACEBO).cumsum())
    shown = table[(table["place"] <= _MOST_RANKED) | (table["role"] != PLACEBO)]
    ax = axes(ax, ranks_size(placebos))
    colours = [_COLOURS[role] for role in shown["role"]]
    ax.barh(range(len(shown)), shown["statistic"].abs(), height=0.7, color=colours)
    names = [
        _name(placebos, unit, role) for unit, role in zip(shown["unit"], shown["role"], strict=True)
    ]
    label_rows(ax, names, bold=(shown["role"] != PLACEBO).tolist())
    hidden = len(table) - len(shown)
    ax.set_xlabel(
        "Size of the effect, in units of each series' own noise"
        + (f"\n({hidden} smaller placebos are not shown)" if hidden else "")
    )
    return ax


def plot_placebos(placebos: Ranking, problem: Problem, kind: str, ax: Axes | None) -> Axes:
    draw = _plot_gaps if one_of(kind, ("gaps", "ranks"), "kind") == "gaps" else _plot_ranks
    return draw(placebos, problem, ax)
