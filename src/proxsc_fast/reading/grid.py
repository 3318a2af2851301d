"""Series side by side over the kept periods, and the faults that their cells can have."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd

from proxsc_fast._types import Array, Mask, Positions
from proxsc_fast.errors import DataError
from proxsc_fast.io.limits import check_cells
from proxsc_fast.io.names import as_name, listing
from proxsc_fast.io.options import ReadOptions, missing_codes
from proxsc_fast.io.table import Table
from proxsc_fast.io.text.numbers import decimal_mark, declared_numbers, is_declared, to_numbers
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Message, Note, option, remedy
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
    request: DataRequest
    time_column: str  # empty unless one named column holds the periods

    def on_rows(self, rows: Mask) -> "Grid":
        periods = self.periods[rows]
        return replace(self, values=self.values[rows], rows=self.rows[rows], periods=periods)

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
        twin = self.stray_spelling(series)
        return f"{self.names[series]!r} {described}" + f" (is {twin!r} the same unit?)" * bool(twin)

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

    def stray_spelling(self, series: int) -> str:
        """A mistyped name makes a second unit, which has just the rows that the first lacks."""
        present = self.rows >= 0
        fitting = np.flatnonzero((present != present[:, [series]]).all(axis=0))
        return self.names[fitting[0]] if fitting.size else ""


def fill_grid(
    layout: TableLayout,
    units: Sequence[Series],
    axis: TimeAxis,
    kept: Positions,
    covariates: Mapping[str, list[Series]] | None = None,
) -> Grid:
    """Convert the cells of the kept periods; what lies outside them is never judged."""
    table, request = layout.table, layout.request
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
        if np.count_nonzero(own >= 0) < len(used) and request.combine is None:
            error = stacking_error(layout, axis)
            raise error or repeat_error(layout, series, slot_of_row, period_labels(periods))
    # Beside several treated units, a covariate may have a decimal mark of its own.
    alike = {one.column for one in (series if request.is_single else units)}
    used_rows = (
        rows if request.combine is None else [s.rows[slot_of_row[s.rows] >= 0] for s in series]
    )
    cells = _converted(table, series, alike, used_rows, axis, request.read)
    values = np.array(cells) if request.combine is None else np.empty(rows.shape)
    for j, numbers in enumerate(cells if request.combine else ()):
        how = request.combine if j < len(units) else "mean"
        values[j] = _combined(numbers, slot_of_row[used_rows[j]], len(kept), how == "sum")
    time = layout.columns.time
    time_column = table.names[time[0]] if len(time) == 1 else ""
    names, of_units = tuple(one.name for one in series), tuple(unit for unit, _ in owned)
    return Grid(names, of_units, len(units), values.T, rows.T, periods, request, time_column)


def _combined(cells: Array, slots: Positions, n_slots: int, is_sum: bool) -> Array:
    """A blank row is passed over in a mean. A sum with one is not known."""
    is_blank = np.isnan(cells)
    sums = np.bincount(slots, np.where(is_blank, 0, cells), n_slots)
    counts = np.bincount(slots, ~is_blank, n_slots)
    if is_sum:
        return np.where((counts > 0) & (np.bincount(slots, is_blank, n_slots) == 0), sums, np.nan)
    return sums / np.where(counts > 0, counts, np.nan)


def _converted(
    table: Table,
    series: Sequence[Series],
    alike: Collection[int],
    rows: Positions | list[Positions],
    axis: TimeAxis,
    options: ReadOptions,
) -> list[Array]:
    """The numbers in each series' `rows`, where -1 stands for an absent one."""
    members = defaultdict(list)
    for position, one in enumerate(series):
        members[one.column].append(position)
    shared, codes = decimal_mark(table, sorted(alike), options), missing_codes(options)
    values, texts, used = dict[int, Array](), list[str](), shared
    for column, positions in members.items():
        cells = table.columns[column]
        mark = shared if column in alike else decimal_mark(table, [column], options)
        numbers, unreadable = to_numbers(cells, mark, options.thousands)
        for position in positions:
            own = numbers[rows[position]]
            # Also where it is NaN already: R's NA is a signalling one, which fmin passes on.
            is_missing = (rows[position] < 0) | np.isnan(own)
            if codes:
                is_missing |= np.isin(own, declared_numbers(codes))
            own[is_missing] = np.nan
            values[position] = own
        if unreadable := [row for row in unreadable if not is_declared(cells.iloc[row], codes)]:
            is_text, labels = np.zeros(len(numbers) + 1, bool), period_labels(axis.periods)
            is_text[unreadable] = True
            places = ((p, row) for p in positions for row in rows[p][is_text[rows[p]]])
            for position, row in islice(places, 1000):
                text, period, used = as_name(cells.iloc[row])[:40], labels[axis.of_row[row]], mark
                texts.append(
                    f"{text!r} for {series[position].name!r} in {period} ({table.place(row)})"
                )
    if texts:
        raise DataError(
            f"There is text among the numbers (read with the decimal mark {used!r}): "
            f"{listing(texts, 4, quote=False)}. Correct these cells, or declare a text that means "
            f"missing, as in {remedy(read={'missing': ['n.d.']})}."
        )
    return [values[position] for position in range(len(series))]


def column_values(
    layout: TableLayout,
    units: Sequence[Series],
    axis: TimeAxis,
    kept: Positions,
    name: object,
    given_as: str,
    notes: list[Message],
) -> Array:
    """Periods by units, of another column of long data. Only a size is summed with the outcome."""
    column = layout.own_column(name, given_as)
    series = [Series(unit.name, column, unit.rows) for unit in units]
    is_sum, averaging = layout.request.combine == "sum", replace(layout.request, combine="mean")
    if is_sum and given_as == "adjust_for":
        layout = replace(layout, request=averaging)
    elif is_sum and _is_repeated(layout.table.distinct(column)[0], units, axis):
        layout = replace(layout, request=averaging)
        text = (
            f"{option(given_as)}: {as_name(name)!r} is the same in all rows of a unit and period, "
            "so it is taken once and not summed."
        )
        notes.append(Note("size_taken_once", text, column=name))
    return fill_grid(layout, series, axis, kept).values


def _is_repeated(codes: Positions, units: Sequence[Series], axis: TimeAxis) -> bool:
    """As a region's population is beside each of its sales. A column of ones counts the rows."""
    rows = np.concatenate([unit.rows for unit in units])
    owners = np.repeat(np.arange(len(units)), [len(unit.rows) for unit in units])
    cells = pd.Series(codes[rows]).groupby([owners, axis.of_row[rows]])
    return bool(cells.ngroups < len(rows) and cells.nunique().max() == 1 and np.ptp(codes[rows]))
