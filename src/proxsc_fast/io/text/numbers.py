"""From cells to numbers, with the decimal mark that the cells themselves prove."""

import contextlib
import decimal
import functools
import numbers
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError
from proxsc_fast.io.names import as_name
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.table import Table
from proxsc_fast.messages import remedy

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none"}
    | {".", "..", "...", ":", "-", "--", "\u2013", "\u2014"}
)
_PLAIN_MISSING = dict.fromkeys((*MISSING, *map(str.upper, MISSING), "None"), "nan")
_OTHER_MARK = {".": ",", ",": "."}
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_SYMBOL = re.compile(r"[$€£¥₹%]")
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")
_ASCII_FLOAT = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?inf(inity)?", re.I | re.A)


def is_numeric(cells: "pd.Series[Any] | pd.Index") -> bool:
    return cells.dtype.kind in "biuf"


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().lower() in MISSING
    return pd.isna(cell) is True


def is_declared(cell: object, codes: frozenset[str]) -> bool:
    """Whether a cell is one of the user's codes for a missing value."""
    text = as_name(cell)
    return text in codes or re.sub(r"[.,]0+$", "", text) in codes


def declared_numbers(codes: frozenset[str]) -> list[float]:
    """The codes that are numbers, also as single precision stores them."""
    values = [
        float(text) for code in codes if _ASCII_FLOAT.fullmatch(text := code.replace(",", "."))
    ]
    return [*values, *(float(np.float32(value)) for value in values if abs(value) < 1e38)]


def to_numbers(
    cells: "pd.Series[Any]", mark: str = ".", thousands: str | None = None
) -> tuple[Array, list[int]]:
    """The cells' values, NaN where missing or unreadable, and the positions of the unreadable."""
    if is_numeric(cells):
        return cells.to_numpy(dtype=np.float64, na_value=np.nan), []
    if isinstance(coded := cells.array, pd.Categorical):
        coded = coded.remove_unused_categories()
        known, wrong = to_numbers(pd.Series(coded.categories), mark, thousands)
        places = np.flatnonzero(np.isin(coded.codes, wrong)).tolist()
        return np.append(known, np.nan)[coded.codes], places
    items = cells.tolist()
    with contextlib.suppress(TypeError, ValueError):
        # The usual case, all at once. Python would also take 1_000 for a number.
        joined = "".join(items)
        if "_" not in joined and _OTHER_MARK[mark] not in joined:
            plain = [_PLAIN_MISSING.get(item, item).replace(mark, ".") for item in items]
            return np.array(plain, dtype=np.float64), []
    symbol = _shared_symbol(items)
    values = [_number(item, mark, thousands, symbol) for item in items]
    unreadable = [position for position, value in enumerate(values) if value is None]
    return np.array(values, dtype=np.float64), unreadable


def holds_number(cell: object) -> bool:
    """Whether a cell is a finite number under either decimal mark."""
    if isinstance(cell, str):
        cell = _SYMBOL.sub("", cell)
    values = (_number(cell, mark, None, "") for mark in ".,")
    return any(value is not None and np.isfinite(value) for value in values)


def given_mark(options: ReadOptions) -> str | None:
    return options.decimal or _OTHER_MARK.get(options.thousands or "")


def proven_marks(cells: list[str], thousands: str | None) -> list[str]:
    """The decimal marks that some cell proves by itself."""
    point, comma = _pattern(".", thousands), _pattern(",", thousands)
    for cell in map(str.strip, cells):
        is_point, is_comma = bool(point.fullmatch(cell)), bool(comma.fullmatch(cell))
        if is_point != is_comma and any(map(str.isdigit, cell)):
            return ["." if is_point else ","]
    return []


def decimal_mark(table: Table, used: Sequence[int], options: ReadOptions) -> str:
    """The decimal mark of some columns: 1,5 proves a comma, but 1,500 proves nothing."""
    if given := given_mark(options):
        return given
    columns, sep = {table.names[column]: table.columns[column] for column in used}, table.sep
    texts = {
        name: [cell for cell in cells.tolist() if isinstance(cell, str)]
        for name, cells in columns.items()
        if not is_numeric(cells)
    }
    if not texts or (sep == "," and not any("," in "".join(cells) for cells in texts.values())):
        return "."
    proofs: dict[str, str] = {}
    doubt = None
    if table.decimal:
        parsed = {name: _parsed(cells) for name, cells in columns.items()}
        for name, values in parsed.items():
            if (fractions := values[values % 1 > 0]).size:
                written = repr(float(fractions[0])).replace(".", table.decimal)
                proofs = {table.decimal: f"{written!r} in {name!r}"}
                break
            if name not in texts and values.size and (np.abs(values) < 1000).all():
                texts[name] = [f"{value:.0f}" for value in np.unique(values)]
    # Beside a column of small whole numbers, 10.487 may well be a larger whole number.
    has_counts = any(
        cells and all(cell.isdecimal() and len(cell) <= 3 for cell in cells) and len(set(cells)) > 2
        for cells in texts.values()
    )
    # A sheet or a frame has number cells, so its text was written by another convention.
    point_is_usual = sep == "," or (sep not in (None, ";") and not has_counts)
    for name, cells in texts.items():
        proven, doubtful = _evidence(cells, options.thousands, point_is_usual)
        proofs = {mark: f"{cell!r} in {name!r}" for mark, cell in proven.items()} | proofs
        if doubtful and not doubt:
            doubt = f"{doubtful!r} in column {name!r}"
    either = f"{remedy(read={'decimal': '.'})} or {remedy(read={'decimal': ','})}"
    if len(proofs) > 1:
        raise DataError(
            f"The numbers mix decimal points ({proofs['.']}) and decimal commas ({proofs[',']}). "
            f"Write them all one way; {either} lists the cells that differ."
        )
    if doubt and not proofs:
        raise DataError(f"{doubt} could have a decimal mark or a thousands mark. Give {either}.")
    return next(iter(proofs), ".")


