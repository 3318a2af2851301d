"""From the distinct values of a time column to periods that sort by time."""

import contextlib
import datetime as dt
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError
from proxsc_fast.io.names import as_name, tidy
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.text.numbers import is_numeric
from proxsc_fast.io.time.spacing import YEARS, is_even, periods_of
from proxsc_fast.io.time.spellings import PER_YEAR, Reading, month_number, readings
from proxsc_fast.messages import option, remedy

# What a run of digits can be, by its length.
_CODES = {
    **dict.fromkeys((1, 2), ("%d", "%m", "%y", "%H")),
    4: ("%Y",),
    **dict.fromkeys((5, 6), ("%m%Y", "%Y%m")),
    **dict.fromkeys((7, 8), ("%d%m%Y", "%m%d%Y", "%Y%m%d")),
}


class UnreadableTime(DataError):
    """One value is not a period. The caller knows the row, and adds it to the message."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


def parse_times(values: pd.Index, options: ReadOptions) -> pd.Index:
    """Periods, dates or numbers, one for each of the values and in their order."""
    if isinstance(values, pd.PeriodIndex | pd.DatetimeIndex):
        return values
    if is_numeric(values) and not options.time_format:
        return _from_numbers(values.to_numpy(dtype=np.float64))
    items = values.tolist()
    if all(isinstance(item, pd.Period) for item in items) and len({i.freq for i in items}) == 1:
        return pd.PeriodIndex(items)
    if options.time_format:
        found = [_by_format(item, options.time_format, i) for i, item in enumerate(items)]
        return _from_readings(found, items)
    texts = [as_name(item) for item in items]
    if all(re.fullmatch(r"(0?[1-9]|1[0-2])\.[12]\d{3}", text) for text in texts):
        # 01.2020 is January, or with 1 to 4 alone a quarter; as a number it would sort by month.
        texts = ["-".join(reversed(text.split("."))) for text in texts]
    by_column = _from_year_and_part(texts)
    return _from_texts(texts, options.dayfirst) if by_column is None else by_column


def _from_numbers(numbers: Array, written: Sequence[str] = ()) -> pd.Index:
    if (unusable := ~(np.abs(numbers) < 2.0**53)).any():
        position = int(unusable.argmax())
        raise UnreadableTime(f"{numbers[position]} is not a period. Correct it.", position)
    if (numbers == np.round(numbers)).all():
        return _from_whole_numbers(numbers.astype(np.int64), written)
    # 2012.1 to 2012.4 are quarters, and 2012.01 to 2012.12 months, not fractions of a year.
    years = np.floor(numbers)
    hundredths = (numbers - years) * 100
    parts = np.round(hundredths)
    if _are_years(years) and np.ptp(years) > 0 and np.abs(hundredths - parts).max() < 0.02:
        if set(parts) == {10, 20, 30, 40}:
            return periods_of(years * 4 + parts // 10 - 1, 4)
        if parts.min() >= 1 and parts.max() <= 12:
            return periods_of(years * 12 + parts - 1, 12)
    shifted = numbers * 10_000
    if np.abs(shifted - np.round(shifted)).max() < 0.01:
        _refuse_year_last(
            np.round(shifted).astype(np.int64), written or list(map(as_name, numbers))
        )
    return pd.Index(numbers)


def _refuse_year_last(codes: NDArray[np.int64], texts: Sequence[str]) -> None:
    """Numbers that end in a year would sort by month or day first."""
    heads, years = np.divmod(codes, 10_000)
    if _are_years(years) and np.ptp(years) > 0 and heads.min() >= 1 and np.ptp(heads) > 0:
        raise UnreadableTime(
            f"{texts[0]} seems to end in its year, so as a number it would sort wrongly. Write the "
            f"year first{_format_advice(texts)}."
        )


def _from_whole_numbers(numbers: NDArray[np.int64], written: Sequence[str]) -> pd.Index:
    """Counters and years stay numbers; 20122, 201204 and 20120401 are calendar codes."""
    for base, per_year in ((10, 4), (100, 12)):
        years, parts = np.divmod(numbers, base)
        if _are_years(years) and parts.min() >= 1 and parts.max() <= per_year:
            is_quarterly = set(parts) == {1, 2, 3, 4} and np.ptp(years) > 0
            per_year = 4 if is_quarterly else per_year
            return periods_of(years * per_year + parts - 1, per_year)
    if _are_years(numbers // 10_000):
        dates = pd.to_datetime(numbers.astype(str), format="%Y%m%d", errors="coerce")
        if not dates.hasnans:
            return pd.DatetimeIndex(dates)
    if numbers.max() < 32_000_000 and not is_even(pd.Index(np.unique(numbers))):
        _refuse_year_last(numbers, written or list(map(str, numbers)))
        if (numbers.min(), numbers.max()) == (0, 99) and np.diff(np.unique(numbers)).max() > 20:
            raise UnreadableTime(
                "the periods run from 0 to 99 with a long gap, so they may be years that cross a "
                "century. Write the years in full, or count the periods from 1."
            )
    return pd.Index(numbers)


def _are_years(numbers: Any) -> bool:
    return bool(YEARS[0] <= numbers.min() and numbers.max() <= YEARS[1])


def _from_year_and_part(texts: list[str]) -> pd.Index | None:
    """Columns whose values only make sense together: 2012:1 may be January or a quarter."""
    found = [re.fullmatch(r"(\d{4})([-/:._ ])(\d{1,2}|\d{4})", text) for text in texts]
    pairs = [match for match in found if match]
    if len(pairs) < len(texts) or len(texts) < 2:
        return None
    years: NDArray[np.int64] = np.array([int(match[1]) for match in pairs])
    parts = np.array([int(match[3]) for match in pairs])
    written = {match[3] for match in pairs}
    if not _are_years(years):
        return None
    if pairs[0][2] == ".":
        # As numbers, January's 2012.1 and October's 2012.10 would be the same.
        is_monthly = {"1", "10", "11"} <= written and parts.min() >= 1 and parts.max() <= 12
        return periods_of(years * 12 + parts - 1, 12) if is_monthly else None
    if ((parts == (years + 1) % 100) | (parts == years + 1)).all():
        # Fiscal or school years, 2011-12, go by the year in which they begin.
        return pd.Index(years)
    if written == {"1", "2", "3", "4"} and np.ptp(years) > 0:
        return periods_of(years * 4 + parts - 1, 4)
    return None


def _from_texts(texts: list[str], dayfirst: bool | None) -> pd.Index:
    meanings = [readings(text) for text in texts]
    if any("counter" in meaning for meaning in meanings) and _count_up(meanings):
        meanings = [{"": meaning.get("counter") or meaning[""]} for meaning in meanings]
    layouts = {None: ["dmy", "mdy", "ymd"], True: ["dmy"], False: ["mdy"]}[dayfirst]
    for position, (text, meaning) in enumerate(zip(texts, meanings, strict=True)):
        if not meaning:
            raise UnreadableTime(
                f"{text!r} is not a period such as 2012, 2012Q2, 2012-04 or 2012-04-30. "
                f"Correct it{_format_advice(texts)}.",
                position,
            )
        if "" not in meaning:
            layouts = [layout for layout in layouts if layout in meaning]
        if not layouts:
            source = "the other dates" if dayfirst is None else option(read={"dayfirst": dayfirst})
            raise UnreadableTime(
                f"{text!r} does not have day and month in the order of {source}. "
                "Write all dates one way.",
                position,
            )
    candidates: list[pd.Index] = []
    for layout in layouts if any("" not in meaning for meaning in meanings) else [""]:
        index = _from_readings([m.get("") or m[layout] for m in meanings], texts)
        if not any(index.equals(other) for other in candidates):
            candidates.append(index)
    # Apr-12 is how Excel shows April 2012, but it could be a day.
    may_be_days = any(r.kind == "month" and r.short_year for m in meanings for r in m.values())
    if len(candidates) == 1 and not may_be_days:
        return candidates[0]
    even = [index for index in candidates if is_even(index.unique().sort_values())]
    if len(even) == 1:
        return even[0]
    if may_be_days:
        raise UnreadableTime(
            f"the number in {texts[0]!r} could be a year or a day. Write the years in full"
            f"{_format_advice(texts)}."
        )
    position = int(np.argmax(candidates[0] != candidates[1]))
    raise UnreadableTime(
        f"{texts[position]!r} could be {candidates[0][position]:%d %B %Y} or "
        f"{candidates[1][position]:%d %B %Y}. Give {remedy(read={'dayfirst': True})} or "
        f"{remedy(read={'dayfirst': False})}.",
        position,
    )


def _count_up(meanings: Sequence[Mapping[str, Reading]]) -> bool:
    """Whether t12011 or Q311 is a step of a counter, like its neighbours, and no quarter."""
    found = [meaning.get("counter") or meaning.get("") for meaning in meanings]
    numbers: list[Any] = [one.value for one in found if one and one.kind.startswith("number")]
    if len(numbers) < len(meanings):
        return False
    is_run = max(numbers) < 1000 and np.ptp(numbers) < len(set(numbers))
    return bool(is_run or not all("counter" in meaning for meaning in meanings))


def _format_advice(texts: Sequence[str]) -> str:
    """A format that reads all the periods and keeps them apart, if one has the first's shape."""
    choices = [
        _CODES.get(len(piece), ())
        if piece.isdecimal()
        else ("%b", "%B")
        if month_number(piece)
        else (piece.replace("%", "%%"),)
        for piece in re.findall(r"\d+|[^\W\d_]+|.", tidy(texts[0]))
    ]
    fitting = {}
    for time_format in map("".join, itertools.islice(itertools.product(*choices), 500)):
        codes = re.findall("%(.)", time_format.lower().replace("%b", "%m"))
        if "y" in codes and "m" in codes and len(set(codes)) == len(codes):
            with contextlib.suppress(UnreadableTime):
                found = [_by_format(text, time_format, 0) for text in texts]
                if len(set(found)) == len(set(texts)):
                    fitting[time_format] = is_even(
                        _from_readings(found, texts).unique().sort_values()
                    )
    if not fitting:
        return ""
    return f", or give {remedy(read={'time_format': max(fitting, key=fitting.__getitem__)})}"


