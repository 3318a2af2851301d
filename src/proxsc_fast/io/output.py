"""Writing files whole or not at all."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.io.extras import require
from proxsc_fast.io.markup import flatten, to_latex, to_markdown
from proxsc_fast.io.paths import as_path

_SHEET_SIZE = (1_048_576, 16_384)
_FORMULA = re.compile(r"\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, with the same suffix, that replaces `path` if all goes well."""
    target = as_path(path, "path").resolve()
    if not target.parent.is_dir():
        raise ProxscError(f"Cannot write {path}: create the folder {target.parent} first.")
    if target.exists() and not target.is_file():
        kind = "a folder" if target.is_dir() else "not a regular file"
        raise ProxscError(f"Cannot write {path}: it is {kind}. Give the name of a file.")
    # Not tempfile, whose files only their owner can read.
    temporary = target.with_name(f".proxsc-{secrets.token_hex(8)}{Path(path).suffix}")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise ProxscError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table in the format that the suffix of `path` names.

    Parameters
    ----------
    frame
        The table. Its index is written as columns, unless it is unnamed and holds whole numbers.
    path
        A name that ends in .csv, .tsv, .parquet, .xlsx, .md or .tex. The file is replaced only
        once the new one is complete.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import proxsc_fast as px
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sales.csv")
    ...     px.write_table(px.example_panel(), path)
    ...     path.read_text().splitlines()[0]
    'region,month,sales,temperature'
    """
    if not isinstance(frame, pd.DataFrame):
        raise SpecificationError(
            f"write_table takes a data frame, not {type(frame).__name__}. Give its table, such as "
            "placebos.table, fit.tidy() or study.summary()."
        )
    writer = _WRITERS.get(as_path(path, "path").suffix.lower())
    if writer is None:
        raise ProxscError(f"Cannot write {path}: end its name in one of {', '.join(_WRITERS)}.")
    with atomic_write(path) as temporary:
        writer(flatten(frame), temporary)


def _with_text(frame: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    """Apply `change` to the headers and to every cell that holds text."""
    result = frame.rename(columns=change).copy()
    for position, (_, cells) in enumerate(frame.items()):
        if cells.dtype.kind == "O":
            changed = [change(cell) if isinstance(cell, str) else cell for cell in cells]
            result.isetitem(position, pd.Series(changed, dtype=object).to_numpy())
    return result


def _disarm(text: str) -> str:
    """A leading apostrophe is the only way for a CSV file to say "not a formula"."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _write_delimited(frame: pd.DataFrame, path: Path) -> None:
    sep = "\t" if path.suffix.lower() == ".tsv" else ","
    _with_text(frame, _disarm).to_csv(path, sep=sep, index=False, lineterminator="\n")


def _write_parquet(frame: pd.DataFrame, path: Path) -> None:
    require("pyarrow", "Writing Parquet")
    frame = frame.copy(deep=False)
    for position, (_, cells) in enumerate(frame.items()):
        # A column of Parquet has one type.
        if (
            cells.dtype == object
            and "mixed" in pd.api.types.infer_dtype(cells)
            and any(isinstance(cell, str) for cell in cells)
        ):
            frame.isetitem(position, cells.map(str, na_action="ignore").to_numpy())
    frame.to_parquet(path, index=False)


def _write_workbook(frame: pd.DataFrame, path: Path) -> None:
    require("openpyxl", "Writing an Excel workbook")
    if len(frame) >= _SHEET_SIZE[0] or frame.shape[1] > _SHEET_SIZE[1]:
        raise ProxscError(
            f"A table of {len(frame):,} rows and {frame.shape[1]:,} columns is too large for a "
            "workbook. End the file's name in .csv or .parquet."
        )
    cleaned = _with_text(frame, lambda text: _NOT_IN_XML.sub("\ufffd", text))
    for position, (_, cells) in enumerate(frame.items()):
        # A workbook has no type for either.
        if isinstance(cells.dtype, pd.PeriodDtype | pd.DatetimeTZDtype):
            cleaned.isetitem(position, cells.astype(str).to_numpy())
    with pd.ExcelWriter(path, engine="openpyxl") as workbook:
        cleaned.to_excel(workbook, index=False, sheet_name="Sheet1")
        for row in workbook.sheets["Sheet1"].iter_rows():
            for cell in row:
                if cell.data_type in ("f", "e"):
                    cell.data_type = "s"


_WRITERS: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    ".csv": _write_delimited,
    ".tsv": _write_delimited,
    ".parquet": _write_parquet,
    ".xlsx": _write_workbook,
    ".md": lambda frame, path: path.write_text(to_markdown(frame), encoding="utf-8"),
    ".tex": lambda frame, path: path.write_text(to_latex(frame), encoding="utf-8"),
}