def _parsed(cells: "pd.Series[Any]") -> Array:
    """The finite cells that are numbers already."""
    values = cells if is_numeric(cells) else [c for c in cells.tolist() if isinstance(c, float)]
    array = np.asarray(values, dtype=np.float64)
    return array[np.isfinite(array)]


def _evidence(
    cells: list[str], thousands: str | None, point_is_usual: bool
) -> tuple[dict[str, str], str | None]:
    """The marks that one column proves, each with a cell, and a cell that is left in doubt."""
    point, comma = _pattern(".", thousands), _pattern(",", thousands)
    proven: dict[str, str] = {}
    either, whole = [], []
    marks = [mark for mark in ".," if mark in "".join(cells)]
    for written in cells:
        if len(proven) == len(marks):
            break
        cell = _normalised(_SYMBOL.sub("", written))
        if (digits := cell.lstrip("+-")).isdecimal():
            whole.append(digits)
        elif "." in cell or "," in cell:
            is_point, is_comma = bool(point.fullmatch(cell)), bool(comma.fullmatch(cell))
            if is_point and is_comma:
                either.append(cell)
            elif is_point or is_comma:
                proven.setdefault("." if is_point else ",", cell)
    if proven or not either:
        return proven, None
    mark = "," if any("," in cell for cell in either) else "."
    if any(len(digits) > 3 for digits in whole):
        # 1234 stands ungrouped, so 1,234 is not grouped either.
        return {mark: either[0]}, None
    if any(len(digits) == 3 for digits in whole) and any(cell.endswith("0") for cell in either):
        # A writer of decimals pads them all (987,000) or trims them all (1,23).
        return {_OTHER_MARK[mark]: either[0]}, None
    is_ordinary = mark == "." and point_is_usual and not whole
    return {}, None if is_ordinary else either[0]


@functools.cache
def _pattern(mark: str, thousands: str | None) -> re.Pattern[str]:
    groupers = _OTHER_MARK[mark] + " '" if thousands is None else thousands
    # The middle groups have two digits in India.
    grouped = [
        rf"[1-9]\d{{0,2}}(?:{g}\d{{3}})+|[1-9]\d?(?:{g}\d\d)+{g}\d{{3}}"
        for g in map(re.escape, groupers)
    ]
    whole = "|".join([*grouped, r"\d*"])
    return re.compile(rf"[+-]?(?:{whole})(?:{re.escape(mark)}\d*)?(?:[eE][+-]?\d+)?", re.ASCII)


def _normalised(text: str) -> str:
    if not text.isascii():
        # Only spaces and full-width forms: a footnote's ¹ must not become a digit.
        text = "".join(
            unicodedata.normalize("NFKC", c) if c.isspace() or "\uff01" <= c <= "\uff5e" else c
            for c in text.translate(_SIGNS)
        )
    text = text.strip()
    negative = _NEGATIVE.fullmatch(text)
    return "-" + (negative[1] or negative[2]).strip() if negative else text


def _shared_symbol(items: list[Any]) -> str:
    """A currency or percent sign that every number carries, and that so changes no ratio."""
    filled = [item for item in items if holds_number(item)]
    found = _SYMBOL.search(str(filled[0])) if filled else None
    return found[0] if found and all(found[0] in str(item) for item in filled) else ""


def _number(cell: object, mark: str, thousands: str | None, symbol: str) -> float | None:
    if not isinstance(cell, str):
        if isinstance(cell, numbers.Real | decimal.Decimal | np.bool_):
            with contextlib.suppress(OverflowError):
                return float(cell)
        return np.nan if cell is None or cell is pd.NA or cell is pd.NaT else None
    if cell.strip().lower() in MISSING:
        return np.nan
    text = _normalised(cell.replace(symbol, "", 1))
    if _pattern(mark, thousands).fullmatch(text):
        text = re.sub(f"[{_OTHER_MARK[mark]} ']", "", text).replace(",", ".")
    elif "." in text:
        return None
    return float(text) if _ASCII_FLOAT.fullmatch(text) else None
