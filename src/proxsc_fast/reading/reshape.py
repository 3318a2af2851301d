"""Tables without a column of periods: a column for each period, or rows in order."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.names import as_name, listing, matches
from proxsc_fast.io.table import Table
from proxsc_fast.io.text.numbers import is_missing
from proxsc_fast.io.time.spellings import readings
from proxsc_fast.messages import Message, Note, option, remedy
from proxsc_fast.reading.groups import select_rows
from proxsc_fast.reading.guess.survey import Survey, is_calendar_text
from proxsc_fast.reading.request import DataRequest

# The World Bank's "1990 [YR1990]", R's X1990 and X2012.04.01, and Stata's gdp1990.
_DECORATED = re.compile(r"(?P<stub>[^\W\d]*[ ._]?)(?P<period>\d.*?)(?: \[YR.*\])?")
_FEWEST_PERIODS = 3


def stack_period_columns(
    table: Table, request: DataRequest, notes: list[Message]
) -> tuple[Table, DataRequest]:
    """Turn a row for each unit and a column for each period into long data."""
    in_header = [*request.time, *([request.outcome] if request.unit is not None else [])]
    in_header += request.typed_units()[:1] if request.unit is None else []
    if any(name is not None and table.has(name) for name in in_header):
        return table, request
    periods = _period_columns(table)
    if len(periods) < _FEWEST_PERIODS or len(request.time) > 1:
        return table, request
    survey = Survey(table, request.read)
    others = [column for column in range(len(table.names)) if column not in periods]
    starts = matches(request.treatment, table.names)
    unspoken = [column for column in others if table.names[column] not in starts]
    if request.unit is None and any(map(survey.is_calendar, unspoken)):
        # Periods down the rows too: the numbers in the header may be the units' codes.
        free = [column for column in others if not survey.is_calendar(column)]
        if not any(survey.holds(c, name) for c in free for name in request.typed_units()[:1]):
            return table, request

    table = select_rows(table, {k: v for k, v in request.where.items() if table.has(k)})
    filled = [c for c in periods if not all(map(is_missing, table.columns[c]))] or list(periods)
    kept = [column for column in periods if filled[0] <= column <= filled[-1]]
    time = as_name(request.time[0]) if request.time else _unused_name("period", table)
    outcome = _unused_name("value", table) if request.outcome is None else as_name(request.outcome)
    note = (
        f"Took the columns {table.names[kept[0]]!r} to {table.names[kept[-1]]!r} to be periods, "
        "and each row to be a unit."
    )
    if empty := [table.names[column] for column in periods if column not in kept]:
        note += f" Left out empty periods: {listing(empty)}."
    notes.append(Note("periods_in_columns", note, periods=len(kept), empty=empty))

    height = len(table.rows)
    long = table.only(others).take(np.tile(np.arange(height), len(kept)))
    long = long.with_column(time, pd.Series(np.repeat([periods[c] for c in kept], height)))
    values = pd.concat([table.columns[column] for column in kept], ignore_index=True)
    long = long.with_column(outcome, values)
    return long, replace(request, time=[time], outcome=outcome)


def _period_columns(table: Table) -> dict[int, str]:
    """The period that each column's name stands for, if nearly all those with digits are alike."""
    kinds: dict[tuple[str, str], dict[int, str]] = {}
    for column, name in enumerate(table.names):
        parts = _DECORATED.fullmatch(name)
        if parts and is_calendar_text(parts["period"]):
            stub, text = parts["stub"], parts["period"]
            stub, text = ("", name) if is_calendar_text(name) else (stub, text)
        elif is_calendar_text(name) or name.isdecimal():
            stub, text = "", name
        else:
            continue
        if meanings := readings(text):
            kinds.setdefault((stub, next(iter(meanings.values())).kind), {})[column] = text
    best = max(kinds.values(), key=len, default={})
    return best if len(best) >= 0.8 * sum(map(len, kinds.values())) else {}


def number_rows(table: Table, request: DataRequest) -> tuple[Table, DataRequest]:
    """Add the periods of rows that are in time order: 1, 2, ..., or a frame's own row numbers."""
    if request.time:
        raise SpecificationError(
            f"{option('rows_in_order')} is for data without a column of periods. Leave out either "
            f"it or {option('time')}."
        )
    typed = request.typed_units()
    is_long = not table.has(typed[0]) if typed else request.treatment is not None
    if is_long and request.unit is None:
        raise SpecificationError(
            f"With {option('rows_in_order')}, give the column of unit names as {remedy('unit')}; "
            f"or, if each column is a unit, the treated one as {remedy('treated')}. The columns "
            f"are {listing(filter(None, table.names))}."
        )
    numbers: Any = np.arange(1, len(table.rows) + 1)
    if request.unit is not None:
        column = table.find(request.unit, "unit")
        codes = pd.Series(table.distinct(column)[0])
        numbers = codes.groupby(codes).cumcount().to_numpy() + 1
    elif len(table.index) == 1 and not table.names[table.index[0]]:
        own = table.columns[table.index[0]]
        if own.dtype.kind in "iu" and (np.diff(own) == 1).all():
            # They are the periods without the option too, which must not move the start.
            numbers = own.to_numpy()
    name = _unused_name("row", table)
    return table.with_column(name, pd.Series(numbers)), replace(request, time=[name])


def _unused_name(name: str, table: Table) -> str:
    return _unused_name(f"{name}_", table) if matches(name, table.names) else name
