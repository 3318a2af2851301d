"""Series side by side over the kept periods, and the faults that their cells can have."""

from collections import defaultdict
from collections.abc import Sequence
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
from proxsc_fast.messages import Message, Note, option, remedy
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.layout import Layout, Series
from proxsc_fast.reading.repeats import repeat_error, stacking_error
from proxsc_fast.reading.request import Fixable, Request


@dataclass(frozen=True, eq=False)
class Grid:
    """A column of values for each series, with the table's row of each cell, or -1 for none."""

    names: tuple[str, ...]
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
    layout: Layout, series: Sequence[Series], axis: TimeAxis, kept: Positions, request: Request
) -> Grid:
    """Convert the cells of the kept periods; what lies outside them is never judged."""
    table = layout.table
    check_cells(
        # A table that is in memory already can be as large as it likes.
        len(kept) * len(series) - 2 * len(table.rows) * len(table.columns),
        f"The grid of {len(series):,} series and {len(kept):,} periods",
        "Check the unit and time columns, or name the donors and proxies.",
    )
    periods = axis.periods if len(kept) == len(axis.periods) else axis.periods[kept]
    slots = np.full(len(axis.periods), -1)
    slots[kept] = np.arange(len(kept))
    # A series to a row, with a last place for the periods that are not kept.
    owners = series if layout.is_long else series[:1]
    rows = np.full((len(owners), len(kept) + 1), -1, dtype=np.intp)
    slot_of_row = slots[axis.of_row]
    for own, one in zip(rows, owners, strict=True):
        own[slot_of_row[one.rows]] = one.rows
    n_claims = sum([len(one.rows) for one in owners])
    for position in np.flatnonzero(rows[:, -1] >= 0).tolist():
        n_claims -= int(np.count_nonzero(slot_of_row[owners[position].rows] < 0))
    rows = rows[:, :-1]
    if np.count_nonzero(rows >= 0) < n_claims:
        error = stacking_error(layout, axis, request)
        raise error or repeat_error(layout, owners, slot_of_row, period_labels(periods))
    if not layout.is_long:
        rows = np.broadcast_to(rows, (len(series), len(kept)))
    values = _converted(table, series, rows, periods, request.read)
    time = layout.columns.time
    time_column = table.names[time[0]] if len(time) == 1 else ""
    return Grid(tuple(one.name for one in series), values.T, rows.T, periods, time_column)


def _converted(
    table: Table, series: Sequence[Series], rows: Positions, periods: pd.Index, options: ReadOptions
) -> Array:
    members = defaultdict(list)
    for position, one in enumerate(series):
        members[one.column].append(position)
    mark, codes = decimal_mark(table, sorted(members), options), missing_codes(options)
    values, texts = np.empty(rows.shape), []
    for column, positions in members.items():
        cells = table.columns[column]
        numbers, unreadable = to_numbers(cells, mark, options.thousands)
        for position in positions:
            values[position] = numbers[rows[position]]
        if unreadable := [row for row in unreadable if not is_declared(cells.iloc[row], codes)]:
            labels = period_labels(periods)
            for member, slot in np.argwhere(np.isin(rows[positions], unreadable))[:1000]:
                row, name = rows[positions[member], slot], series[positions[member]].name
                text = as_name(cells.iloc[row])[:40]
                texts.append(f"{text!r} for {name!r} in {labels[slot]} ({table.place(row)})")
    if texts:
        raise DataError(
            f"There is text among the numbers (read with the decimal mark {mark!r}): "
            f"{listing(texts, 4, quote=False)}. Correct these cells, or declare a text that means "
            f"missing, as in {remedy(read={'missing': ['n.d.']})}."
        )
    values[rows < 0] = np.nan
    if codes:
        values[np.isin(values, declared_numbers(codes))] = np.nan
    return values


def drop_faulty(
    grid: Grid, faulty: list[int], optional: set[int], request: Request, notes: list[Message]
) -> set[int]:
    """The series to leave out; an error if a fault is in one that has to stay."""

    def describe(positions: list[int]) -> str:
        more = f"; and {len(positions) - 5:,} more" if len(positions) > 5 else ""
        return "; ".join(map(grid.fault, positions[:5])) + more

    if needed := [i for i in faulty if i not in optional]:
        raise DataError(
            f"{describe(needed)}. The treated unit, named controls and covariates must be complete "
            "and must vary. Correct the data, choose others, or leave periods out with "
            f"{option('end')}, {option('post_start')} or, for example, "
            f"{option(where={'year': '1990..2010'})}.{grid.complete_span(faulty)}"
        )
    if faulty and not request.drop_incomplete:
        error = DataError(
            f"{describe(faulty)}. Correct the data, or leave such controls out with "
            f"{remedy(drop_incomplete=True)}.{grid.complete_span(faulty)}"
        )
        raise Fixable(error, drop_incomplete=True)
    if faulty:
        names = listing((grid.names[i] for i in faulty), len(faulty))
        notes.append(
            Note(
                "incomplete_controls_left_out",
                f"Left out incomplete or constant controls: {names} ({describe(faulty)}).",
                units=[grid.names[i] for i in faulty],
            )
        )
    return set(faulty)
