"""Settings for files that do not say how they were written."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.names import as_name, as_sequence, listing
from proxsc_fast.messages import in_python, option

_TRUTH = in_python("True or False")
_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "none": ""}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. Whatever is left as None is detected.

    Parameters
    ----------
    sep
        The character between fields, or "tab" or "space".
    decimal
        The decimal mark, "." or ",".
    thousands
        The mark between thousands: ",", ".", "'", "space" or "none".
    encoding
        The text encoding, such as "utf-8" or "cp1251".
    sheet
        The sheet of a workbook, the data frame of an rda file or the table in a zip file: a name,
        or a number from 1.
    header_row
        The line or spreadsheet row that holds the column names, counted from 1.
    dayfirst
        True if 01/02/2012 is 1 February, False if it is January 2.
    time_format
        A `strptime` format such as "%d%m%Y", or "excel" for a spreadsheet's day numbers.
    missing
        Numbers or texts that stand for a missing value, such as [9999, "n.d."].
    rows_in_order
        True if there is no column of periods, and the rows run from oldest to newest.
    genuine
        Units and values that are what they seem. This stops the warning that a unit is a total
        or a copy of others, or that a value is a code for missing.
    time_zone
        The zone in which the times of an R file were made, such as "Europe/Berlin".

    Examples
    --------
    >>> import proxsc_fast as px
    >>> px.ReadOptions(sep=";", missing=-99).missing
    (-99,)
    """

    sep: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    header_row: int | None = None
    dayfirst: bool | None = None
    time_format: str | None = None
    missing: Sequence[float | str] | float | str | None = None
    rows_in_order: bool | None = None
    genuine: Sequence[float | str] | float | str | None = None
    time_zone: str | None = None

    def __post_init__(self) -> None:
        for name in ("sep", "decimal", "thousands", "encoding", "time_format", "time_zone"):
            self._check(name, isinstance(getattr(self, name), str), "text")
        for name in ("sep", "thousands"):
            object.__setattr__(self, name, _WORDS.get(getattr(self, name), getattr(self, name)))
        one_character = len(self.sep or "") == 1 and self.sep not in ('"', "\r", "\n")
        self._check("sep", one_character, 'one character, "tab" or "space"')
        self._check("decimal", self.decimal in (".", ","), '"." or ","')
        marks = (",", ".", "'", " ", "")
        self._check("thousands", self.thousands in marks, '",", ".", "\'", "space" or "none"')
        self._check("thousands", self.thousands != self.decimal, "other than the decimal mark")
        self._check("encoding", _is_encoding(self.encoding), 'an encoding, such as "cp1252"')
        # Whole floats count, because R sends 3 as 3.0.
        is_whole = isinstance(self.header_row, Real) and float(self.header_row).is_integer()
        self._check("header_row", is_whole and (self.header_row or 0) >= 1, "a whole number from 1")
        self._check("dayfirst", self.dayfirst in (True, False), _TRUTH)
        is_format = self.time_format == "excel" or "%" in (self.time_format or "")
        self._check("time_format", is_format, 'a format such as "%d/%m/%Y", or "excel"')
        self._check("rows_in_order", self.rows_in_order in (True, False), _TRUTH)
        for name in ("missing", "genuine"):
            items = tuple(as_sequence(getattr(self, name)))
            is_plain = all(isinstance(item, str | Real) for item in items)
            self._check(name, is_plain, "a list of numbers or texts")
            object.__setattr__(self, name, items or None)

    def _check(self, name: str, valid: bool, expected: str) -> None:
        value = getattr(self, name)
        if value is not None and not valid:
            raise SpecificationError(
                f"The read option {option(name)} must be {expected}, not {value!r}."
            )


def as_read_options(read: ReadOptions | Mapping[str, Any] | None) -> ReadOptions:
    """The `read` argument, in any of its forms, as options."""
    if isinstance(read, ReadOptions):
        return read
    if read is None:
        return ReadOptions()
    known = [field.name for field in dataclasses.fields(ReadOptions)]
    if not isinstance(read, Mapping) or not set(read) <= set(known):
        raise SpecificationError(
            f"{option('read')} must be {in_python('ReadOptions or a dict with keys')} among "
            f"{listing(known, len(known))}, not {read!r}."
        )
    return ReadOptions(**read)


def missing_codes(options: ReadOptions) -> frozenset[str]:
    return frozenset(map(as_name, as_sequence(options.missing)))


def _is_encoding(name: str | None) -> bool:
    try:
        "".encode(name or "")
    except (LookupError, ValueError):
        return False
    return True
