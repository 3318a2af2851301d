"""The rows below a header that are not data: blank ones, comments, footnotes, the header again."""

import dataclasses
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from proxsc_fast._types import Positions
from proxsc_fast.errors import DataError
from proxsc_fast.io.names import as_name, listing
from proxsc_fast.io.table import Table
from proxsc_fast.io.text.numbers import is_numeric
from proxsc_fast.messages import Message, Note

_COMMENT = re.compile(r"#|```")
_FOOTNOTE = re.compile(r"[^\d:]+:|\D\S*(\s+\S+){3}")


def is_filled(cell: object) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell == cell


def filled(cells: "pd.Series[Any]") -> NDArray[np.bool_]:
    return cells.notna().to_numpy() if is_numeric(cells) else _passes(cells, is_filled)


def _passes(cells: "pd.Series[Any]", test: Callable[[object], bool]) -> NDArray[np.bool_]:
    if isinstance(values := cells.array, pd.Categorical):
        return np.array([*map(test, values.categories.tolist()), test("")]).take(values.codes)
    return np.fromiter(map(test, cells.tolist()), dtype=bool, count=len(cells))


def rows_to_keep(
    table: Table, names: list[str], header: int, notes: list[Message]
) -> Positions | slice:
    """All but blank rows, repeats of the header, comments, and sentences below the table."""
    # Text that is mostly distinct is slow to test, so it is left until few rows remain.
    order = sorted(range(len(table.columns)), key=lambda c: table.columns[c].dtype == object)
    bare = _narrowed(table, [c for c in order if c], lambda _, cells: ~filled(cells))
    firsts = dict(zip(bare.tolist(), table.columns[0].iloc[bare].tolist(), strict=True))
    dropped = {row for row, cell in firsts.items() if not is_filled(cell)}

    # Files joined end to end repeat their header.
    padded = names + [""] * (len(order) - len(names))
    if texts := [c for c in order if not is_numeric(table.columns[c])]:

        def is_header(column: int, cells: "pd.Series[Any]") -> NDArray[np.bool_]:
            return _passes(cells, lambda cell: as_name(cell) * is_filled(cell) == padded[column])

        dropped.update(_narrowed(table, list(dict.fromkeys(texts + order)), is_header).tolist())

    sentences = {row: cell for row, cell in firsts.items() if isinstance(cell, str)}
    remarks = {row for row, text in sentences.items() if _COMMENT.match(text)}
    end = len(table.rows)
    while end - 1 in dropped or end - 1 in remarks or _FOOTNOTE.match(sentences.get(end - 1, "")):
        end -= 1
        remarks |= set() if end in dropped else {end}
    if remarks:
        shown = [f"{table.place(row)} ({sentences[row][:40]!r})" for row in sorted(remarks)]
        notes.append(
            Note(
                "skipped_remarks",
                f"Skipped remarks: {listing(shown, 3, quote=False)}.",
                rows=table.rows[sorted(remarks)],
            )
        )
    if end == 0:
        raise DataError(f"There are no data below the column names on {table.row_word} {header}.")
    inner = [row for row in dropped | remarks if row < end]
    return np.delete(np.arange(end), inner) if inner else slice(end)  # a slice copies nothing


def _narrowed(
    table: Table, columns: list[int], test: Callable[[int, "pd.Series[Any]"], NDArray[np.bool_]]
) -> Positions:
    """The rows that pass in every column."""
    rows = np.arange(len(table.rows))
    for column in columns:
        if rows.size:
            rows = rows[test(column, table.columns[column].iloc[rows])]
    return rows


def table_of_columns(table: Table, names: list[str]) -> Table:
    """Name the columns, and leave out those that have neither a name nor a cell."""
    blanks = (pd.Series(np.full(len(table.rows), np.nan)) for _ in names[len(table.columns) :])
    columns = (*table.columns, *blanks)
    names = names + [""] * (len(columns) - len(names))
    table = dataclasses.replace(table, names=tuple(names), columns=columns)
    table = table.only([c for c, name in enumerate(names) if name or filled(columns[c]).any()])
    # R and pandas write their index first, without a name.
    return dataclasses.replace(table, index=() if table.names[0] else (0,))
