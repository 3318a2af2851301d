"""A treatment column, of 0 and 1 or of start dates, and the first treated period that it gives."""

import numpy as np
import pandas as pd

from proxsc_fast._types import Array, Positions
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import as_label, as_name, listing
from proxsc_fast.io.options import ReadOptions, missing_codes
from proxsc_fast.io.text.numbers import MISSING, is_declared, is_missing
from proxsc_fast.io.time.timeline import count_before
from proxsc_fast.messages import Caution, Message, option, remedy
from proxsc_fast.reading.axis import TimeAxis, time_axis
from proxsc_fast.reading.layout import Series, TableLayout

_STATES = (
    dict.fromkeys(MISSING, np.nan)
    | dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "treated", "post"), 1.0)
    | dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "untreated", "pre"), 0.0)
    | {"control": 0.0}
)
_ZERO = frozenset(("0", "0.0", "0,0"))
_NEVER = _ZERO | {"inf", "+inf", "infinity", "never"}


def states_of(values: pd.Index) -> Array:
    """0, 1, NaN for missing or -1 for anything else; with a last NaN for the code -1."""
    return np.array([*(_STATES.get(as_name(v).lower(), -1.0) for v in values.tolist()), np.nan])


def means_never(start: object) -> bool:
    return is_missing(start) or as_name(start).lower() in _NEVER


def _is_zero(start: object) -> bool:
    return as_name(start) in _ZERO


def read_indicator(layout: TableLayout, options: ReadOptions, notes: list[Message]) -> Array | None:
    """The treatment column, if there is one, as 0, 1 or NaN for every row of the table."""
    table, column = layout.table, layout.columns.treatment
    if column is None or not layout.units:
        return None
    rows = layout.rows_of(list(layout.units.values()))
    codes, values = table.distinct(column)
    if options.missing:
        declared = [is_declared(value, missing_codes(options)) for value in values.tolist()]
        codes = np.where(np.array([*declared, True])[codes], -1, codes)
    indicator: Array = states_of(values)[codes]
    if (wrong := rows[indicator[rows] < 0]).size:
        if (starts := _start_dates(layout, codes, values)) is not None:
            return _indicator_of_dates(layout, starts, rows, options, notes)
        raise DataError(
            f"The treatment column {table.names[column]!r} must hold 0 and 1, true and false, or "
            f"one start date for each unit, but {table.place(wrong[0])} has "
            f"{as_name(values[codes[wrong[0]]])!r}. Recode it, or give {remedy('treated')} and "
            f"{remedy('start')} instead."
        )
    if not (indicator[rows] == 1).any():
        among = f" among the units that {option('exclude')} leaves" if layout.left_out else ""
        raise DataError(
            f"The treatment column {table.names[column]!r} is never 1{among}. Check it."
        )
    if not (indicator[rows] == 0).any():
        # Only the treated rows were marked.
        return np.nan_to_num(indicator)
    return indicator


def _start_dates(
    layout: TableLayout, codes: Positions, values: pd.Index
) -> dict[str, object] | None:
    """The start of each unit that has one, or has a 0; if no unit has two values."""
    if not layout.is_long:
        return None
    items = values.tolist()
    is_blank = np.array([*map(is_missing, items), True])
    starts = {}
    for name, unit in layout.units.items():
        own = np.unique(codes[unit.rows])
        own = own[~is_blank[own]]
        if own.size > 1:
            return None
        if own.size and (_is_zero(items[own[0]]) or not means_never(items[own[0]])):
            starts[name] = items[own[0]]
    return starts


def _settle_zeros(
    starts: dict[str, object], n_units: int, axis: TimeAxis, notes: list[Message]
) -> dict[str, object]:
    """A start of 0 usually means never. Where the periods run through 0, it may be one of them."""
    zeros = [name for name, start in starts.items() if _is_zero(start)]
    if zeros and axis.periods.dtype.kind in "iuf" and 0 in axis.periods[1:]:
        if len(starts) < n_units:  # the never treated are marked otherwise
            return starts
        notes.append(
            Caution(
                "start_of_zero",
                f"Took the start 0 to mean that {listing(zeros, 4)} are never treated. If some "
                "start in period 0, leave the start of the never treated blank.",
                units=zeros,
            )
        )
    return {name: start for name, start in starts.items() if name not in zeros}


