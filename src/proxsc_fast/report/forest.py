"""Estimates one above another, each with its interval."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.registry import METHODS, find_estimator
from proxsc_fast.report.style import BLACK, BLUE, GREY, axes, label_rows, literal, rows_size
from proxsc_fast.report.wording import names_of_rows

_NEEDED = ("status", "att", "conf_low", "conf_high")


def _is_the_fit(table: pd.DataFrame) -> list[bool]:
    if "reported" in table:
        return [bool(flag) for flag in table["reported"]]
    return [role == "none" for role in table.get("role", [""] * len(table))]


def _names_and_interval_kind(table: pd.DataFrame) -> tuple[list[str], str]:
    """Where some intervals are model-based and others calibrated, the rows say which."""
    names, bounded = names_of_rows(table, literal), table["conf_low"].notna()
    if not table.attrs.get("model_based", True):
        return names, "calibrated "
    methods = table.get("method", [None] * len(table))
    calibrated = [m in METHODS and not find_estimator(m).has_model_error for m in methods]
    if not (bounded & np.array(calibrated)).any():
        return names, "model-based "
    modelled = bounded & ~np.array(calibrated)
    return [name + " (model-based)" * flag for name, flag in zip(names, modelled, strict=True)], ""


def draw_estimates(ax: Axes, table: pd.DataFrame, shift: float = 0.0, **style: Any) -> None:
    """An open marker has no interval. A row without a converged fit shows its status."""
    rows = np.arange(len(table)) + shift
    bounded = table["conf_low"].notna().to_numpy()
    ax.hlines(rows, table["conf_low"], table["conf_high"], color=style["color"], linewidth=1.5)
    ax.plot(table["att"][bounded], rows[bounded], linestyle="", **style)
    hollow: dict[str, Any] = style | {"markerfacecolor": "white", "label": None}
    ax.plot(table["att"][~bounded], rows[~bounded], linestyle="", **hollow)
    for row, status in zip(rows, table.get("status", ()), strict=False):
        if status != "converged":
            beside = ax.get_yaxis_transform()
            ax.text(1.01, row, literal(status), transform=beside, va="center", size="small")


def draw_forest(table: pd.DataFrame, ax: Axes | None) -> Axes:
    if not (isinstance(table, pd.DataFrame) and len(table) and set(_NEEDED) <= set(table)):
        raise SpecificationError(
            "plot_forest takes rows of compare, leave_one_out or a sweep of placebo_in_time, "
            f"with the columns {', '.join(_NEEDED)}."
        )
    ax, own = axes(ax, rows_size(len(table))), _is_the_fit(table)
    ax.axvline(0, color=GREY, linewidth=0.8)
    for att in table["att"][own].dropna():
        ax.axvline(att, color=BLACK, linestyle=":", linewidth=0.8)
    draw_estimates(ax, table, color=BLUE, marker="o")
    names, kind = _names_and_interval_kind(table)
    label_rows(ax, names, bold=own)
    outcome, level = table.attrs.get("outcome"), table.attrs.get("level")
    has_interval = table["conf_low"].notna().any()
    ax.set_xlabel(
        (f"Effect on {literal(outcome)}" if outcome else "Effect")
        + (f", with {100 * level:g}% {kind}interval" if level and has_interval else "")
    )
    if "start" in table:
        ax.set_ylabel("Made-up start")
    return ax
