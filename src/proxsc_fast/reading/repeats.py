"""Explaining why a unit has several rows for one period."""

from collections.abc import Sequence

import numpy as np

from proxsc_fast._types import Positions
from proxsc_fast.errors import DataError
from proxsc_fast.io.names import listing
from proxsc_fast.io.table import combined
from proxsc_fast.messages import option, remedy
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.groups import parting_columns
from proxsc_fast.reading.guess.survey import PART_OF_YEAR
from proxsc_fast.reading.layout import Series, TableLayout
from proxsc_fast.reading.request import Fixable

_COMBINING = f"join them with {remedy(combine='mean')} or {option(combine='sum')}"


def stacking_error(layout: TableLayout, axis: TimeAxis) -> Fixable | None:
    """The error for rows that repeat because another column divides them."""
    table, columns = layout.table, layout.columns
    units = list(layout.units.values())[: None if layout.is_long else 1]
    rows = np.concatenate([unit.rows for unit in units])
    owners = np.repeat(np.arange(len(units)), [len(unit.rows) for unit in units])
    used = np.argsort(rows)
    used = used[axis.of_row[rows[used]] >= 0]
    rows, keys = rows[used], combined(owners[used], axis.of_row[rows[used]])
    taken = [c for c in (*columns.time, columns.outcome, columns.treatment) if c is not None]
    groups = {table.names[c]: v for c, v in parting_columns(table, rows, keys, taken).items()}
    if parts := [name for name in groups if PART_OF_YEAR.fullmatch(name)]:
        time = [*(table.names[column] for column in columns.time), parts[0]]
        error = DataError(
            f"There are several rows for each {time[0]!r}, told apart by {parts[0]!r}. Give both "
            f"columns as {remedy('time')}."
        )
        return Fixable(error, time=time)
    if not groups:
        return None
    where = layout.request.where | {name: values[0] for name, values in groups.items()}
    parts = [f"column {name!r} ({listing(values)})" for name, values in groups.items()]
    error = DataError(
        f"The table holds several groups, one below another, told apart by {' and '.join(parts)}. "
        f"Choose one group with {remedy('where')}, or {_COMBINING}."
    )
    return Fixable(error, where=where)


def repeat_error(
    layout: TableLayout, series: Sequence[Series], slot_of_row: Positions, labels: list[str]
) -> DataError:
    """`slot_of_row` is each row's place among the `labels` of the kept periods, or -1."""
    shown: list[str] = []
    count = 0
    for one in series if layout.is_long else series[:1]:
        slots = slot_of_row[one.rows]
        repeated = np.flatnonzero(np.bincount(slots[slots >= 0]) > 1)
        count += len(repeated)
        for slot in repeated[: 3 - len(shown)]:
            places = listing(
                map(layout.table.place, np.sort(one.rows[slots == slot])), 3, quote=False
            )
            unit = f"{one.name!r} in " if layout.is_long else ""
            shown.append(f"{unit}{labels[slot]} ({places})")
    more = f" and {count - 3:,} more" if count > 3 else ""
    return DataError(
        f"There are several rows for {', '.join(shown)}{more}. If they are parts of one value, "
        f"such as people or shops, {_COMBINING}. If they are copies, keep one of each. If periods "
        f"take two columns, such as year and quarter, give both as {remedy('time')}."
    )
