"""Series side by side over the kept periods, and the faults that their cells can have."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError
from proxsc_fast.io.limits import check_cells
from proxsc_fast.io.names import as_name, listing
from proxsc_fast.io.options import missing_codes, setting
from proxsc_fast.io.table import Positions, Table, combined
from proxsc_fast.io.text.numbers import decimal_mark, declared_numbers, is_declared, to_numbers
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.panel.axis import TimeAxis
from proxsc_fast.panel.groups import describe_groups, parting_columns
from proxsc_fast.panel.guess.survey import PART_OF_YEAR
from proxsc_fast.panel.layout import Layout, Series
from proxsc_fast.panel.request import Fixable, Request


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
    layout: Layout, series: Sequence[Series], axis: TimeAxis, kept: Positions, request: Request
) -> Grid:
    """Convert the cells of the kept periods; what lies outside them is never judged."""
    table, is_long = layout.table, layout.is_long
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
        raise _stacking_error(layout, axis, request) or _repeat_error(
            table, repeats, labels, is_long
        )

    used = sorted({one.column for one in series})
    columns = {table.names[column]: table.columns[column] for column in used}
    mark = decimal_mark(columns, axis.options, table.sep)
    columns_of_series = np.array([one.column for one in series])
    values = np.empty(rows.shape)
    texts, codes = [], missing_codes(axis.options)
    for column in used:
        cells, members = table.columns[column], np.flatnonzero(columns_of_series == column)
        numbers, unreadable = to_numbers(cells, mark, axis.options.thousands)
        values[:, members] = np.append(numbers, np.nan)[rows[:, members]]
        unreadable = [row for row in unreadable if not is_declared(cells.iloc[row], codes)]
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
            f"{listing(texts, 4, quote=False)}. Correct these cells, or declare a text that "
            f"means missing, as in {setting('missing', 'n.d.')}."
        )
    if codes:
        values[np.isin(values, declared_numbers(codes))] = np.nan
    return Grid(tuple(one.name for one in series), values, rows, labels)


def drop_faulty(
    grid: Grid, faulty: list[int], optional: set[int], request: Request, notes: list[str]
) -> set[int]:
    """The series to leave out; an error if a fault is in one that has to stay."""

    def describe(positions: list[int]) -> str:
        more = f"; and {len(positions) - 5:,} more" if len(positions) > 5 else ""
        return "; ".join(map(grid.fault, positions[:5])) + more

    if needed := [i for i in faulty if i not in optional]:
        raise DataError(
            f"{describe(needed)}. The treated unit, named controls and covariates must be "
            "complete and must vary. Correct the data, choose others, or leave periods out with "
            "end (--end), post_start (--post-start) or where (--where PERIODS=FIRST..LAST)."
        )
    if faulty and not request.drop_incomplete:
        error = DataError(
            f"{describe(faulty)}. Correct the data, or leave such controls out with "
            "drop_incomplete=True (--drop-incomplete)."
        )
        raise Fixable(error, drop_incomplete=True)
    if faulty:
        names = listing((grid.names[i] for i in faulty), len(faulty))
        notes.append(f"Left out incomplete or constant controls: {names} ({describe(faulty)}).")
    return set(faulty)


def _stacking_error(layout: Layout, axis: TimeAxis, request: Request) -> Fixable | None:
    """The error for rows that repeat because another column divides them."""
    table, columns = layout.table, layout.columns
    units = list(layout.units.values())[: None if layout.is_long else 1]
    rows = np.concatenate([unit.rows for unit in units])
    owners = np.repeat(np.arange(len(units)), [len(unit.rows) for unit in units])
    used = axis.of_row[rows] >= 0
    rows, keys = rows[used], combined(owners[used], axis.of_row[rows[used]])
    taken = [c for c in (*columns.time, columns.outcome, columns.treatment) if c is not None]
    groups = {table.names[c]: v for c, v in parting_columns(table, rows, keys, taken).items()}
    if parts := [name for name in groups if PART_OF_YEAR.fullmatch(name)]:
        time = [*(table.names[column] for column in columns.time), parts[0]]
        error = DataError(
            f"There are several rows for each {time[0]!r}, told apart by {parts[0]!r}. "
            "Give both columns as time (--time)."
        )
        return Fixable(error, time=time)
    if not groups:
        return None
    where = request.where | {name: values[0] for name, values in groups.items()}
    return Fixable(DataError(describe_groups(groups)), where=where)


def _repeat_error(
    table: Table, repeats: list[tuple[Series, int, Positions]], labels: list[str], is_long: bool
) -> DataError:
    shown = [
        (f"{one.name!r} in " if is_long else "")
        + f"{labels[i]} ({listing(map(table.place, np.sort(one.rows[slot == i])), 3, quote=False)})"
        for one, i, slot in repeats[:3]
    ]
    more = f" and {len(repeats) - 3:,} more" if len(repeats) > 3 else ""
    return DataError(
        f"There are several rows for {', '.join(shown)}{more}. Keep one of each, or if periods "
        "take two columns, such as year and quarter, give both as time (--time)."
    )
