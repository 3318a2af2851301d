"""The lines of delimited text: what separates their fields, and how many each has.

pandas parses the fields, but pads a short line in silence and does not check every long one.
"""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from proxsc_fast.errors import DataError
from proxsc_fast.io.header import SEARCHED_ROWS, Row, count_names
from proxsc_fast.messages import remedy

# In order of preference: a file that splits well at both ; and , has decimal commas.
_SEPARATORS = "\t;|,"
_NEWLINE, _QUOTE = b'\n"'
_BLOCK = 1 << 18


class Shape(NamedTuple):
    """For each row, its line number and its count of fields."""

    numbers: pd.Index
    widths: NDArray[np.int32]


def blocks(file: BinaryIO) -> Iterator[bytes]:
    """The rest of a file, in pieces of whole lines."""
    while block := file.read(_BLOCK):
        yield block + file.readline(1 << 26)


def split(lines: Iterable[str], sep: str, *, strict: bool = False) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True, strict=strict)
    for fields in reader:
        yield reader.line_num, fields


def detect_separator(head: str, wanted: Sequence[str]) -> str:
    """`wanted` are names that the header should hold."""

    def merit(sep: str) -> tuple[int, int]:
        rows = []
        with contextlib.suppress(csv.Error):
            lines = io.StringIO(head, newline="")
            for _, fields in itertools.islice(split(lines, sep), SEARCHED_ROWS):
                if len(fields) > 1:
                    rows.append(fields)
        # Numbers make most of a wide file, and a header seldom follows ten full rows.
        widest = max(map(len, rows), default=0)
        searched = rows if widest < 50 else [row for row in rows if 2 * len(row) > widest][:10]
        return max((count_names(row, wanted) for row in searched), default=0), len(rows)

    present = [sep for sep in _SEPARATORS if sep in head]
    if len(present) == 1 and head.count(present[0]) >= head.count("\n") / 2:
        return present[0]
    # Spaces split titles and names too, so they win only where they alone find the header.
    merits = {sep: merit(sep) for sep in present}
    best = max(present, key=merits.__getitem__, default=" ")
    return " " if present and merit(" ")[0] >= max(len(wanted), merits[best][0] + 1) else best


def measure(file: BinaryIO, sep: str, lines_before: int) -> Shape:
    """The shape of the rest of a file. A blank line has one field."""
    begin, pieces = file.tell(), [np.zeros(0, dtype=np.int32)]
    for block in blocks(file):
        widths = None if sep == " " else _count_fields(block, ord(sep))
        if widths is None:
            file.seek(begin)
            return _measure_slowly(file, sep, lines_before)
        pieces.append(widths.astype(np.int32))
    widths = np.concatenate(pieces)
    return Shape(pd.RangeIndex(lines_before + 1, lines_before + 1 + len(widths)), widths)


def _count_fields(block: bytes, sep: int) -> Any:
    """None if a quote spans lines or stands inside a field."""
    text = np.frombuffer(block if block.endswith(b"\n") else block + b"\n", dtype=np.uint8)
    is_mark = (text == sep) | (text == _NEWLINE)
    if b'"' not in block:
        marks = text[np.flatnonzero(is_mark)]
    else:
        places = np.flatnonzero(is_mark | (text == _QUOTE))
        marks = text[places]
        is_quote = marks == _QUOTE
        is_inside = np.logical_xor.accumulate(is_quote)
        before = text[places[is_quote & is_inside] - 1]
        opens_well = (before == sep) | (before == _NEWLINE) | (before == _QUOTE)
        if not opens_well.all() or (marks[is_inside] == _NEWLINE).any():
            return None
        marks = marks[~(is_inside | is_quote)]
    return np.diff(np.flatnonzero(marks == _NEWLINE), prepend=-1)


def _measure_slowly(file: BinaryIO, sep: str, lines_before: int) -> Shape:
    padding = re.compile(rf'" +(?={re.escape(sep)}|[\r\n]|\Z)')
    lines = (padding.sub('"', line) if '" ' in line else line for line in map(bytes.decode, file))
    numbers, widths = [0], []
    try:
        # Strict, because an unclosed quote would swallow the lines after it unnoticed.
        for number, fields in split(lines, sep, strict=True):
            numbers.append(number)
            widths.append(len(fields) or 1)
    except csv.Error as error:
        raise DataError(
            f"Line {lines_before + numbers[-1] + 1} cannot be split at {sep!r} ({error}). Look for "
            f"an unmatched quote, or give the separator, as in {remedy(read={'sep': ';'})}."
        ) from error
    return Shape(pd.Index(np.array(numbers[1:]) + lines_before), np.array(widths, dtype=np.int32))
