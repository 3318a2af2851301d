"""What each column of a table could be, judged by its cells."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from proxsc_fast._types import Positions
from proxsc_fast.errors import DataError, ProxscError
from proxsc_fast.io.names import as_name, matches
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.table import Table, combined
from proxsc_fast.io.text.numbers import holds_number, is_missing, is_numeric
from proxsc_fast.io.time.spacing import step_sizes
from proxsc_fast.io.time.spellings import month_number, readings, spans_two_years
from proxsc_fast.io.time.times import parse_times
from proxsc_fast.reading.axis import TimeAxis, data_rows, time_axis

PART_OF_YEAR = re.compile(r"(quarter|qtr|q|month|mon|mo|week|wk)([ ._]?(code|no|num|id))?", re.I)
_TIME_WORD = re.compile(
    r"(^|[\W_])(t|time|period|date|year|yr|fy|quarter|qtr|month|week|wk|day|wave)s?($|[\W_])", re.I
)
_YEARS = (1700, 2200)
_SAMPLE = 200


def is_calendar_text(text: str) -> bool:
    """Whether a text is a year, a part of one, a date, or a counter such as "week 3"."""
    if spans_two_years(text):
        return True
    for reading in readings(text).values():
        word = reading.kind.removeprefix("number").strip()
        if not isinstance(reading.value, float | int) or word:
            return word == reading.kind or bool(_TIME_WORD.search(word))
        digits = str(int(abs(reading.value))) if np.isfinite(reading.value) else ""
        return len(digits) in (4, 6, 8) and _YEARS[0] <= int(digits[:4]) <= _YEARS[1]
    return False


class Survey:
    """Facts about the columns of one table, each worked out when first asked for."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self._axes: dict[tuple[int, ...], TimeAxis | None] = {}

    def distinct(self, column: int) -> tuple[Positions, pd.Index]:
        try:
            return self.table.distinct(column)
        except DataError:
            return np.full(len(self.table.rows), -1), pd.Index([])

    def codes(self, columns: Sequence[int]) -> Positions:
        """A number for each combination of values, in order of appearance."""
        return combined(*(self.distinct(column)[0] for column in columns))

    def sample(self, column: int) -> list[str]:
        """Some of the distinct values that are not missing, as text."""
        values = self.distinct(column)[1]
        chosen = values[:: 1 + len(values) // _SAMPLE].tolist()
        return [as_name(value) for value in chosen if not is_missing(value)]

    def is_measured(self, column: int) -> bool:
        """Whether a column holds fractions that cannot be decimal years, and so is no label."""
        cells = self.table.columns[column]
        if cells.dtype.kind != "f":
            return False
        head = cells.iloc[:_SAMPLE].to_numpy(dtype=np.float64, na_value=np.nan)
        head = head[np.isfinite(head)]
        return bool((head != head.round()).any() and not _YEARS[0] <= head[0] <= _YEARS[1])

    def holds(self, column: int, name: object) -> bool:
        if self.is_measured(column):
            return False
        return bool(matches(name, list(map(as_name, self.distinct(column)[1].tolist()))))

    def holds_numbers(self, column: int) -> bool:
        cells = self.table.columns[column]
        if is_numeric(cells):
            return bool(cells.notna().any())
        texts = self.sample(column)
        return 2 * sum(map(holds_number, texts)) > len(texts)

    def could_be_time(self, column: int) -> bool:
        """Whether a column holds dates, or numbers in even steps."""
        if self.is_measured(column) and not self._has_time_name(column):
            return False
        texts = self.sample(column)
        if len(texts) < 2:
            return False
        if self.options.time_format:
            return self.axis([column]) is not None
        if sum(map(holds_number, texts)) <= len(texts) / 2:
            return sum(map(is_calendar_text, texts)) > len(texts) / 2
        values = self.distinct(column)[1]
        if not is_numeric(values):
            values = values[[holds_number(value) for value in values.tolist()]]
        try:
            periods = parse_times(values, self.options).unique().sort_values()
        except DataError:
            return self._has_time_name(column)
        if not is_numeric(periods):
            return True
        is_regular = step_sizes(periods) == 1
        may_have_gaps = self._has_time_name(column) or all(map(is_calendar_text, texts))
        return bool(is_regular.all() or (may_have_gaps and is_regular.mean() >= 0.7))

    def is_calendar(self, column: int) -> bool:
        """Whether its name or its values show a column to be periods, and not just numbers."""
        if not self.could_be_time(column):
            return False
        texts = self.sample(column)
        is_dated = sum(map(is_calendar_text, texts)) > len(texts) / 2
        return is_dated or self._has_time_name(column) or bool(self.options.time_format)

    def time_candidates(self, free: Sequence[int]) -> list[list[int]]:
        """Each column that could hold the periods, and each year with a part of the year."""
        singles = [column for column in free if self.could_be_time(column)]
        years = [c for c in singles if all(re.fullmatch(r"\d{4}", t) for t in self.sample(c))]
        parts = [column for column in free if self._is_part_of_year(column)]
        return [*([column] for column in singles), *([y, part] for y in years for part in parts)]

    def axis(self, columns: Sequence[int]) -> TimeAxis | None:
        """The periods of some columns, or None if they cannot be read."""
        key = tuple(columns)
        if key not in self._axes:
            try:
                rows = data_rows(self.table, columns, [], [])
                self._axes[key] = time_axis(self.table, columns, rows, self.options)
            except DataError:
                self._axes[key] = None
        return self._axes[key]

    def position(self, columns: Sequence[int], period: object) -> int | None:
        axis = self.axis(columns)
        try:
            return None if axis is None else axis.find(period, "start")
        except ProxscError:
            return None

    def varies_within(self, column: int, groups: Positions) -> bool:
        """Whether a column takes several values within some group of rows."""
        codes, values = self.distinct(column)
        known = codes >= 0
        if not is_numeric(values):
            known &= ~np.array([*map(is_missing, values.tolist()), True])[codes]
        last = np.full(groups.max() + 1, -1)
        last[groups[known]] = codes[known]
        return bool((last[groups[known]] != codes[known]).any())

    def _has_time_name(self, column: int) -> bool:
        return bool(_TIME_WORD.search(re.sub("(?<=[a-z])(?=[A-Z])", " ", self.table.names[column])))

    def _is_part_of_year(self, column: int) -> bool:
        if self.table.names[column].lower() == "period":  # as the US labour statistics write it
            return all(re.fullmatch(r"[qmw]\d\d?", text, re.I) for text in self.sample(column))
        return bool(PART_OF_YEAR.fullmatch(self.table.names[column])) and all(
            re.fullmatch(r"[qmw]?\d\d?(\.0)?", text, re.I) or month_number(text)
            for text in self.sample(column)
        )
