"""Tables as Markdown and LaTeX text."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]<>|&~$]")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def flatten(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with one row of text headers, and its index as columns unless it only counts."""
    counts = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    flat = frame.reset_index(drop=counts, allow_duplicates=True)
    return flat.set_axis(
        [
            " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
            for name in flat.columns
        ],
        axis="columns",
    )


def to_markdown(frame: pd.DataFrame) -> str:
    """A pipe table, with numbers to six significant digits."""
    rows, numeric = _cells(frame, lambda text: _MARKDOWN_SPECIAL.sub(r"\\\g<0>", text))
    rows.insert(1, ["---:" if right else ":---" for right in numeric])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def to_latex(frame: pd.DataFrame) -> str:
    """A `tabular` for the booktabs package, with numbers to six significant digits."""
    rows, numeric = _cells(frame, _escape_latex)
    header, *body = [" & ".join(row) + r" \\" for row in rows]
    alignment = "".join("r" if right else "l" for right in numeric)
    top = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", header, r"\midrule"]
    return "\n".join([*top, *body, r"\bottomrule", r"\end{tabular}", ""])


def _escape_latex(text: str) -> str:
    # At the start of a row, [ and * would be taken as arguments of the line break before it.
    return ("{}" if text.startswith(("[", "*")) else "") + text.translate(_LATEX)


def _cells(frame: pd.DataFrame, escape: Callable[[str], str]) -> tuple[list[list[str]], list[bool]]:
    flat = flatten(frame)
    columns = [
        [str(name), *("" if gap else _text(v) for v, gap in zip(cells, cells.isna(), strict=True))]
        for name, cells in flat.items()
    ]
    rows = [[escape(" ".join(text.split())) for text in row] for row in zip(*columns, strict=True)]
    return rows or [[]], [dtype.kind in "iuf" for dtype in flat.dtypes]


def _text(value: object) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:.6g}"
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return str(value)
