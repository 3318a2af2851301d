"""Series side by side over the kept periods, and the faults that their cells can have."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError
from proxsc_fast.io.limits import check_cells
from proxsc_fast.io.names import as_name, listing
from proxsc_fast.io.table import Positions, Table
from proxsc_fast.io.text.numbers import decimal_mark, to_numbers
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.panel.axis import TimeAxis
from proxsc_fast.panel.layout import Series


@dataclass(frozen=True, eq=False)
class Grid:
    """A column of values for each series, with the table's row of each cell, or -1 for none."""

    names: tuple[str, ...]
    values: Array
    rows: Positions
    labels: list[str]

    def faulty(self) -> list[int]:
        """The series that have a gap or never vary."""
        is_constant = (self.values == self.values[0]).all(axis=0)
        return np.flatnonzero(is_constant | ~np.isfinite(self.values).all(axis=0)).tolist()

    def fault(self, series: int) -> str:
        """What is wrong with a faulty series."""
        values, absent = self.values[:, series], self.rows[:, series] < 0
        kinds = {
            "no row for": absent,
            "no value in": np.isnan(values) & ~absent,
            "an infinite value in": np.isinf(values),
        }
        faults = [
            f"{kind} {listing((self.labels[i] for i in np.flatnonzero(where)), 4, quote=False)}"
            for kind, where in kinds.items()
            if where.any()
        ]
        described = f"has {' and '.join(faults)}" if faults else f"is always {values[0]:g}"
        return f"{self.names[series]!r} {described}{self._stray_spelling(series)}"

    def _stray_spelling(self, series: int) -> str:
        """A mistyped name makes a second unit, which has just the rows that the first lacks."""
        present = self.rows >= 0
        fitting = np.flatnonzero((present != present[:, [series]]).all(axis=0))
        return f" (is {self.names[fitting[0]]!r} the same unit?)" if fitting.size else ""


def fill_grid(
    table: Table, series: Sequence[Series], axis: TimeAxis, kept: Positions, *, is_long: bool
) -> Grid:
    """Convert the cells of the kept periods; what lies outside them is never judged."""
    check_cells(
        len(kept) * len(series),
        f"The grid of {len(series):,} series and {len(kept):,} periods",
        "Check the unit and time columns, or name the donors and proxies.",
    )
    labels = period_labels(axis.periods[kept])
    slots = np.full(len(axis.periods), -1)
    slots[kept] = np.arange(len(kept))
    rows = np.full((len(kept), len(series)), -1, dtype=np.intp)
    repeats = []
    for position, one in enumerate(series):
        slot = slots[axis.of_row[one.rows]]
        rows[slot[slot >= 0], position] = one.rows[slot >= 0]
        if is_long or position == 0:
            repeated = np.flatnonzero(np.bincount(slot[slot >= 0]) > 1)
            repeats += [(one, i, slot) for i in repeated.tolist()]
    if repeats:
        raise _repeat_error(table, repeats, labels, is_long)

    used = sorted({one.column for one in series})
    columns = {table.names[column]: table.columns[column] for column in used}
    mark = decimal_mark(columns, axis.options, table.sep)
    columns_of_series = np.array([one.column for one in series])
    values = np.empty(rows.shape)
    texts = []
    for column in used:
        cells, members = table.columns[column], np.flatnonzero(columns_of_series == column)
        numbers, unreadable = to_numbers(cells, mark, axis.options.thousands)
        values[:, members] = np.append(numbers, np.nan)[rows[:, members]]
        if unreadable:
            for slot_of_text, member in np.argwhere(np.isin(rows[:, members], unreadable))[:1000]:
                row = rows[slot_of_text, members[member]]
                texts.append(
                    f"{as_name(cells.iloc[row])[:40]!r} for {series[members[member]].name!r} in "
                    f"{labels[slot_of_text]} ({table.place(row)})"
                )
    if texts:
        raise DataError(
            f"There is text among the numbers (read with the decimal mark {mark!r}): "
            f"{listing(texts, 4, quote=False)}. Correct these cells, or empty them if missing."
        )
    return Grid(tuple(one.name for one in series), values, rows, labels)


def _repeat_error(
    table: Table, repeats: list[tuple[Series, int, Positions]], labels: list[str], is_long: bool
) -> DataError:
    shown = [
        (f"{one.name!r} in " if is_long else "")
        + f"{labels[i]} ({listing(map(table.place, np.sort(one.rows[slot == i])), 3, quote=False)})"
        for one, i, slot in repeats[:3]
    ]
    more = f" and {len(repeats) - 3:,} more" if len(repeats) > 3 else ""
    hint = "" if is_long else " If each row is one unit's, give unit (--unit) and outcome too."
    return DataError(
        f"There are several rows for {', '.join(shown)}{more}. Keep one of each, or if periods "
        f"take two columns, such as year and quarter, give both as time (--time).{hint}"
    )
