"""Finding the column names below the titles of a file or sheet."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any, TypeAlias

import pandas as pd

from proxsc_fast.errors import DataError
from proxsc_fast.io.limits import check_cells
from proxsc_fast.io.names import as_name, loosened
from proxsc_fast.io.remarks import is_filled, rows_to_keep, table_of_columns
from proxsc_fast.io.table import Hints, Table
from proxsc_fast.io.text.numbers import holds_number
from proxsc_fast.messages import Message, option

Row: TypeAlias = tuple[int, list[Any]]

SEARCHED_ROWS = 100


def count_names(cells: Sequence[object], wanted: Sequence[str]) -> int:
    """How many of the wanted column names a row holds."""
    if set(wanted) <= set(cells):
        return len(set(wanted))
    return len({loosened(as_name(cell)) for cell in cells} & set(map(loosened, wanted)))


def _lists_years(cells: Sequence[object]) -> bool:
    """Whether a row ends in five years that follow one another, as a header of periods does."""
    last = [as_name(cell) for cell in islice(filter(is_filled, reversed(cells)), 5)][::-1]
    if len(last) < 5 or not all(re.fullmatch(r"(19|20)\d\d", text) for text in last):
        return False
    return list(map(int, last)) == list(range(int(last[0]), int(last[0]) + 5))


def table_of_rows(
    rows: list[Row], header_row: int | None, hints: Hints, notes: list[Message]
) -> Table:
    """Turn the numbered rows of a sheet into columns."""
    rows = [row for row in rows if any(map(is_filled, row[1]))]
    position = find_header(rows, header_row, hints)
    (number, header), body = rows[position], rows[position + 1 :]
    width = max(len(cells) for _, cells in rows[position:])
    check_cells(width * len(body), "The table")
    padded = [cells + [""] * (width - len(cells)) for _, cells in body]
    columns = tuple(pd.Series([row[i] for row in padded], dtype=object) for i in range(width))
    table = Table(("",) * width, columns, pd.Index([number for number, _ in body]))
    names = [as_name(cell) for cell in header]
    return table_of_columns(table.take(rows_to_keep(table, names, number, notes)), names)


def find_header(rows: list[Row], header_row: int | None, hints: Hints) -> int:
    """The position of the column names among rows that are not blank."""
    if not rows:
        raise DataError("The file is empty.")
    if header_row is not None:
        for position, (number, _) in enumerate(rows):
            if number == header_row:
                return position
        raise DataError(f"{option(read={'header_row': header_row})} points at an empty row.")
    head = [cells for _, cells in rows[:SEARCHED_ROWS]]
    filled = [sum(map(is_filled, cells)) for cells in head]
    counts: list[int] = []
    for cells, size in zip(head, filled, strict=True):
        # A title, or a line such as "Treated, Kansas", is much narrower than the table.
        is_wide = size > 1 and 2 * size >= max(filled)
        counts.append(count_names(cells, hints.header) if is_wide else -1)
        if counts[-1] >= len(set(hints.header)):
            break
    best = counts.index(max(counts))
    if count_names(head[best], hints.columns):
        return best
    if counts[best] > 0 and not any(map(holds_number, head[best])):
        return best
    years = [position for position, cells in enumerate(head) if _lists_years(cells)]
    if years and (years[0] <= best or counts[best] <= 0):
        return years[0]
    # No name was found, or only a unit's, in what may be a row of data: take the first full row.
    usual = filled[best] if counts[best] > 0 else sorted(filled)[len(filled) // 2]
    for position, (cells, size) in enumerate(zip(head, filled, strict=True)):
        # The header leaves out the row names' column, or gives it no name.
        has_gap = not is_filled(cells[0]) or size > 2
        if size > 1 and size + has_gap >= usual and 2 * size >= max(filled):
            return position
    return best
