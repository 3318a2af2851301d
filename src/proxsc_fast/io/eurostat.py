"""Eurostat's bulk files, which pack several columns into the first and put flags after numbers."""

import dataclasses
import re

from proxsc_fast.io.table import Table
from proxsc_fast.io.text.numbers import is_numeric
from proxsc_fast.messages import Message, Note

_PACKED = re.compile(r"(\w+(?:,\w+)*)\\time(?:_period)?", re.IGNORECASE)
_FLAG = r"(?<=[\d:]) @?[a-zA-Z]{1,4}\s*$"


def unpacked(table: Table, notes: list[Message]) -> Table:
    """Any other table is returned as it is."""
    if not (packed := _PACKED.fullmatch(table.names[0])):
        return table
    names = packed[1].split(",")
    keys = table.columns[0].astype(str).str.split(",", n=len(names) - 1, expand=True)
    if keys.shape[1] != len(names):
        return table
    columns, n_flags = [keys[place] for place in keys], 0
    for column in range(1, len(table.names)):
        cells = table.columns[column]
        if not (is_numeric(cells) or column in table.index):
            cells = cells.astype(object).fillna("").astype(str)
            n_flags += int(cells.str.contains(_FLAG).sum())
            cells = cells.str.replace(_FLAG, "", regex=True)
        columns.append(cells)
    if n_flags:
        notes.append(
            Note(
                "ignored_flags",
                "Ignored Eurostat's flags, such as p (provisional) and b (a break in the series), "
                f"in {n_flags:,} cells.",
                cells=n_flags,
            )
        )
    return dataclasses.replace(
        table,
        names=(*names, *table.names[1:]),
        columns=tuple(columns),
        index=tuple(column + len(names) - 1 for column in table.index),
    )
