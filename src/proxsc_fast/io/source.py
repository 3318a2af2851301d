"""From a path, an open file or a frame to a table. Content decides the format, not the name."""

import bz2
import contextlib
import dataclasses
import gzip
import io
import lzma
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from proxsc_fast.errors import DataError
from proxsc_fast.io import limits
from proxsc_fast.io.extras import require
from proxsc_fast.io.formats.archives import unzipped, zip_kind
from proxsc_fast.io.formats.common import reading
from proxsc_fast.io.formats.r_files import read_r
from proxsc_fast.io.formats.stata import read_stata
from proxsc_fast.io.formats.workbooks import read_xls_or_ods, read_xlsx
from proxsc_fast.io.frames import table_of_frame
from proxsc_fast.io.header import table_of_rows
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.table import Doubts, Hints, Table
from proxsc_fast.io.text.decoding import decode, is_plain_utf8
from proxsc_fast.io.text.delimited import read_delimited, read_text
from proxsc_fast.messages import Message

_PACKED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP, _XLS, _PARQUET = b"PK\3\4", b"\xd0\xcf\x11\xe0", b"PAR1"
_R_FILE = re.compile(rb"RD[AX][23]\n|X\n\x00{3}[\x02\x03]|A\n[23]\n")
_STATA_FILE = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")


def read_table(data: Any, options: ReadOptions, notes: list[Message], hints: Hints) -> Table:
    if isinstance(data, str | os.PathLike):
        path = Path(os.path.expanduser(data))  # noqa: PTH111 (Path raises on ~name)
        with _opened(path) as file:
            # Plain text is parsed from the disk, so that it is never in memory as a whole.
            if path.is_file() and _is_plain(file, options):
                return read_delimited(file, options, hints, notes)
            content = _unpacked(read_limited(file, str(path)))
    elif isinstance(data, io.IOBase):
        with reading("stream"):
            content = read_limited(data, "The input")
        if isinstance(content, str):
            return read_text(content.lstrip("\ufeff"), options, hints, notes)
        content = _unpacked(content)
    else:
        return table_of_frame(data, hints.outcome)
    if content.startswith(_ZIP) and zip_kind(content) == "archive":
        content, took_sheet = unzipped(content, options.sheet, notes)
        content = _unpacked(content)
        options = dataclasses.replace(options, sheet=None) if took_sheet else options
    return _table_of_bytes(content, options, hints, notes)


def _table_of_bytes(raw: bytes, options: ReadOptions, hints: Hints, notes: list[Message]) -> Table:
    if raw.startswith((_ZIP, _XLS)):
        is_xlsx = raw.startswith(_ZIP) and zip_kind(raw) != "ods"
        rows = (read_xlsx if is_xlsx else read_xls_or_ods)(raw, options.sheet, hints.header)
        return table_of_rows(rows, options.header_row, hints, notes)
    if raw.startswith(_PARQUET):
        return table_of_frame(_read_parquet(raw), hints.outcome)
    doubts: Doubts = {}
    if _STATA_FILE.match(raw):
        frame = read_stata(raw, hints, doubts)
    elif _R_FILE.match(raw):
        frame = read_r(raw, options, hints, doubts)
    else:
        text = decode(raw, options.encoding, [*hints.columns, *hints.units], notes)
        return read_text(text, options, hints, notes)
    return dataclasses.replace(table_of_frame(frame), doubts=doubts)


def _is_plain(file: BinaryIO, options: ReadOptions) -> bool:
    head = file.read(16)
    is_binary = head.startswith((*_PACKED, _ZIP, _XLS, _PARQUET))
    is_binary = is_binary or bool(_R_FILE.match(head) or _STATA_FILE.match(head))
    file.seek(0)
    is_plain = not is_binary and is_plain_utf8(file, options.encoding)
    file.seek(0)
    return is_plain


def _read_parquet(raw: bytes) -> pd.DataFrame:
    parquet = require("pyarrow.parquet", "Reading Parquet")
    with reading("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(raw))
        limits.check_cells(file.metadata.num_rows * file.metadata.num_columns, "The Parquet file")
        return pd.DataFrame(file.read(use_threads=False).to_pandas())


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is compressed."""
    with _opened(path) as file:
        return bytes(_unpacked(read_limited(file, str(path))))


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except FileNotFoundError as error:
        raise DataError(f"There is no file {path} (working folder: {Path.cwd()}).") from error
    except OSError as error:
        raise DataError(f"Cannot read {str(path)[:200]!r}: {error.strerror}.") from error


def read_limited(file: Any, what: str) -> Any:
    # A pipe has no size to ask for, and one large read would reserve the whole limit.
    chunks, size = [file.read(0)], 0
    while chunk := file.read(1 << 22):
        size += len(chunk)
        limits.check_bytes(size, what)
        chunks.append(chunk)
    return chunks[0].join(chunks)


def _unpacked(raw: bytes) -> Any:
    for magic, unpack in _PACKED.items():
        if raw.startswith(magic):
            with reading("compressed file"), unpack(io.BytesIO(raw)) as file:
                return read_limited(file, "The unpacked file")
    return raw