def _by_format(item: Any, time_format: str, position: int) -> Reading:
    text = tidy(item) if isinstance(item, str) else as_name(item)
    # A column of numbers has lost the zeros at either end.
    if time_format in _CODES[8] and len(text) == 7:
        text = f"0{text}"
    elif time_format == "%m.%Y" and re.fullmatch(r"\d+(\.\d{1,3})?", text):
        text = f"{float(text):.4f}"
    try:
        if isinstance(item, dt.date):
            moment = pd.Timestamp(item).to_pydatetime()
        elif time_format == "excel":
            seconds = round(float(text.replace(",", ".")) * 86_400)
            moment = dt.datetime(1899, 12, 30) + dt.timedelta(seconds=seconds)
        else:
            moment = dt.datetime.strptime(*_with_weekday(text, time_format))
    except (ValueError, OverflowError, re.error) as error:
        message = f"{text!r} does not fit {option(read={'time_format': time_format})}. Correct one."
        raise UnreadableTime(message, position) from error
    return Reading("date", moment, "%y" in time_format)


def _with_weekday(text: str, time_format: str) -> tuple[str, str]:
    """Without a day, Python ignores the number of the week. So its first day is added."""
    codes = set(re.findall("%(.)", time_format))
    if not codes & set("UVW") or codes & set("aAuwdj"):
        return text, time_format
    if "V" in codes:
        time_format = time_format.replace("%Y", "%G")
    return f"{text} {0 if 'U' in codes else 1}", f"{time_format} %w"


