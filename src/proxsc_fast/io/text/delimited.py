"""From delimited text to a table."""

import codecs
import contextlib
import csv
import io
import re
from typing import BinaryIO

import numpy as np

from proxsc_fast.errors import DataError
from proxsc_fast.io.header import SEARCHED_ROWS, Row, find_header
from proxsc_fast.io.limits import check_cells
from proxsc_fast.io.names import as_name, listing, matches
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.remarks import filled, is_filled, rows_to_keep, table_of_columns
from proxsc_fast.io.table import Hints, Table
from proxsc_fast.io.text.fields import Body, read_columns
from proxsc_fast.io.text.lines import Shape, detect_separator, measure, split
from proxsc_fast.messages import Caution, Message, remedy

_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\r\n]*', re.IGNORECASE)
_HEAD_BYTES, _LEAST_HEAD_LINES = 100_000, 15
_SAMPLED_ROWS = 30
_STAND_IN = "\x1f"


def read_text(text: str, options: ReadOptions, hints: Hints, notes: list[Message]) -> Table:
    # pandas ends a field at NUL; a character without width keeps the field whole.
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "\u200b")
    return read_delimited(io.BytesIO(text.encode(errors="replace")), options, hints, notes)


def read_delimited(
    file: BinaryIO, options: ReadOptions, hints: Hints, notes: list[Message]
) -> Table:
    """Read UTF-8 text whose lines end in LF or CR LF."""
    lines, ends = _first_lines(file, options.header_row or 0)
    sep = options.sep
    if lines and (hint := _EXCEL_HINT.fullmatch(lines[0])):
        sep, lines[0] = sep or hint[1], "\n"
    sep = sep or detect_separator("".join(lines), hints.header)
    if sep == " ":
        lines = [line.rstrip(" \r\n") + "\n" for line in lines]
    head: list[Row] = []
    with contextlib.suppress(csv.Error):
        head.extend(row for row in split(lines, sep) if any(map(is_filled, row[1])))
    position = find_header(head, options.header_row, hints)
    number, header = head[position]
    sample = [cells for _, cells in head[position + 1 :][:_SAMPLED_ROWS]]

    file, offset, split_at = _parsable(file, ends[number - 1], sep)
    file.seek(offset)
    shape = measure(file, split_at, number)
    if not shape.widths.size:
        raise DataError(f"There are no data below the column names on line {number}.")
    names = [as_name(cell) for cell in header]
    width = int(shape.widths.max())
    body = Body(file, offset, split_at, width, len(shape.widths), shape.widths[0] == width)
    check_cells(body.width * body.height - 2 * int(shape.widths.sum()), "The padded table")
    typed = {name for label in hints.labels for name in matches(label, names)}
    labels = {column for column, name in enumerate(names) if name in typed}
    if sample and all(len(cells) == len(names) + 1 for cells in sample):
        labels = {0, *labels, *(column + 1 for column in labels)}
    columns, mark = read_columns(body, sample, labels & set(range(body.width)), options)

    table = Table(("",) * body.width, tuple(columns), shape.numbers, "line", sep=sep, decimal=mark)
    kept = rows_to_keep(table, names, number, notes)
    table, widths = table.take(kept), shape.widths[kept]
    if _has_row_names(table, names, widths, notes):
        names.insert(0, "")
    _check_widths(table, names, Shape(table.rows, widths), notes)
    return table_of_columns(table, names)


def _first_lines(file: BinaryIO, header_row: int) -> tuple[list[str], list[int]]:
    """Enough lines to find the header in, and the byte at which each ends."""
    lines: list[str] = []
    ends, n_filled = [], 0
    while line := file.readline():
        lines.append(line.removeprefix(codecs.BOM_UTF8).decode())
        ends.append(file.tell())
        n_filled += len(lines) > header_row and bool(line.strip(b' \t\r\n,;"'))
        if n_filled >= (SEARCHED_ROWS if ends[-1] < _HEAD_BYTES else _LEAST_HEAD_LINES):
            break
    return lines, ends


def _parsable(file: BinaryIO, offset: int, sep: str) -> tuple[BinaryIO, int, str]:
    """pandas splits at one byte, and would see a field after a line's last space."""
    if sep.isascii() and sep != " ":
        return file, offset, sep
    file.seek(offset)
    if sep == " ":
        return io.BytesIO(re.sub(rb"(?<! ) +(?=[\r\n]|\Z)", b"", file.read())), 0, sep
    return io.BytesIO(file.read().replace(sep.encode(), _STAND_IN.encode())), 0, _STAND_IN


def _has_row_names(
    table: Table, names: list[str], widths: np.ndarray, notes: list[Message]
) -> bool:
    """R's write.table gives its row names no header, not even an empty one."""
    if not ((widths == len(names) + 1).all() and filled(table.columns[len(names)]).any()):
        return False
    first = table.columns[0]
    if not first.is_unique:
        return False
    if set(map(as_name, first.tolist())) != {str(i + 1) for i in range(len(first))}:
        notes.append(
            Caution(
                "assumed_row_names",
                "Each line has one field more than the header, so the first was taken to be a row "
                f"name. That is wrong if a value holds an unquoted {table.sep!r}.",
                sep=table.sep,
            )
        )
    return True


def _check_widths(table: Table, names: list[str], shape: Shape, notes: list[Message]) -> None:
    """A field too many or too few shifts the fields after it into the wrong columns."""
    named = max(position for position, name in enumerate(["first", *names]) if name)
    is_short = shape.widths < named
    # Between spaces, an empty field cannot be told from no field.
    is_wrong = is_short & (table.sep == " ")
    if (is_long := shape.widths > len(names)).any():
        for cells in table.columns[named:]:
            is_wrong |= is_long & filled(cells)
    if is_wrong.any():
        row = int(is_wrong.argmax())
        raise DataError(
            f"Line {shape.numbers[row]} has {shape.widths[row]} fields, but the header has "
            f"{len(names)}. Put quotes around values that contain {table.sep!r}, or give the "
            f"separator or the header's line, as in {remedy(read={'sep': ';'})} or "
            f"{remedy(read={'header_row': 3})}."
        )
    if is_short.any():
        notes.append(
            Caution(
                "short_lines",
                "Lines with fewer fields than the header: "
                f"{listing(shape.numbers[is_short], quote=False)}. Their last columns were taken "
                "to be empty.",
                count=is_short.sum(),
                first=shape.numbers[is_short][0],
            )
        )
