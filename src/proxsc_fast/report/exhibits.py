"""Figures and tables in the form that a self-contained page embeds."""

import base64
import io
import math
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from proxsc_fast._text import number
from proxsc_fast.io.output import write_table
from proxsc_fast.report.style import SIZE, axes, figure_of

_MOST_POINTS = 20_000  # in one figure, beyond which its data are stored as pixels
_DOWNLOADS = {"CSV": ".csv", "Markdown": ".md", "LaTeX": ".tex"}
_HEADINGS = {"att": "ATT", "conf_low": "low", "conf_high": "high", "p_value": "p"}


def _data_uri(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode('ascii')}"


@dataclass(frozen=True)
class Picture:
    """An SVG image whose words stay text, so the browser draws any script's letters."""

    caption: str
    uri: str

    @classmethod
    def of(
        cls, caption: str, draw: Callable[[Axes], object], size: tuple[float, float] = SIZE
    ) -> "Picture":
        ax, content = axes(None, size, managed=False), io.BytesIO()
        draw(ax)
        if sum(np.size(line.get_ydata()) for line in ax.lines) > _MOST_POINTS:
            for artist in (*ax.lines, *ax.collections):
                artist.set_rasterized(True)
        as_text = mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "proxsc"})
        with as_text, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure_of(ax).savefig(content, format="svg", dpi=150, metadata={"Date": None})
        return cls(caption, _data_uri("image/svg+xml", content.getvalue()))


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        return "" if math.isnan(value) else number(value)
    return str(value).removesuffix(" 00:00:00")


@dataclass(frozen=True)
class PageTable:
    """`downloads` are (label, file name, URI), with every column at full precision in the CSV."""

    title: str
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    downloads: list[tuple[str, str, str]]

    @classmethod
    def of(
        cls, title: str, name: str, frame: pd.DataFrame, hide: tuple[str, ...] = ()
    ) -> "PageTable":
        downloads = []
        with tempfile.TemporaryDirectory() as folder:
            for label, suffix in _DOWNLOADS.items():
                path = Path(folder, name + suffix)
                write_table(frame, path)
                uri = _data_uri("text/plain;charset=utf-8", path.read_bytes())
                downloads.append((label, path.name, uri))
        shown = frame.drop(columns=list(hide))
        return cls(
            title,
            [_HEADINGS.get(column, column.replace("_", " ")) for column in shown.columns],
            [dtype.kind in "iuf" for dtype in shown.dtypes],
            [[_text(value) for value in row.values()] for row in shown.to_dict("records")],
            downloads,
        )
