"""Periods on a horizontal axis: real dates, the start of treatment, and a wash-out window."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from proxsc_fast._types import Array
from proxsc_fast.panel.labels import Labels
from proxsc_fast.report.style import GREY, ORANGE, literal


class PeriodAxis:
    """Places values, one a period, on `ax`. Lines break where periods were left out."""

    def __init__(self, ax: Axes, labels: Labels, n_pre: int) -> None:
        self.ax, self.n_pre = ax, n_pre
        self.washes_out = bool(labels.steps[n_pre] - labels.steps[n_pre - 1] > 1)
        self.is_paused = np.isin(labels.steps, () if labels.paused is None else labels.paused)
        periods = labels.periods
        if isinstance(periods, pd.PeriodIndex):
            periods = periods.to_timestamp()
        self.places: NDArray[Any]
        if isinstance(periods, pd.DatetimeIndex):
            self.places = periods.tz_localize(None).to_numpy()
            locator = dates.AutoDateLocator(minticks=4, maxticks=9)  # type: ignore[no-untyped-call]
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        elif periods.dtype.kind in "iuf":
            self.places = periods.to_numpy(dtype=np.float64)
            whole = periods.dtype.kind != "f"
            ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
            ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.12g}"))
        else:
            self.places = labels.steps
            text = dict(zip(labels.steps, map(literal, labels.period_text), strict=True))
            ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
            ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: text.get(x, "")))
        ax.set_xlabel(literal(labels.periods.name or "period"))

    def line(self, values: ArrayLike, **style: Any) -> None:
        """`values` has a row for each period, and may have a column for each of many lines."""
        places, heights = self._broken(np.asarray(values, dtype=np.float64))
        if heights.ndim == 1 and "marker" not in style:  # no line reaches a value between gaps
            is_absent = np.pad(np.isnan(heights), 1, constant_values=True)
            if (is_alone := is_absent[:-2] & ~is_absent[1:-1] & is_absent[2:]).any():
                style |= {"marker": ".", "markevery": is_alone.tolist()}
        self.ax.plot(places, heights, **style)

    def band(self, low: ArrayLike, high: ArrayLike, **style: Any) -> None:
        """An open end runs to the edge of the axes, where an arrowhead marks it."""
        places, edges = self._broken(np.column_stack([low, high]))
        if np.isinf(edges).any():
            finite = edges[np.isfinite(edges)]
            self.ax.update_datalim([(0, value) for value in finite], updatex=False)
            self.ax.autoscale_view()
            limits = self.ax.set_ylim(self.ax.get_ylim())
            for side, marker, limit in zip(edges.T, "v^", limits, strict=True):
                marked = places[np.isinf(side)]
                self.ax.plot(marked, [limit] * len(marked), marker, color=GREY, clip_on=False)
            edges = edges.clip(*limits)
            style["label"] += ", open at the arrows"
        self.ax.fill_between(places, edges[:, 0], edges[:, 1], linewidth=0, **style)

    def mark_filled(self, rows: ArrayLike) -> None:
        places = self.places[np.asarray(rows, dtype=np.intp)]
        self._along_edge(places, 0.015, marker="|", color=ORANGE, label="A control is filled")

    def mark_pauses(self) -> None:
        places = self.places[self.is_paused]
        self._along_edge(places, 0.98, marker="x", color=GREY, label="Treatment is off")

    def _along_edge(self, places: NDArray[Any], height: float, **style: Any) -> None:
        if len(places):
            style |= {"transform": self.ax.get_xaxis_transform(), "linestyle": ""}
            self.ax.plot(places, [height] * len(places), **style)

    def mark_treatment(self) -> None:
        self.mark_pauses()
        last, first = self.places[self.n_pre - 1 : self.n_pre + 1]
        if self.washes_out:
            hatched: dict[str, Any] = {"facecolor": "none", "edgecolor": "#CCCCCC", "hatch": "//"}
            self.ax.axvspan(last, first, linewidth=0, label="Left out", **hatched)
        else:
            middle = last + (first - last) / 2
            self.ax.axvline(middle, color=GREY, linestyle=":", label="Treatment starts")

    def _broken(self, values: Array) -> tuple[NDArray[Any], Array]:
        if not self.washes_out:
            return self.places, values
        places = np.insert(self.places, self.n_pre, self.places[self.n_pre])
        return places, np.insert(values, self.n_pre, np.nan, axis=0)
