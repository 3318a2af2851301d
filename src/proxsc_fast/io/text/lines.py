"""The lines of delimited text: what separates their fields, and how many each has.

pandas parses the fields, but pads a short line in silence and does not check every long one.
"""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from proxsc_fast.errors import DataError
from proxsc_fast.io.header import SEARCHED_ROWS, Row, count_names
from proxsc_fast.messages import remedy

# In order of preference: a file that splits well at both ; and , has decimal commas.
_SEPARATORS = "\t;|,"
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
    begin, mark, counts = file.tell(), sep.encode(), []
    quote_in_field = re.compile(rb'"(?<=[^%b\n"]")' % re.escape(mark))
    for block in blocks(file):
        # Each quoted text shrinks to one quote.
        pieces = block.split(b'"')
        bare = b'"'.join(pieces[::2])
        spans_lines = len(pieces) % 2 == 0 or bare.count(b"\n") < block.count(b"\n")
        if sep == " " or spans_lines or quote_in_field.search(bare):
            file.seek(begin)
            return _measure_slowly(file, sep, lines_before)
        counts += [line.count(mark) for line in bare.removesuffix(b"\n").split(b"\n")]
    widths = np.array(counts, dtype=np.int32) + 1
    return Shape(pd.RangeIndex(lines_before + 1, lines_before + 1 + len(widths)), widths)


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
