"""The rows of a spreadsheet."""

import contextlib
import io
import itertools
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from proxsc_fast.io.extras import require
from proxsc_fast.io.formats.common import choose_table, reading
from proxsc_fast.io.header import SEARCHED_ROWS, Row
from proxsc_fast.io.limits import check_bytes, check_cells
from proxsc_fast.io.names import as_name


def read_xlsx(raw: bytes, sheet: str | int | None, wanted: Sequence[str]) -> list[Row]:
    """The rows of the chosen sheet, or of the one that holds the wanted columns."""
    with reading("xlsx workbook"):
        _check_unpacked(raw)
        openpyxl = require("openpyxl", "Reading an Excel workbook")
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        with contextlib.closing(book):
            sheets = {as_name(page.title): page for page in book.worksheets}
            heads = {
                name: [cells for _, cells in itertools.islice(_xlsx_rows(page), SEARCHED_ROWS)]
                for name, page in sheets.items()
            }
            return list(_xlsx_rows(sheets[choose_table(heads, sheet, wanted, "sheet")]))


def read_xls_or_ods(raw: bytes, sheet: str | int | None, wanted: Sequence[str]) -> list[Row]:
    calamine = require("python_calamine", "Reading an xls or ods workbook")
    with reading("xls or ods workbook, or it has a password"):
        if raw.startswith(b"PK"):
            _check_unpacked(raw)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = {as_name(name): book.get_sheet_by_name(name) for name in book.sheet_names}
        for page in sheets.values():
            check_cells((page.total_height + 1) * (page.total_width + 1), "The sheet")
        heads = {name: page.to_python(nrows=SEARCHED_ROWS) for name, page in sheets.items()}
        page = sheets[choose_table(heads, sheet, wanted, "sheet")]
        return list(_numbered(page.to_python(skip_empty_area=False)))


def _check_unpacked(raw: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_bytes(sum(part.file_size for part in archive.infolist()), "The unpacked workbook")


def _xlsx_rows(page: Any) -> Iterator[Row]:
    # Some programs declare a wrong extent, which would cut rows off unnoticed.
    page.reset_dimensions()
    return _numbered(page.iter_rows(values_only=True))


def _numbered(rows: Iterable[Sequence[Any]]) -> Iterator[Row]:
    count = 0
    for number, cells in enumerate(rows, start=1):
        count += len(cells) or 1
        check_cells(count, "The sheet")
        yield number, ["" if cell is None else cell for cell in cells]
