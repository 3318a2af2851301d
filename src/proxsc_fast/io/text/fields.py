"""The columns of delimited text: numbers where they can mean only one thing, else text."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import pandas as pd

from proxsc_fast.errors import DataError
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.text.numbers import given_mark, holds_number, is_missing, proven_marks

# Other spellings leave a column as text, which `to_numbers` reads more slowly.
_USUAL_MISSING = ("", "NA", "NaN", ".", "..")
# As numbers, the code 06 would lose its zero, and the month 2012.10 would be 2012.1.
_CODE = re.compile(r"0\d+|(1[7-9]|2[01])\d\d\.(\d|0\d|1[0-2])|(0?\d|1[0-2])\.(1[7-9]|2[01])\d\d")
_PLAIN = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?")
# Before 3.1, pandas dropped digits unless it was told not to.
_IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}


@dataclass(frozen=True)
class Body:
    """The lines below the header, which begin at the byte `offset`."""

    file: BinaryIO
    offset: int
    sep: str
    width: int
    height: int
    is_even: bool

    def parse(self, **arguments: Any) -> dict[Any, "pd.Series[Any]"]:
        self.file.seek(self.offset)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                frame = pd.read_csv(
                    self.file,
                    sep=self.sep,
                    header=None,
                    names=range(self.width),
                    nrows=self.height,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    keep_default_na=False,
                    **_EXACT | arguments,
                )
        except (ValueError, OverflowError) as error:
            raise DataError(f"The file cannot be split at {self.sep!r} ({error}).") from error
        if len(frame) != self.height:
            raise DataError(f"The file cannot be split at {self.sep!r}. Check its quotes.")
        return dict(frame.items())


def read_columns(
    body: Body, head: Sequence[list[str]], labels: set[int], options: ReadOptions
) -> tuple[list["pd.Series[Any]"], str]:
    """The columns, and the decimal mark of those that were read as numbers.

    `head` holds the first rows. The columns in `labels` are kept as written.
    """
    full = [row for row in head if len(row) == body.width]
    samples = [list(cells) for cells in zip(*full, strict=True)] or [[""]] * body.width
    labels = labels | {column for column, cells in enumerate(samples) if _is_label(cells)}
    others = [column for column in range(body.width) if column not in labels]
    mark, doubtful = given_mark(options) or ".", set()
    if given_mark(options) is None and body.sep != ",":
        # 1.234 may then be a whole number, unless the column's first cells prove the mark.
        proven = {column: proven_marks(samples[column], options.thousands) for column in others}
        counts = Counter(found for marks in proven.values() for found in marks)
        mark = "," if counts[","] > counts["."] else "."
        doubtful = {column for column in others if mark not in proven[column]}
    columns = body.parse(
        decimal=mark if mark != body.sep else "\x01",
        dtype=dict.fromkeys(labels, "category"),
        na_values=dict.fromkeys(others, _USUAL_MISSING),
    )
    again = [c for c in others if columns[c].dtype.kind not in ("iu" if c in doubtful else "iuf")]
    if again:
        for column in again:
            del columns[column]
        # pandas takes the first line's width for the table's when it selects columns.
        texts = body.parse(usecols=again if body.is_even else None, dtype=object, na_filter=False)
        columns |= {column: texts[column] for column in again}
    return [columns[column] for column in range(body.width)], mark


def _is_label(cells: list[str]) -> bool:
    cell = cells[len(cells) // 2].strip()
    if _PLAIN.fullmatch(cell) and cell.count(".") < 2:
        is_padded = cells[0].isdecimal() and _CODE.fullmatch(cells[0]) is not None
        return is_padded or all(_CODE.fullmatch(one.strip()) for one in cells)
    return not (is_missing(cell) or holds_number(cell))
