"""The time axis of a table: which period each row belongs to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from proxsc_fast._types import Positions
from proxsc_fast.errors import DataError
from proxsc_fast.io.names import as_name, listing
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.remarks import is_filled
from proxsc_fast.io.table import Table, combined
from proxsc_fast.io.text.numbers import holds_number
from proxsc_fast.io.time.parts import join_parts
from proxsc_fast.io.time.timeline import locate, period_labels
from proxsc_fast.io.time.times import UnreadableTime, parse_times
from proxsc_fast.messages import Message, Note, remedy

_DIGIT = re.compile(r"\d")
_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|summe|gesamt", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Sorted periods, and for each row its position among them, or -1 if it is not used.

    `written` has the position of each text or number in the column.
    """

    periods: pd.Index
    of_row: Positions
    written: dict[str, int]
    options: ReadOptions

    def find(self, period: object, option: str) -> int:
        """Locate a period; one spelled as in the column means what it means there."""
        if (position := self.written.get(as_name(period))) is not None:
            return position
        return locate(self.periods, period, option, self.options)

    def label(self, position: int) -> str:
        return period_labels(self.periods)[position]


def data_rows(
    table: Table, time: Sequence[int], values: Sequence[int], notes: list[Message]
) -> Positions:
    """The rows that are not blank, a total, or a line of units below the header."""
    dated = np.zeros(len(table.rows), dtype=bool)
    for column in time:
        cells = table.columns[column]
        if cells.dtype.kind != "O" or isinstance(cells.dtype, pd.PeriodDtype):
            dated |= ~np.asarray(cells.array.isna())
            continue
        codes, written = table.distinct(column)
        dated |= np.array([*(bool(_DIGIT.search(str(cell))) for cell in written), False])[codes]
    if dated.all():
        return np.arange(len(dated))
    if not dated.any():
        name = table.names[time[0]]
        raise DataError(
            f"Column {name!r} holds no periods such as 2012, 2012Q2 or 2012-04-30. Give the column "
            f"of periods, or those of year and month, as {remedy('time')}."
        )
    undated = np.flatnonzero(~dated)
    skipped = []
    rows = zip(*(cells.iloc[undated].tolist() for cells in table.columns), strict=True)
    for row, cells_of_row in zip(undated.tolist(), rows, strict=True):
        texts = [cell.strip() for cell in cells_of_row if isinstance(cell, str) and cell.strip()]
        totals = [text for text in texts if _SUMMARY.fullmatch(text)]
        if not totals and any(holds_number(cells_of_row[column]) for column in values):
            # It holds data, so its period is an error, to be raised if the row is used.
            dated[row] = True
        elif texts:
            skipped.append(f"{table.place(row)} ({(totals or texts)[0][:40]!r})")
    if skipped:
        notes.append(
            Note(
                "skipped_rows",
                f"Skipped rows without a period: {listing(skipped, 3, quote=False)}.",
                rows=table.rows[~dated],
            )
        )
    return np.flatnonzero(dated)


def time_axis(table: Table, time: Sequence[int], rows: Positions, options: ReadOptions) -> TimeAxis:
    """Parse the time columns of some rows."""
    names = [table.names[column] for column in time]
    where = f"column {' and '.join(map(repr, names))}" if all(names) else "the index"
    parts = [table.distinct(c, rows) for c in time]
    for codes, values in parts:
        blank = [i for i, cell in enumerate(values.tolist()) if not is_filled(cell)]
        if (missing := np.isin(codes, [*blank, -1])).any():
            places = listing((table.place(row) for row in rows[missing][:1000]), quote=False)
            raise DataError(f"The period is missing in {where}, {places}. Fill it in.")
    codes, values = parts[0]
    if len(parts) > 1:
        codes = combined(*(own for own, _ in parts))
        firsts = np.unique(codes, return_index=True)[1]
        cells = [written[own[firsts]].tolist() for own, written in parts]
        values = join_parts(cells, names)
    try:
        parsed = parse_times(values, options)
    except UnreadableTime as error:
        place = table.place(rows[np.argmax(codes == error.position)])
        raise DataError(f"In {where}, {place}: {error.text}") from None
    positions, periods = parsed.factorize(sort=True)
    of_row = np.full(len(table.rows), -1, dtype=np.intp)
    of_row[rows] = positions[codes]
    written = {}
    if values.dtype.kind not in "mM" and not isinstance(values, pd.PeriodIndex):
        written = dict(zip(map(as_name, values.tolist()), positions.tolist(), strict=True))
    name = "-".join(filter(None, names)) or "time"
    return TimeAxis(pd.Index(periods).rename(name), of_row, written, options)
