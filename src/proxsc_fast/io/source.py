"""From a path, an open file or a frame to a table. Content decides the format, not the name."""

import bz2
import gzip
import io
import lzma
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from proxsc_fast.errors import DataError
from proxsc_fast.io import formats, limits
from proxsc_fast.io.header import table_of_rows
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.table import Hints, Table, table_of_frame
from proxsc_fast.io.text.decoding import decode
from proxsc_fast.io.text.delimited import split_rows

_PACKED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_R_FILE = re.compile(rb"RD[AX][23]\n|X\n\x00{3}[\x02\x03]|A\n[23]\n")
_STATA_FILE = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")


def read_table(data: Any, options: ReadOptions, notes: list[str], hints: Hints) -> Table:
    """Read `data`."""
    columns, outcome = hints.header, hints.outcome
    if not isinstance(data, str | os.PathLike | io.IOBase):
        return table_of_frame(data, outcome)
    content = _content(data)
    if isinstance(content, bytes):
        if content.startswith(b"PK\3\4"):
            rows = formats.read_workbook(content, options.sheet, columns)
            return table_of_rows(rows, options.header_row, hints, notes)
        if content.startswith(b"PAR1"):
            return table_of_frame(formats.read_parquet(content), outcome)
        if _STATA_FILE.match(content):
            return table_of_frame(formats.read_stata(content))
        if _R_FILE.match(content):
            return table_of_frame(formats.read_r(content, options.sheet, columns))
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise DataError(
                "The file is an old (.xls) or password-protected workbook. Save it as xlsx or CSV."
            )
        content = decode(content, options.encoding, [*hints.columns, *hints.units], notes)
    rows, sep = split_rows(content, options.sep, columns)
    return table_of_rows(rows, options.header_row, hints, notes, sep)


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is compressed."""
    try:
        limits.check_bytes(path.stat().st_size, str(path))
        with path.open("rb") as file:
            return _unpacked(read_limited(file, str(path)))
    except FileNotFoundError as error:
        raise DataError(f"There is no file {path} (working folder: {Path.cwd()}).") from error
    except OSError as error:
        raise DataError(f"Cannot read {str(path)[:200]!r}: {error.strerror}.") from error


def _content(data: Any) -> bytes | str:
    if not isinstance(data, io.IOBase):
        return read_bytes(Path(os.path.expanduser(data)))  # noqa: PTH111 (Path raises on ~name)
    with formats.reading("stream"):
        content = read_limited(data, "The input")
    return _unpacked(content) if isinstance(content, bytes) else str(content).lstrip("\ufeff")


def read_limited(file: Any, what: str) -> Any:
    # A pipe has no size to ask for, and one large read would reserve the whole limit.
    chunks, size = [file.read(0)], 0
    while chunk := file.read(1 << 22):
        size += len(chunk)
        limits.check_bytes(size, what)
        chunks.append(chunk)
    return chunks[0].join(chunks)


def _unpacked(raw: bytes) -> bytes:
    for magic, unpack in _PACKED.items():
        if raw.startswith(magic):
            with formats.reading("compressed file"), unpack(io.BytesIO(raw)) as file:
                return bytes(read_limited(file, "The unpacked file"))
    return raw