def _from_readings(found: list[Reading], written: Sequence[object]) -> pd.Index:
    kind = found[0].kind
    for position, reading in enumerate(found):
        if reading.kind != kind:
            raise UnreadableTime(
                f"{written[position]!r} is another kind of period than {written[0]!r}. "
                "Write them all one way.",
                position,
            )
    values: list[Any] = [reading.value for reading in found]
    if kind.startswith("number"):
        return _from_numbers(np.array(values, dtype=np.float64), list(map(as_name, written)))
    short = np.array([reading.short_year for reading in found])
    if kind == "date":
        years = _in_one_run(np.array([value.year for value in values]), short)
        try:
            return _from_moments(
                [v.replace(year=y) for v, y in zip(values, years.tolist(), strict=True)]
            )
        except ValueError as error:
            raise UnreadableTime(f"the dates cannot be used ({error}).") from error
    per_year = PER_YEAR[kind]
    years, parts = np.divmod(np.array(values), per_year)
    counts = _in_one_run(years, short) * per_year + parts
    return pd.Index(counts / 2) if kind == "half" else periods_of(counts, per_year)


def _in_one_run(years: Any, short: Any) -> Any:
    """Put two-digit years in the centuries that keep them together: 68 comes before 69."""
    known = np.unique(years)
    gaps = np.diff(known)
    if not short.any() or gaps.size == 0 or gaps.max() <= known[0] + 100 - known[-1]:
        return years
    return np.where(short & (years > known[gaps.argmax()]), years - 100, years)


def _from_moments(moments: list[dt.datetime]) -> pd.DatetimeIndex:
    offsets = {moment.utcoffset() for moment in moments}
    if len(offsets) == 1:
        return pd.DatetimeIndex(moments)
    if None in offsets:
        raise UnreadableTime("some times have a time zone and others none. Write all one way.")
    if len({moment.time() for moment in moments}) == 1:
        # The same local time each day, with an offset that follows daylight saving.
        return pd.DatetimeIndex([moment.replace(tzinfo=None) for moment in moments])
    return pd.DatetimeIndex([moment.astimezone(dt.UTC) for moment in moments])
