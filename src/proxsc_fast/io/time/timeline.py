"""Naming the periods of a panel, and finding the one that a user means."""

import contextlib
import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.names import as_name
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.time.parts import join_parts
from proxsc_fast.io.time.spacing import YEARS, as_calendar
from proxsc_fast.io.time.spellings import PER_YEAR, Reading, readings
from proxsc_fast.io.time.times import parse_times
from proxsc_fast.messages import option, remedy

# In seconds, so that adding it does not confine a date to the years that nanoseconds reach.
_DAY = pd.Timedelta(days=1).as_unit("s")


def period_labels(periods: pd.Index) -> list[str]:
    """Periods as text that `locate` finds again."""
    if isinstance(periods, pd.DatetimeIndex):
        local = periods.tz_localize(None).to_numpy()
        if (local == (days := local.astype("datetime64[D]"))).all():
            return list(np.datetime_as_string(days).tolist())
    if periods.dtype.kind == "f":
        return [f"{period:.12g}" for period in periods]
    return periods.astype(str).tolist()


def locate(
    periods: pd.Index,
    period: object,
    given_as: str,
    options: ReadOptions | None = None,
    *,
    last: bool = False,
) -> int:
    """The position among sorted periods of one that is spelled in any way.

    A longer period, such as a year of monthly data, means its first period, or its last for
    the option "end" and with `last`. A shorter one must begin or end a period of the data.
    """
    if isinstance(period, tuple | list) and period:
        # In (2012, 2), the data say whether 2 is a quarter or a month.
        calendar = as_calendar(periods)
        unit = "" if calendar is None else calendar.freqstr
        period = join_parts([[part] for part in period], [unit] * len(period))[0]
    text = as_name(period)
    labels = period_labels(periods)
    if text in labels:
        return labels.index(text)
    meanings = _meanings(period, options or ReadOptions())
    if not meanings:
        raise SpecificationError(
            f"{option(given_as)}: {text!r} is not a period. Write it like {labels[-1]}."
        )
    found = [rows for meaning in meanings for rows in _rows_of_number(periods, meaning)] or [
        rows for meaning in meanings if (rows := _rows_of(periods, meaning))
    ]
    positions = sorted({rows[-1] if last or given_as == "end" else rows[0] for rows in found})
    if len(positions) == 1:
        return positions[0]
    if positions:
        choices = " or ".join(labels[position] for position in positions)
        raise SpecificationError(f"{option(given_as)}: {text} could be {choices}. Write it so.")
    raise SpecificationError(
        f"{option(given_as)}: {text} is not among the periods, which run from {labels[0]} to "
        f"{labels[-1]}. {_advice(periods, labels, meanings[0])}"
    )


def _meanings(period: Any, options: ReadOptions) -> list[Reading]:
    if isinstance(period, pd.Period) and not period.freqstr.startswith(("Q", "M", "Y")):
        period = period.start_time
    if isinstance(period, dt.date | np.datetime64):
        return [] if pd.isna(period) else [Reading("date", pd.Timestamp(period))]
    text = as_name(period)
    if options.time_format:
        with contextlib.suppress(ValueError):
            return [Reading("date", parse_times(pd.Index([text]), options)[0])]
    unwanted = {None: (), True: ("mdy", "ymd"), False: ("dmy", "ymd")}[options.dayfirst]
    found = [reading for layout, reading in readings(text).items() if layout not in unwanted]
    if not found or not found[0].kind.startswith("number"):
        # Q311 may also be a step of a counter.
        return [m._replace(kind="number") if m.kind.startswith("number") else m for m in found]
    number: Any = found[0].value
    return [Reading("number", number), *_calendar_meanings(number)]


