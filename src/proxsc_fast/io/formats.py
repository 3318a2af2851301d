"""Workbooks, Parquet, Stata and R files, each through its library."""

import contextlib
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast.errors import DataError, ProxscError
from proxsc_fast.io.extras import require
from proxsc_fast.io.header import SEARCHED_ROWS, Row, count_names
from proxsc_fast.io.limits import check_bytes, check_cells
from proxsc_fast.io.names import as_name, find_name, listing, matches
from proxsc_fast.io.options import setting


@contextlib.contextmanager
def reading(kind: str) -> Iterator[None]:
    """Turn the many ways in which a library fails on a damaged file into one error."""
    try:
        with warnings.catch_warnings():
            # About styles, labels and classes, none of which reach the panel.
            warnings.simplefilter("ignore", UserWarning)
            yield
    except ProxscError:
        raise
    except Exception as error:
        raise DataError(
            f"The file is not a readable {kind} ({type(error).__name__}: {error}). "
            "Save it again, or as CSV."
        ) from error


def read_workbook(raw: bytes, sheet: str | int | None, wanted: Sequence[str]) -> list[Row]:
    """The rows of the chosen sheet, or of the one that holds the wanted columns."""
    with reading("xlsx workbook"):
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            check_bytes(sum(part.file_size for part in archive.infolist()), "The unpacked workbook")
        openpyxl = require("openpyxl", "Reading an Excel workbook")
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        with contextlib.closing(book):
            sheets = {as_name(page.title): page for page in book.worksheets}
            heads = {
                name: [cells for _, cells in itertools.islice(_sheet_rows(page), SEARCHED_ROWS)]
                for name, page in sheets.items()
            }
            return list(_sheet_rows(sheets[_choose(heads, sheet, wanted, "sheet")]))


def read_parquet(raw: bytes) -> pd.DataFrame:
    parquet = require("pyarrow.parquet", "Reading Parquet")
    with reading("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(raw))
        check_cells(file.metadata.num_rows * file.metadata.num_columns, "The Parquet file")
        return pd.DataFrame(file.read(use_threads=False).to_pandas())


def read_stata(raw: bytes) -> pd.DataFrame:
    with reading("Stata file"):
        return pd.read_stata(io.BytesIO(raw))


def read_r(raw: bytes, sheet: str | int | None, wanted: Sequence[str]) -> pd.DataFrame:
    """The data frame in an unpacked rds or rda file."""
    rdata = require("rdata", "Reading an R data file")
    is_workspace = raw.startswith(b"RD")
    with reading("R data file"):
        parsed = rdata.parser.parse_data(raw, extension=".rda" if is_workspace else ".rds")
        classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _r_dates, "POSIXct": _r_instants}
        content = rdata.conversion.convert(parsed, classes)
    objects = content if is_workspace else {"": content}
    frames = {str(name): item for name, item in objects.items() if isinstance(item, pd.DataFrame)}
    if not frames:
        raise DataError("The R file holds no data frame. Save the result of as.data.frame().")
    heads = {name: [list(frame.columns)] for name, frame in frames.items()}
    return frames[_choose(heads, sheet, wanted, "data frame")]


def _r_dates(days: Any, attributes: Any) -> Any:
    return pd.to_datetime(np.ma.filled(days.astype(float), np.nan), unit="D")


def _r_instants(seconds: Any, attributes: Any) -> Any:
    zone = str(attributes.get("tzone", [""])[0]) or "UTC"
    instants = pd.to_datetime(np.ma.filled(seconds.astype(float), np.nan), unit="s", utc=True)
    return instants.tz_convert(zone)


def _sheet_rows(page: Any) -> Iterator[Row]:
    # Some programs declare a wrong extent, which would cut rows off unnoticed.
    page.reset_dimensions()
    count = 0
    for number, cells in enumerate(page.iter_rows(values_only=True), start=1):
        count += len(cells) or 1
        check_cells(count, "The sheet")
        yield number, ["" if cell is None else cell for cell in cells]


def _choose(
    heads: dict[str, list[list[Any]]], sheet: str | int | None, wanted: Sequence[str], kind: str
) -> str:
    """Pick among a file's tables, given the first rows of each."""
    names = list(heads)
    if sheet is not None:
        number = as_name(sheet)
        if not matches(sheet, names) and number.isdecimal() and 1 <= int(number) <= len(names):
            return names[int(number) - 1]
        return find_name(sheet, names, "sheet", kind)
    counts = [max((count_names(row, wanted) for row in heads[name]), default=-1) for name in names]
    best = [name for name, count in zip(names, counts, strict=True) if count == max(counts)]
    if len(best) > 1 and max(counts) >= 0:
        raise DataError(
            f"The data could be in any {kind} of {listing(best)}. "
            f"Choose one, as in {setting('sheet', best[0])}."
        )
    return best[0]