def _indicator_of_dates(
    layout: TableLayout,
    starts: dict[str, object],
    rows: Positions,
    options: ReadOptions,
    notes: list[Message],
) -> Array:
    axis = time_axis(layout.table, layout.columns.time, rows, options)
    starts = _settle_zeros(starts, len(layout.units), axis, notes)
    positions, moved = {}, {}
    for date in dict.fromkeys(starts.values()):
        try:
            positions[date] = axis.find(date, "treatment")
        except SpecificationError:
            if (before := count_before(axis.periods, date, options)) is None:
                raise
            positions[date] = before
            if 0 < before < len(axis.periods):
                moved[as_label(date)] = axis.label(before)
    if moved:
        notes.append(
            Caution(
                "moved_starts",
                "Moved start dates that are no period of the data on to the next one: "
                f"{listing(map(' to '.join, moved.items()), 4, quote=False)}. If the period before "
                "was partly treated, give it as the start.",
                starts=moved,
            )
        )
    early = [date for date, position in positions.items() if position == 0]
    if early and len(starts) == len(layout.units) and max(positions.values()) < len(axis.periods):
        code = as_label(early[0])
        notes.append(
            Caution(
                "start_may_mean_never",
                f"Every unit has a start, and {code} is no later than the first period. If it "
                "stands for never, leave those cells blank or give "
                f"{remedy(read={'missing': [code]})}.",
                start=code,
            )
        )
    indicator = np.zeros(len(axis.of_row))
    for name, date in starts.items():
        own = layout.units[name].rows
        indicator[own] = axis.of_row[own] >= positions[date]
    if not indicator.any():
        raise DataError(
            "No start date in the treatment column falls within the data, which end in "
            f"{axis.label(-1)}. Check it."
        )
    return indicator


def states_in_time(axis: TimeAxis, unit: Series, indicator: Array) -> Array:
    states = np.full(len(axis.periods), np.nan)
    np.fmax.at(states, axis.of_row[unit.rows], indicator[unit.rows])
    return states


def first_treated(states: Array, given: int | None, axis: TimeAxis, treated: str) -> int:
    """Where a unit's treatment begins. `given` is the option start, which must agree."""
    if not (states == 1).any():
        raise SpecificationError(
            f"{option('treated')}: the treatment column is never 1 for {treated!r}. Give only one "
            "of them."
        )
    if not (states == 0).any() and not np.isnan(states[0]):
        # A dummy for the unit, not for the period.
        if given is None:
            raise DataError(
                f"The treatment column marks {treated!r} as treated in every period. Give the "
                f"first treated period as {remedy('start')}."
            )
        return given
    first = int(np.argmax(states == 1))
    earliest = first
    while earliest > 0 and np.isnan(states[earliest - 1]):
        earliest -= 1
    if given is None and earliest < first:
        raise DataError(
            f"The treatment column is missing for {treated!r} in {axis.label(first - 1)}, just "
            f"before its first 1. Fill it in, or give {remedy('start')}."
        )
    if given is not None and not earliest <= given <= first:
        raise SpecificationError(
            f"{option('start')} is {axis.label(given)}, but the treatment column begins in "
            f"{axis.label(first)} for {treated!r}. Give only one of them."
        )
    return first if given is None else given


def check_stays_on(states: Array, first: int, last: int, axis: TimeAxis, treated: str) -> None:
    """From the unit's first 1, or from `first` if that is later, until `last`."""
    first = max(first, int(np.argmax(states == 1))) if 1 in states else last + 1
    if (off := np.flatnonzero(states[first : last + 1] == 0)).size:
        raise DataError(
            f"The treatment of {treated!r} is back at 0 in {axis.label(first + int(off[0]))}. It "
            f"must stay on. Stop before then with {remedy('end')}, leave the unit out with "
            f"{remedy('exclude')}, or give {option('treated')} and {option('start')} in place of "
            f"{option('treatment')} to count every later period as treated."
        )