def _calendar_meanings(number: float) -> list[Reading]:
    """2012 is a year, 201204 a month, and 2012.25 or 2012.2 a quarter."""
    if not YEARS[0] <= number <= YEARS[1]:
        with contextlib.suppress(ValueError):
            period = parse_times(pd.Index([number]), ReadOptions())[0]
            if isinstance(period, pd.Period | pd.Timestamp):
                return _meanings(period, ReadOptions())
        return []
    year, hundredths = divmod(round(number * 100), 100)
    if number == year:
        return [Reading("year", year)]
    found = []
    if abs(number * 12 - round(number * 12)) < 0.06:
        found.append(Reading("month", round(number * 12)))
    if abs(number * 100 - round(number * 100)) < 1e-6:
        if hundredths in (10, 20, 30, 40):
            found.append(Reading("only quarter", year * 4 + hundredths // 10 - 1))
        if 1 <= hundredths <= 12:
            found.append(Reading("only month", year * 12 + hundredths - 1))
        if hundredths == 10:
            found.append(Reading("only month", year * 12))
    return found


def _rows_of_number(periods: pd.Index, meaning: Any) -> list[list[int]]:
    """A number that is itself in a column of numbers needs no calendar."""
    if meaning.kind != "number" or periods.dtype.kind not in "iuf":
        return []
    rows = np.flatnonzero(np.abs(periods.to_numpy(dtype=np.float64) - meaning.value) < 1e-9)
    return [rows.tolist()] if rows.size else []


def _rows_of(periods: pd.Index, meaning: Reading) -> list[int]:
    calendar = as_calendar(periods)
    if meaning.kind.startswith("only "):
        # The dotted codes, which say nothing about data of another frequency.
        meaning = meaning._replace(kind=meaning.kind.removeprefix("only "))
        if calendar is None or calendar.freqstr[0] != meaning.kind[0].upper():
            return []
    span = _span(meaning, periods)
    if span is None:
        return []
    begin, end = span
    try:
        if isinstance(periods, pd.DatetimeIndex):
            stamps = periods.tz_localize(None) if begin.tz is None else periods
            if (inside := (stamps == begin) | ((stamps > begin) & (stamps < end))).any():
                return np.flatnonzero(inside).tolist()
        if calendar is None or begin.tz is not None:
            return []
        begins, ends = calendar.start_time, (calendar + 1).start_time
    except ValueError:
        return []
    inside = (begins >= begin) & (ends <= end)
    return np.flatnonzero(inside if inside.any() else (begins == begin) | (ends == end)).tolist()


def _span(meaning: Any, periods: pd.Index) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """From the first instant of a period to the first instant after it."""
    if meaning.kind == "date":
        moment = pd.Timestamp(meaning.value)
        if getattr(periods, "tz", None) is None:
            moment = moment.tz_localize(None)
        is_day = moment.tz is None and moment == moment.normalize()
        return moment, moment + _DAY if is_day else moment
    if meaning.kind not in PER_YEAR:
        return None
    size = 12 // PER_YEAR[meaning.kind]
    offsets = np.array([meaning.value, meaning.value + 1]) * size
    months = np.datetime64("0000-01") + offsets.astype("timedelta64[M]")
    return pd.Timestamp(months[0]), pd.Timestamp(months[1])


def count_before(periods: pd.Index, period: object, options: ReadOptions) -> int | None:
    """How many of the periods begin before one that is not among them, if that can be told."""
    counts = (_count_before(periods, meaning) for meaning in _meanings(period, options))
    found = {count for count in counts if count is not None}
    return found.pop() if len(found) == 1 else None


def _count_before(periods: pd.Index, meaning: Any) -> int | None:
    calendar = as_calendar(periods)
    span = _span(meaning, periods)
    if periods.dtype.kind in "iuf" and meaning.kind == "number":
        return int((periods < meaning.value).sum())
    if span and isinstance(periods, pd.DatetimeIndex):
        return int((periods.tz_localize(None) < span[0].tz_localize(None)).sum())
    if span and calendar is not None:
        with contextlib.suppress(ValueError):
            return int((calendar.start_time < span[0].tz_localize(None)).sum())
    return None


def _advice(periods: pd.Index, labels: list[str], meaning: Any) -> str:
    before = _count_before(periods, meaning)
    if before is None and _span(meaning, periods) and as_calendar(periods) is None:
        return (
            "The time column holds plain numbers; if they are a spreadsheet's day numbers, give "
            f"{remedy(read={'time_format': 'excel'})}."
        )
    if before and before < len(labels):
        return f"The nearest are {labels[before - 1]} and {labels[before]}: choose one."
    return "Choose one of them."
