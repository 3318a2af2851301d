"""The columns that could say which unit and which period a row is about."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from proxsc_fast.io.table import combined
from proxsc_fast.io.text.numbers import is_numeric
from proxsc_fast.reading.guess.survey import Survey
from proxsc_fast.reading.request import DataRequest
from proxsc_fast.reading.treatment import states_of

# Long data may lack rows, but a pairing that leaves the grid emptier than this is chance.
_LEAST_FILLED = 0.3


class Keys(NamedTuple):
    """One reading of a table. Wide data have no `unit`."""

    unit: int | None
    time: list[int]


def long_keys(survey: Survey, units: Sequence[int], times: Sequence[list[int]]) -> list[Keys]:
    """The pairs of unit and time columns that tell the most rows apart."""
    sizes = []
    for time in times:
        periods = survey.codes(time)
        for unit in units:
            codes, names = survey.distinct(unit)
            if unit in time or not 2 <= len(names) <= len(codes) / 2:
                continue
            size = combined(codes, periods).max() + 1
            is_crossed = size >= 1.5 * max(len(names), periods.max() + 1)
            if is_crossed and size >= _LEAST_FILLED * len(names) * (periods.max() + 1):
                sizes.append((size, Keys(unit, time)))
    # The leeway is for a row of totals or of units.
    most = max((size for size, _ in sizes), default=0)
    return [keys for size, keys in sizes if size >= 0.98 * most]


def wide_keys(survey: Survey, times: Sequence[list[int]]) -> list[Keys]:
    """The time columns with the most periods; dates come before mere numbers."""
    times = [time for time in times if survey.is_calendar(time[0])] or times
    sizes = [survey.codes(time).max() + 1 for time in times]
    return [
        Keys(None, time)
        for time, size in zip(times, sizes, strict=True)
        if size >= 0.98 * max(sizes)
        and (survey.is_calendar(time[0]) or has_no_repeats(survey, time))
    ]


def has_no_repeats(survey: Survey, time: list[int]) -> bool:
    return bool(survey.codes(time).max() + 1 >= 0.9 * len(survey.table.rows))


def narrowed(
    survey: Survey, found: list[Keys], request: DataRequest, treatment: int | None
) -> list[Keys]:
    """The readings that fit the other options, with one of each set that gives the same panel."""
    if len(found) <= 1:
        return found
    start = request.starts[0] if request.starts else request.start
    parts = [keys.time[1:] for keys in found]
    tests: list[Callable[[Keys], bool]] = [
        lambda keys: keys.time not in parts,
        lambda keys: start is not None and survey.position(keys.time, start) is not None,
        lambda keys: survey.is_calendar(keys.time[0]),
        lambda keys: treatment is not None and stays_on(survey, keys, treatment),
        lambda keys: survey.axis(keys.time) is not None,
    ]
    for test in tests:
        found = list(filter(test, found)) or found
    alike: dict[object, Keys] = {}
    for keys in sorted(found, key=lambda keys: _plainness(survey, keys), reverse=True):
        axis = survey.axis(keys.time)
        identity = (
            None if keys.unit is None else survey.codes([keys.unit]).tobytes(),
            tuple(keys.time) if axis is None else axis.of_row.tobytes(),
            None if start is None else survey.position(keys.time, start),
        )
        alike.setdefault(identity, keys)
    return list(alike.values())


def _plainness(survey: Survey, keys: Keys) -> tuple[bool, float, bool, int]:
    """Names read better than codes, and dates better than counters."""
    axis = survey.axis(keys.time)
    is_dated = axis is not None and not is_numeric(axis.periods)
    if keys.unit is None:
        return False, 0, is_dated, -len(keys.time)
    length = float(np.mean([len(name) for name in survey.sample(keys.unit)] or 0))
    return not survey.holds_numbers(keys.unit), length, is_dated, -len(keys.time)


def stays_on(survey: Survey, keys: Keys, column: int) -> bool:
    """Whether a 0/1 column turns on for some unit, and never back off."""
    axis = survey.axis(keys.time)
    codes, values = survey.distinct(column)
    if axis is None or len(values) > 10:
        return False
    states = np.where(axis.of_row >= 0, states_of(values)[codes], np.nan)
    if (states < 0).any():
        return False
    units = np.zeros_like(codes) if keys.unit is None else survey.codes([keys.unit])
    first_on = np.full(units.max() + 1, len(axis.periods))
    last_off = np.full(units.max() + 1, -1)
    np.minimum.at(first_on, units[states == 1], axis.of_row[states == 1])
    np.maximum.at(last_off, units[states == 0], axis.of_row[states == 0])
    turns_on = (first_on > 0) & (first_on < len(axis.periods))
    return bool(turns_on.any() and (last_off < first_on).all())
