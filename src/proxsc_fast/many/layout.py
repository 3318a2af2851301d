"""Rows, tables and warnings laid out as one summary."""

import html
import textwrap
from collections.abc import Mapping, Sequence

import pandas as pd

from proxsc_fast._text import Row, number
from proxsc_fast.results.summary import Summary

_MOST_ROWS = 12


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _wrapped(head: str, text: str) -> str:
    return textwrap.fill(text, 88, initial_indent=head, subsequent_indent=" " * len(head))


def _table_text(title: str, table: pd.DataFrame) -> str:
    if len(table) > _MOST_ROWS:
        title += f" (the first {_MOST_ROWS} of {len(table)})"
    shown = table.head(_MOST_ROWS).to_string(index=False, float_format=number, na_rep="")
    return f"{title}\n{shown}"


def lay_out(
    title: str,
    groups: Sequence[Sequence[Row]],
    tables: Mapping[str, pd.DataFrame],
    warnings: Sequence[str],
) -> Summary:
    """The first group of rows leads, and the others follow the tables."""
    blocks = ["\n".join(_wrapped(f"{name:<23} ", text) for name, text in rows) for rows in groups]
    blocks[1:1] = [_table_text(*item) for item in tables.items()]
    if warnings:
        blocks.append("\n".join(["Warnings", *(_wrapped("- ", text) for text in warnings)]))
    summary = Summary("\n\n".join([title, *blocks]))
    summary._markup = f"<pre>{html.escape(summary)}</pre>"
    return summary
