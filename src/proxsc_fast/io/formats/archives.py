"""Zip files: a workbook, which is one, or an archive that holds a table."""

import io
import re
import zipfile
from pathlib import PurePosixPath
from typing import Literal

from proxsc_fast.errors import DataError
from proxsc_fast.io.formats.common import choose_table, reading
from proxsc_fast.io.limits import check_bytes
from proxsc_fast.io.names import as_name, listing
from proxsc_fast.messages import Message, Note

_TABLE = re.compile(r"\.(csv|tsv|tab|dat|xlsx?|ods|parquet|dta|rds|rda|rdata|gz)$", re.IGNORECASE)
_ABOUT_THE_DATA = re.compile(r"metadata|read[ _]?me|licen[cs]e|codebook", re.IGNORECASE)


def zip_kind(raw: bytes) -> Literal["xlsx", "ods", "archive"]:
    with reading("workbook or zip file"), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        names = archive.namelist()
    if "[Content_Types].xml" in names:
        return "xlsx"
    return "ods" if "content.xml" in names else "archive"


def unzipped(raw: bytes, sheet: str | int | None, notes: list[Message]) -> tuple[bytes, bool]:
    """The archive's one table, and whether `sheet` was needed to choose it."""
    with reading("zip file"), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        files = {
            as_name(part.filename): part
            for part in archive.infolist()
            if not part.is_dir() and not PurePosixPath(part.filename).name.startswith(".")
        }
        if not files:
            raise DataError("The zip file is empty.")
        names = [n for n in files if not _ABOUT_THE_DATA.search(PurePosixPath(n).name)]
        names = [name for name in names if _TABLE.search(name)] or names or list(files)
        is_chosen = len(names) > 1 or sheet in files
        name = names[0]
        if is_chosen:
            offered = [*names, *(other for other in files if other == sheet)]
            name = choose_table({n: [[]] for n in offered}, sheet, (), "file")
        elif others := [other for other in files if other != name]:
            notes.append(
                Note(
                    "file_from_archive",
                    f"Read {name!r} from the zip file, and not {listing(others, 3)}.",
                    file=name,
                    others=others,
                )
            )
        check_bytes(files[name].file_size, "The unpacked file")
        return archive.read(files[name]), is_chosen
