"""A treatment column: of 0 and 1, of start dates, of groups, or of kinds and doses."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from proxsc_fast._types import Array, Positions
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import as_label, as_name, as_sequence, find_name, folded, listing
from proxsc_fast.io.options import missing_codes
from proxsc_fast.io.text.numbers import MISSING, is_declared, is_missing
from proxsc_fast.io.time.timeline import count_before
from proxsc_fast.messages import Caution, Message, Note, option, remedy
from proxsc_fast.reading.arms import are_groups, treated_groups
from proxsc_fast.reading.axis import TimeAxis, time_axis
from proxsc_fast.reading.layout import Series, TableLayout
from proxsc_fast.reading.request import DataRequest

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


@dataclass(frozen=True, eq=False)
class TreatmentColumn:
    """`indicator` is 0, 1 or NaN for every row of the table.

    A column of dates also gives the treated units' `starts`, and one of groups their `groups`.
    """

    indicator: Array
    starts: dict[str, object] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)

    def states(self, axis: TimeAxis, unit: Series) -> Array:
        """In each period; NaN where the unit has no row, or a blank."""
        if unit.name in self.starts:
            return (axis.periods >= self.starts[unit.name]).astype(float)
        states, least = (np.full(len(axis.periods), np.nan) for _ in range(2))
        np.fmax.at(states, axis.of_row[unit.rows], self.indicator[unit.rows])
        np.fmin.at(least, axis.of_row[unit.rows], self.indicator[unit.rows])
        if (mixed := np.flatnonzero(least < states)).size:
            raise DataError(
                f"The treatment column is both 0 and 1 for {unit.name!r} in "
                f"{axis.label(mixed[0])}. Keep the rows of one kind with {remedy('where')}, or "
                "make them two units."
            )
        return states


def read_treatment(
    layout: TableLayout, request: DataRequest, notes: list[Message]
) -> TreatmentColumn | None:
    table, column, options = layout.table, layout.columns.treatment, request.read
    if column is None and request.control is not None:
        raise SpecificationError(
            f"{option('control')} names the untreated group in a column of groups. Give that "
            f"column as {remedy('treatment')}."
        )
    if column is None or not layout.units:
        return None
    rows = layout.rows_of(list(layout.units.values()))
    codes, values = table.distinct(column)
    if options.missing:
        declared = [is_declared(value, missing_codes(options)) for value in values.tolist()]
        codes = np.where(np.array([*declared, True])[codes], -1, codes)
    indicator: Array = states_of(values)[codes]
    if (wrong := rows[indicator[rows] < 0]).size or request.control is not None:
        own = layout.value_of_each(codes, values) if layout.is_long else None
        # "none" and then "ban" would pass for one group, but groups need a start.
        are_kinds = request.control is not None and request.start is None
        are_kinds = are_kinds and any(np.ptp(codes[unit.rows]) for unit in layout.units.values())
        if isinstance(own, dict) and not are_kinds:
            axis = time_axis(table, layout.columns.time, rows, options)
            starts = {
                u: value for u, value in own.items() if _is_zero(value) or not means_never(value)
            }
            if are_groups([s for s in starts.values() if not _is_zero(s)], axis, request, notes):
                for name in filter(is_missing, as_sequence(request.control)):  # such as "none"
                    own = dict.fromkeys(layout.units, name) | own
                return _of_groups(layout, treated_groups(layout, own, request), own)
            return _of_dates(layout, starts, axis, notes)
        if request.control is None:
            held = [as_name(values[code]) for code in pd.unique(codes[rows]).tolist() if code >= 0]
            raise DataError(
                f"The treatment column {table.names[column]!r} must hold 0 and 1, true and false, "
                f"or one start date or group for each unit, but {table.place(wrong[0])} has "
                f"{as_name(values[codes[wrong[0]]])!r}"
                f"{f', and {own!r} has several values' * bool(own)}. If it holds kinds or doses "
                f"of treatment ({listing(held, 5)}), name those that count as untreated as "
                f"{remedy('control')}. Or recode it, or give {remedy('treated')} and "
                f"{remedy('start')} instead."
            )
        indicator = _of_kinds(codes, values, rows, request.control, notes)
    if not (indicator[rows] == 1).any():
        among = f" among the units that {option('exclude')} leaves" if layout.left_out else ""
        raise DataError(
            f"The treatment column {table.names[column]!r} is never 1{among}. Check it."
        )
    if not (indicator[rows] == 0).any():  # only the treated rows were marked
        return TreatmentColumn(np.nan_to_num(indicator))
    return TreatmentColumn(indicator)


def _of_kinds(
    codes: Positions, values: pd.Index, rows: Positions, control: object, notes: list[Message]
) -> Array:
    """The indicator of a kind or dose that changes over time: 1 unless it is among `control`."""
    names = [as_name(value) for value in values.tolist()]
    typed = as_sequence(control)
    found = {folded(find_name(c, names, "control", "value")) for c in typed if not is_missing(c)}
    blank = 0.0 if any(map(is_missing, typed)) else np.nan  # such as "none"
    states = np.array([*(blank if is_missing(n) else folded(n) not in found for n in names), blank])
    if treated := sorted(names[c] for c in np.unique(codes[rows]) if states[c] == 1):
        text = f"These values of the treatment column all count as treated: {listing(treated)}."
        notes.append(Note("kinds_of_treatment", text, values=treated))
    indicator: Array = states[codes].astype(float)
    return indicator


def _of_groups(
    layout: TableLayout, groups: dict[str, str], labelled: Collection[str]
) -> TreatmentColumn:
    indicator = np.full(len(layout.table.rows), np.nan)
    for name in labelled:
        indicator[layout.units[name].rows] = name in groups
    return TreatmentColumn(indicator, groups=groups)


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


def _of_dates(
    layout: TableLayout, starts: dict[str, object], axis: TimeAxis, notes: list[Message]
) -> TreatmentColumn:
    starts = _settle_zeros(starts, len(layout.units), axis, notes)
    positions, moved = {}, {}
    for date in dict.fromkeys(starts.values()):
        try:
            positions[date] = axis.find(date, "treatment")
        except SpecificationError:
            if (before := count_before(axis.periods, date, axis.options)) is None:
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
    firsts = {
        u: positions[date] for u, date in starts.items() if positions[date] < len(axis.periods)
    }
    for name in firsts:
        indicator[layout.units[name].rows] = 1
    if not firsts:
        raise DataError(
            "No start date in the treatment column falls within the data, which end in "
            f"{axis.label(-1)}. Check it."
        )
    return TreatmentColumn(indicator, {name: axis.periods[first] for name, first in firsts.items()})
