"""Series side by side over the kept periods, and the faults that their cells can have."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from proxsc_fast._types import Array, Positions
from proxsc_fast.errors import DataError
from proxsc_fast.io.limits import check_cells
from proxsc_fast.io.names import as_name, listing
from proxsc_fast.io.options import ReadOptions, missing_codes
from proxsc_fast.io.table import Table
from proxsc_fast.io.text.numbers import decimal_mark, declared_numbers, is_declared, to_numbers
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import remedy
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.layout import Series, TableLayout
from proxsc_fast.reading.repeats import repeat_error, stacking_error
from proxsc_fast.reading.request import DataRequest


@dataclass(frozen=True, eq=False)
class Grid:
    """A column of values for each series, with the table's row of each cell, or -1 for none.

    The first `n_units` series are units, and the rest covariates. `owners` names the unit of each.
    """

    names: tuple[str, ...]
    owners: tuple[str, ...]
    n_units: int
    values: Array
    rows: Positions
    periods: pd.Index
    time_column: str  # empty unless one named column holds the periods

    def faulty(self) -> list[int]:
        """The series that have a gap or never vary."""
        low, high = self.values.min(axis=0), self.values.max(axis=0)
        return np.flatnonzero(~((-np.inf < low) & (low < high) & (high < np.inf))).tolist()

    def fault(self, series: int) -> str:
        """What is wrong with a faulty series."""
        values, absent = self.values[:, series], self.rows[:, series] < 0
        labels = period_labels(self.periods)
        kinds = {
            "no row for": absent,
            "no value in": np.isnan(values) & ~absent,
            "an infinite value in": np.isinf(values),
        }
        faults = [
            f"{kind} {listing((labels[i] for i in np.flatnonzero(where)), 4, quote=False)}"
            for kind, where in kinds.items()
            if where.any()
        ]
        described = f"has {' and '.join(faults)}" if faults else f"is always {values[0]:g}"
        return f"{self.names[series]!r} {described}{self._stray_spelling(series)}"

    def complete_span(self, series: Sequence[int]) -> str:
        """Advice for series whose gaps lie at the panel's edges alone; else nothing."""
        rows = np.flatnonzero(np.isfinite(self.values[:, series]).all(axis=1))
        n_periods = len(self.periods)
        if not n_periods > len(rows) >= n_periods / 2 or rows[-1] - rows[0] >= len(rows):
            return ""
        labels = period_labels(self.periods)
        first, last = labels[rows[0]], labels[rows[-1]]
        options = [] if rows[-1] == n_periods - 1 else [remedy(end=last)]
        if rows[0] and self.time_column:
            options.insert(0, remedy(where={self.time_column: f"{first}.."}))
        elif rows[0]:
            options.insert(0, "only the rows from then on")
        span = f"All are complete from {first} to {last}"
        return f" {span}: to keep them, give {' and '.join(options)}."

    def _stray_spelling(self, series: int) -> str:
        """A mistyped name makes a second unit, which has just the rows that the first lacks."""
        present = self.rows >= 0
        fitting = np.flatnonzero((present != present[:, [series]]).all(axis=0))
        return f" (is {self.names[fitting[0]]!r} the same unit?)" if fitting.size else ""


def fill_grid(
    layout: TableLayout,
    units: Sequence[Series],
    axis: TimeAxis,
    kept: Positions,
    request: DataRequest,
    covariates: Mapping[str, list[Series]] | None = None,
) -> Grid:
    """Convert the cells of the kept periods; what lies outside them is never judged."""
    table = layout.table
    owned = [(unit.name, unit) for unit in units]
    owned += [(unit, one) for unit, own in (covariates or {}).items() for one in own]
    series = [one for _, one in owned]
    check_cells(
        # A table that is in memory already can be as large as it likes.
        len(kept) * len(series) - 2 * len(table.rows) * len(table.columns),
        f"The grid of {len(series):,} series and {len(kept):,} periods",
        "Check the unit and time columns, or name the donors and proxies.",
    )
    periods = axis.periods[kept]
    slots = np.full(len(axis.periods), -1)
    slots[kept] = np.arange(len(kept))
    slot_of_row = slots[axis.of_row]
    rows = np.full((len(series), len(kept)), -1, dtype=np.intp)
    for own, one in zip(rows, series, strict=True):
        used = one.rows[slot_of_row[one.rows] >= 0]
        own[slot_of_row[used]] = used
        if np.count_nonzero(own >= 0) < len(used):
            error = stacking_error(layout, axis, request)
            raise error or repeat_error(layout, series, slot_of_row, period_labels(periods))
    # Beside several treated units, a covariate may have a decimal mark of its own.
    alike = {one.column for one in (series if request.is_single else units)}
    values = _converted(table, series, alike, rows, periods, request.read)
    time = layout.columns.time
    time_column = table.names[time[0]] if len(time) == 1 else ""
    names, of_units = tuple(one.name for one in series), tuple(unit for unit, _ in owned)
    return Grid(names, of_units, len(units), values.T, rows.T, periods, time_column)


def _converted(
    table: Table,
    series: Sequence[Series],
    alike: Collection[int],
    rows: Positions,
    periods: pd.Index,
    options: ReadOptions,
) -> Array:
    members = defaultdict(list)
    for position, one in enumerate(series):
        members[one.column].append(position)
    shared, codes = decimal_mark(table, sorted(alike), options), missing_codes(options)
    values, texts, used = np.empty(rows.shape), [], shared
    for column, positions in members.items():
        cells = table.columns[column]
        mark = shared if column in alike else decimal_mark(table, [column], options)
        numbers, unreadable = to_numbers(cells, mark, options.thousands)
        for position in positions:
            values[position] = numbers[rows[position]]
        if unreadable := [row for row in unreadable if not is_declared(cells.iloc[row], codes)]:
            labels = period_labels(periods)
            for member, slot in np.argwhere(np.isin(rows[positions], unreadable))[:1000]:
                row, name = rows[positions[member], slot], series[positions[member]].name
                text = as_name(cells.iloc[row])[:40]
                used = mark
                texts.append(f"{text!r} for {name!r} in {labels[slot]} ({table.place(row)})")
    if texts:
        raise DataError(
            f"There is text among the numbers (read with the decimal mark {used!r}): "
            f"{listing(texts, 4, quote=False)}. Correct these cells, or declare a text that means "
            f"missing, as in {remedy(read={'missing': ['n.d.']})}."
        )
    values[rows < 0] = np.nan
    if codes:
        values[np.isin(values, declared_numbers(codes))] = np.nan
    return values
