"""The unit, time and outcome columns: as named, or as the only reading that the data allow."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import as_name, find_name, listing, matches
from proxsc_fast.io.table import Table
from proxsc_fast.io.time.spellings import readings
from proxsc_fast.messages import Caution, Message, Note, option, remedy
from proxsc_fast.reading.guess.keys import Keys, has_no_repeats, long_keys, narrowed, wide_keys
from proxsc_fast.reading.guess.questions import PossibleLayouts, ask, lacks_treatment
from proxsc_fast.reading.guess.survey import Survey
from proxsc_fast.reading.layout import CALENDAR_NAME, Columns, counts_rows
from proxsc_fast.reading.request import DataRequest
from proxsc_fast.reading.treatment import states_of


def settle_columns(table: Table, request: DataRequest, notes: list[Message]) -> Columns:
    """Find the columns, and note those that the user did not name."""
    typed = request.typed_units()
    is_wide = request.unit is None and bool(typed) and table.has(typed[0])
    names = {"treatment": request.treatment, "unit": request.unit}
    if not is_wide and (request.unit is not None or table.has(request.outcome)):
        names["outcome"] = request.outcome
    given = {key: table.find(name, key) for key, name in names.items() if name is not None}
    time = [table.find(name, "time") for name in request.time]
    _check_distinct(table, [*given.items(), *(("time", column) for column in time)])
    survey = Survey(table, request.read)
    if not time and (is_wide or "unit" in given):
        time = _time_in_index(survey, request, given, notes)
    if time and (is_wide or {"unit", "outcome"} <= given.keys()):
        keys = Keys(given.get("unit"), time)
        if not lacks_treatment(request, is_wide):
            return Columns(*keys, given.get("outcome"), given.get("treatment"))

    found = _search(survey, request, given, time, is_wide)
    is_wide = found.is_wide
    if len(found.keys) != 1 or len(found.outcomes) != 1 or lacks_treatment(request, is_wide):
        if "treatment" in given:
            _check_could_be_treatment(survey, given["treatment"])
        raise ask(survey, request, found)
    columns = Columns(*found.keys[0], found.outcomes[0], given.get("treatment"))
    chosen: dict[str, Sequence[int | None]] = {
        "unit": [] if "unit" in given else [columns.unit],
        "time": [] if time else columns.time,
        "outcome": [] if "outcome" in given else [columns.outcome],
    }
    guessed = {role: [c for c in own if c is not None] for role, own in chosen.items()}
    if names_found := {role: [table.names[c] for c in own] for role, own in guessed.items() if own}:
        parts = [f"{_shown(own)} as {role}" for role, own in names_found.items()]
        notes.append(
            Note(
                "found_columns",
                f"Found the columns: {', '.join(parts)}. Name them yourself if that is wrong.",
                **names_found,
            )
        )
    return columns


def _shown(names: list[str]) -> str:
    return " and ".join(repr(name) if name else "the row names" for name in names)


def _check_distinct(table: Table, roles: list[tuple[str, int]]) -> None:
    seen: dict[int, str] = {}
    for role, column in roles:
        if column in seen:
            raise SpecificationError(
                f"Column {table.names[column]!r} is given as {option(seen[column])} and again as "
                f"{option(role)}. Give each its own column."
            )
        seen[column] = role


def _check_could_be_treatment(survey: Survey, column: int) -> None:
    """A column given in the wrong role leaves none for its own, which is the lesser fault."""
    wrong = [t for t in survey.sample(column) if states_of(pd.Index([t]))[0] < 0]
    if wrong and (survey.is_measured(column) or not any(map(readings, wrong))):
        raise DataError(
            f"The treatment column {survey.table.names[column]!r} must hold 0 and 1, or each "
            f"unit's start date, not {listing(wrong, 3)}. Give another, or {remedy('treated')} and "
            f"{remedy('start')}."
        )


def _time_in_index(
    survey: Survey, request: DataRequest, given: dict[str, int], notes: list[Message]
) -> list[int]:
    """The levels of the index, unless they only number rows whose periods are elsewhere."""
    table = survey.table
    taken = {table.names[column] for column in given.values()}
    time = [column for column in table.index if table.names[column] not in taken]
    if not time or len(table.index) > 1:
        return time
    if request.unit is not None:
        return time if table.columns[time[0]].duplicated().any() else []
    if table.names[time[0]]:
        return time
    has_calendar = any(name == "t" or CALENDAR_NAME.fullmatch(name) for name in table.names)
    if has_calendar and counts_rows(table, time[0]):
        return []
    axis = survey.axis(time)
    if axis is None or axis.periods.dtype.kind not in "iu" or survey.is_calendar(time[0]):
        return time
    typed = {name for unit in request.typed_units() for name in matches(unit, table.names)}
    free = [c for c, name in enumerate(table.names) if name and name not in typed | taken]
    others = [c for c in free if survey.could_be_time(c) and has_no_repeats(survey, [c])]
    for other in filter(survey.is_calendar, others):
        own = survey.axis([other])
        is_out_of_order = own is not None and not np.array_equal(own.of_row, axis.of_row)
        lacks_start = request.start is not None and survey.position(time, request.start) is None
        if is_out_of_order or lacks_start:
            return []
    hint = f", perhaps {listing(table.names[c] for c in others)}," if others else ""
    notes.append(
        Caution(
            "row_numbers_as_periods",
            f"No time column was given, so the row numbers, {axis.label(0)} to {axis.label(-1)}, "
            f"were taken as periods. Give the column of periods{hint} as {remedy('time')}; or, if "
            "the rows do run from oldest to newest, say so with "
            f"{remedy(read={'rows_in_order': True})}.",
            candidates=[table.names[c] for c in others],
        )
    )
    return time


def _search(
    survey: Survey, request: DataRequest, given: dict[str, int], time: list[int], is_wide: bool
) -> PossibleLayouts:
    table = survey.table
    typed = request.typed_units()
    spoken_for = [*request.covariates, *request.adjust_for, *(typed if is_wide else [])]
    spoken_for += [name for name in (request.per, request.clusters) if name is not None]
    taken = {table.names[column] for column in [*given.values(), *time] if table.names[column]}
    taken |= {found for name in spoken_for for found in matches(name, table.names)}
    free = [column for column, name in enumerate(table.names) if name not in taken]
    times = [time] if time else survey.time_candidates(free)
    # Row numbers without a name are never guessed to be periods.
    times = [t for t in times if time or table.names[t[0]] or survey.is_calendar(t[0])]

    units = [given["unit"]] if "unit" in given else []
    if not units and not is_wide:
        units = [c for c in free if not survey.is_measured(c)]
        units = _holding(survey, units, typed[0]) if typed else units
        is_dated = (bool(time) or survey.is_calendar(t[0]) for t in times)
        if any(d and has_no_repeats(survey, t) for d, t in zip(is_dated, times, strict=True)):
            units = []
    keys = long_keys(survey, units, times)
    if not keys and ("unit" in given or (typed and len(units) == 1)):
        keys = [Keys(units[0], found.time) for found in wide_keys(survey, times)]
        keys = [Keys(units[0], time)] if time else keys
    is_wide = not keys and "unit" not in given and not (typed and units)
    if is_wide:
        keys = [Keys(None, time)] if time else wide_keys(survey, times)
        if keys and not typed and not has_no_repeats(survey, keys[0].time):
            return PossibleLayouts([], [None], free, False, has_time=True)
    keys = narrowed(survey, keys, request, given.get("treatment"))

    outcomes: list[int | None] = [given.get("outcome")]
    if not is_wide and "outcome" not in given:
        if request.outcome is not None:
            table.find(request.outcome, "outcome")
        outcomes = [column for column in free if _could_be_outcome(survey, column, keys)]
        if keys and not (typed or given) and _looks_stacked(survey, keys[0], len(outcomes)):
            return PossibleLayouts([Keys(None, keys[0].time)], [None], free, True, keys[0].unit)
    return PossibleLayouts(keys, outcomes, free, is_wide)


def _looks_stacked(survey: Survey, keys: Keys, n_outcomes: int) -> bool:
    """Whether many columns beside a few groups are more likely the units than the groups are."""
    if keys.unit is None or n_outcomes <= max(10, len(survey.distinct(keys.unit)[1])):
        return False
    return survey.holds_numbers(keys.unit) or "group" in survey.table.names[keys.unit].lower()


def _holding(survey: Survey, columns: list[int], unit: object) -> list[int]:
    """The columns that hold a unit's name. If none does, the name is misspelt."""
    if found := [column for column in columns if survey.holds(column, unit)]:
        if all(len(survey.distinct(column)[1]) == 1 for column in found):
            raise DataError(f"The data hold only {as_name(unit)!r}. Add units to compare it with.")
        return found
    labels = [c for c in columns if not survey.holds_numbers(c) and not survey.could_be_time(c)]
    names = [as_name(value) for column in labels for value in survey.distinct(column)[1]]
    find_name(unit, names or list(filter(None, survey.table.names)), "treated", "unit")
    return []


def _could_be_outcome(survey: Survey, column: int, keys: list[Keys]) -> bool:
    """Numbers that differ between units and between periods, and are no dummy or row number."""
    table = survey.table
    if not table.names[column] or not survey.holds_numbers(column):
        return False
    values = survey.distinct(column)[1]
    if len(values) <= 10 and (states_of(values) != -1).all():
        return False
    if not survey.is_measured(column) and counts_rows(table, column):
        return False
    return all(
        survey.varies_within(column, survey.codes(key))
        for unit, time in keys[:1]
        for key in ([time] if unit is None else [[unit], time])
    )
