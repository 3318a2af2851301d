"""What all figures share: colours, creation, text and saving. Global settings are left alone."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.io.output import atomic_write

# From Okabe and Ito's set. Colour never works alone: pair it with a line style or a marker.
BLACK, BLUE, ORANGE, VERMILION = "#000000", "#0072B2", "#E69F00", "#D55E00"
GREY, LIGHT_GREY, BAND = "#666666", "#BBBBBB", "#CFE3F1"

SIZE = (7.5, 4.0)  # inches
SUFFIXES = (".png", ".svg", ".pdf")
_LONGEST_LABEL = 48


def literal(text: object) -> str:
    """A user's text as Matplotlib must be given it: `$` starts no formula."""
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    if len(printable) > _LONGEST_LABEL:  # both ends, since names often share one
        half = _LONGEST_LABEL // 2
        printable = f"{printable[:half]}…{printable[-half + 1 :]}"
    return printable.replace("$", r"\$")


def new_figure(size: tuple[float, float] = SIZE, *, managed: bool = True) -> Figure:
    """A figure that needs no display, and is freed with its last reference.

    Where the user works with pyplot or in a notebook it is pyplot's, so that it is shown, unless
    `managed` is false: pass that for a figure that is only saved.
    """
    if managed and ("matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules):
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained")
    return Figure(figsize=size, layout="constrained")


def tidy_axes(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E8E8E8", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def axes(ax: Axes | None, size: tuple[float, float] = SIZE, *, managed: bool = True) -> Axes:
    """The user's axes as they are, or else new ones."""
    if ax is None:
        return tidy_axes(new_figure(size, managed=managed).add_subplot())
    if not isinstance(ax, Axes):
        raise SpecificationError(f"ax must be Matplotlib axes, not {type(ax).__name__}.")
    return ax


def rows_size(n_rows: int, row_height: float = 0.28) -> tuple[float, float]:
    """Of a figure with a row for each of several names."""
    return SIZE[0], min(1.2 + row_height * n_rows, 60.0)


def label_rows(ax: Axes, names: Sequence[str], bold: Sequence[bool] = ()) -> None:
    """Name the rows 0, 1, ... from the top down, with `literal` text."""
    ax.set_yticks(range(len(names)), names, size="small")
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(visible=False, axis="y")
    ax.locator_params(axis="x", nbins=6)
    for label, stands_out in zip(ax.get_yticklabels(), bold, strict=False):
        label.set_fontweight("bold" if stands_out else "normal")


def legend(ax: Axes, columns: int = 3) -> None:
    """Above the axes, where it hides no data. Lines are labelled with `literal` text."""
    artists = [*ax.lines, *ax.collections, *ax.patches]
    shown = [a for a in artists if not str(a.get_label()).startswith(("_child", "_nolegend"))]
    # Matplotlib skips a label that starts with an underscore, as a unit's name may.
    labels = [f" {a.get_label()}" for a in shown]
    ax.legend(
        shown,
        labels,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        borderaxespad=0.2,
        handletextpad=0.3,
    )


def figure_of(drawing: Axes | Figure) -> Figure:
    return drawing if isinstance(drawing, Figure) else cast(Figure, drawing.figure)


def check_figure_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise ProxscError(f"Cannot write {path}: end its name in one of {', '.join(SUFFIXES)}.")


def save_figure(drawing: Axes | Figure, path: str | os.PathLike[str]) -> None:
    """Write the figure, whole or not at all, in the format that the suffix names."""
    check_figure_path(path)
    # Without a date or random ids, the same figure gives the same file.
    undated: dict[str, Any] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
    with atomic_write(path) as temporary, mpl.rc_context({"svg.hashsalt": "proxsc"}):
        figure_of(drawing).savefig(
            temporary, dpi=150, metadata=undated.get(temporary.suffix.lower())
        )
