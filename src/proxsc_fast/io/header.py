"""Finding the table among the titles, blank rows and footnotes of a file or sheet."""

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import pandas as pd

from proxsc_fast.errors import DataError
from proxsc_fast.io.limits import check_cells
from proxsc_fast.io.names import as_name, listing, loosened
from proxsc_fast.io.options import setting
from proxsc_fast.io.table import Hints, Table
from proxsc_fast.io.text.numbers import holds_number

Row: TypeAlias = tuple[int, list[Any]]

SEARCHED_ROWS = 100
_COMMENT = re.compile(r"#|```")
_FOOTNOTE = re.compile(r"[^\d\s]+:|\D\S*(\s+\S+){3}")


def count_names(cells: Sequence[object], wanted: Sequence[str]) -> int:
    """How many of the wanted column names a row holds."""
    return len({loosened(as_name(cell)) for cell in cells} & set(map(loosened, wanted)))


def table_of_rows(
    rows: list[Row],
    header_row: int | None,
    hints: Hints,
    notes: list[str],
    sep: str | None = None,
) -> Table:
    """Turn numbered rows into columns."""
    word = "row" if sep is None else "line"
    rows = [row for row in rows if any(map(_is_filled, row[1]))]
    if not rows:
        raise DataError("The file is empty.")
    position = _find_header(rows, header_row, hints)
    number, header = rows[position]
    # Files joined end to end repeat their header.
    body = [row for row in rows[position + 1 :] if row[1] != header]
    body = _without_remarks(body, word, notes)
    if not body:
        raise DataError(f"There are no data below the column names on {word} {number}.")
    names = [as_name(cell) for cell in header]
    if sep is not None:
        if _has_row_names(names, body):
            names.insert(0, "")
            if {cells[0] for _, cells in body} != {str(i + 1) for i in range(len(body))}:
                notes.append(
                    "Each line has one field more than the header, so the first was taken to be "
                    f"a row name. That is wrong if a value holds an unquoted {sep!r}."
                )
        _check_widths(names, body, sep, notes)
    width = max(len(names), *(len(cells) for _, cells in body))
    check_cells(width * len(body), "The table")
    names += [""] * (width - len(names))
    padded = (cells + [""] * (width - len(cells)) for _, cells in body)
    columns = [
        (name, pd.Series(cells, dtype=object))
        for name, cells in zip(names, zip(*padded, strict=True), strict=True)
        if name or any(map(_is_filled, cells))
    ]
    return Table(
        names=tuple(name for name, _ in columns),
        columns=tuple(cells for _, cells in columns),
        rows=pd.Index([number for number, _ in body]),
        row_word=word,
        # R and pandas write their index first, without a name.
        index=() if columns[0][0] else (0,),
        sep=sep,
    )


def _is_filled(cell: object) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else True


def _find_header(rows: list[Row], header_row: int | None, hints: Hints) -> int:
    if header_row is not None:
        for position, (number, _) in enumerate(rows):
            if number == header_row:
                return position
        raise DataError(f"{setting('header_row', header_row)} points at an empty row.")
    head = [cells for _, cells in rows[:SEARCHED_ROWS]]
    filled = [sum(map(_is_filled, cells)) for cells in head]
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
    # No name was found, or only a unit's, in what may be a row of data: take the first full row.
    usual = filled[best] if counts[best] > 0 else sorted(filled)[len(filled) // 2]
    for position, (cells, size) in enumerate(zip(head, filled, strict=True)):
        # The header leaves out the row names' column, or gives it no name.
        has_gap = not _is_filled(cells[0]) or size > 2
        if size > 1 and size + has_gap >= usual and 2 * size >= max(filled):
            return position
    return best


def _without_remarks(body: list[Row], word: str, notes: list[str]) -> list[Row]:
    """Leave out comment lines, and sentences that stand alone below the table."""

    def is_remark(cells: list[Any], pattern: re.Pattern[str]) -> bool:
        first = cells[0]
        starts = isinstance(first, str) and pattern.match(first) is not None
        return starts and not any(map(_is_filled, cells[1:]))

    kept = [row for row in body if not is_remark(row[1], _COMMENT)]
    while kept and is_remark(kept[-1][1], _FOOTNOTE):
        kept.pop()
    if len(kept) < len(body):
        numbers = {number for number, _ in kept}
        remarks = [f"{word} {n} ({cells[0][:40]!r})" for n, cells in body if n not in numbers]
        notes.append(f"Skipped remarks: {listing(remarks, 3, quote=False)}.")
    return kept


def _has_row_names(names: list[str], body: list[Row]) -> bool:
    """R's write.table gives its row names no header, not even an empty one."""
    return (
        all(len(cells) == len(names) + 1 for _, cells in body)
        and any(_is_filled(cells[-1]) for _, cells in body)
        and len({cells[0] for _, cells in body}) == len(body)
    )


def _check_widths(names: list[str], body: list[Row], sep: str, notes: list[str]) -> None:
    """A field too many or too few shifts the fields after it into the wrong columns."""
    named = max(position for position, name in enumerate(["first", *names]) if name)
    for number, cells in body:
        too_long = len(cells) > len(names) and any(map(_is_filled, cells[named:]))
        # Between spaces, an empty field cannot be told from no field.
        if too_long or (sep == " " and len(cells) < named):
            raise DataError(
                f"Line {number} has {len(cells)} fields, but the header has {len(names)}. Put "
                f"quotes around values that contain {sep!r}, or give the separator or the header's "
                f"line, as in {setting('sep', ';')} or {setting('header_row', 3)}."
            )
    if short := [number for number, cells in body if len(cells) < named]:
        notes.append(
            f"Lines with fewer fields than the header: {listing(short, quote=False)}. "
            "Their last columns were taken to be empty."
        )
