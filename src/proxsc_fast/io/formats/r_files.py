"""Data frames in rds and rda files.

The library parses the bytes. Each column is converted here, by its class, so that one which
cannot be used matters only to a fit that uses it.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError
from proxsc_fast.io.extras import require
from proxsc_fast.io.formats.clocks import on_the_clock
from proxsc_fast.io.formats.coded import labelled, moments, stata_periods
from proxsc_fast.io.formats.common import choose_table, reading
from proxsc_fast.io.names import as_name, matches
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.table import Doubts, Hints

_LATIN_1 = 1 << 2  # among the flags of a string
_CHAR, _RAW = 9, 24  # R's codes for these types
_XDR = b"X\n"  # the mark of the format that R writes by default


def read_r(raw: bytes, options: ReadOptions, hints: Hints, doubts: Doubts) -> pd.DataFrame:
    """The data frame in an unpacked rds or rda file."""
    rdata = require("rdata", "Reading an R data file")
    is_workspace = raw.startswith(b"RD")
    with reading("R data file"):
        parsed = _parse(rdata, raw, is_workspace)
        encoding = options.encoding or parsed.extra.encoding or "utf-8"
        top = _Object(parsed.object, encoding)
        objects = dict(top.pairs()) if is_workspace else {"": top}
        frames = {name: one for name, one in objects.items() if "data.frame" in one.texts("class")}
        if not frames:
            raise DataError("The R file holds no data frame. Save the result of as.data.frame().")
        heads = {name: [frame.texts("names")] for name, frame in frames.items()}
        frame = frames[choose_table(heads, options.sheet, hints.header, "data frame")]
        index, names = _row_names(frame), frame.texts("names")
        columns = [
            _column(as_name(name), _Object(node, encoding), len(index), options, hints, doubts)
            for name, node in zip(names, frame.node.value, strict=True)
        ]
        table = pd.DataFrame(dict(enumerate(columns)), index=range(len(index)))
        return table.set_axis(names, axis="columns").set_axis(index)


def _parse(rdata: Any, raw: bytes, is_workspace: bool) -> Any:
    try:
        return rdata.parser.parse_data(raw, extension=".rda" if is_workspace else ".rds")
    except NotImplementedError as error:
        if "RAW" not in str(error):
            raise
    body = raw.partition(b"\n")[2] if is_workspace else raw
    if body.startswith(_XDR):
        with suppress(ImportError, AttributeError, TypeError):  # the library's parser is private
            return _parse_with_raw_vectors(rdata, body.removeprefix(_XDR))
    raise DataError(
        "The R file holds a raw vector, as a column or an attribute, which cannot be read from "
        "it. Remove that in R and save the file again, or save the data as CSV."
    )


def _parse_with_raw_vectors(rdata: Any, body: bytes) -> Any:
    """The library lacks raw vectors. One is laid out as a string is, so it is relabelled as one."""
    parser = import_module("rdata.parser._xdr").ParserXDR(
        memoryview(body),
        expand_altrep=True,
        altrep_constructor_dict=rdata.parser.DEFAULT_ALTREP_MAP,
    )
    parse_object = parser.parse_R_object

    def relabelling(*arguments: Any, info_int: int | None = None) -> Any:
        if info_int in (None, _RAW):  # else it is bytecode, where flags may not come next
            at = parser.file.tell() + 3  # the lowest byte of the flags
            with parser.file.getbuffer() as content:
                if content[at] == _RAW:
                    content[at] = _CHAR
        return parse_object(*arguments, info_int=info_int)

    parser.parse_R_object = relabelling
    parsed = parser.parse_all()
    parser.check_complete()
    return parsed


@dataclass(frozen=True)
class _Object:
    node: Any
    encoding: str

    def pairs(self) -> Iterator[tuple[str, "_Object"]]:
        node = self.node
        while node is not None and node.info.type.name == "LIST":
            symbol = node.tag.referenced_object or node.tag
            value, node = node.value
            yield symbol.value.value.decode(errors="replace"), _Object(value, self.encoding)

    def attribute(self, name: str) -> "_Object | None":
        return dict(_Object(self.node.attributes, self.encoding).pairs()).get(name)

    def texts(self, attribute: str) -> list[Any]:
        found = self.attribute(attribute)
        return found.strings() if found and found.kind == "STR" else []

    @property
    def kind(self) -> str:
        return str(self.node.info.type.name)

    def strings(self) -> list[str | None]:
        return [self._decoded(item) for item in self.node.value]

    def numbers(self) -> Array:
        values: Array = np.ma.filled(np.ma.asarray(self.node.value).astype(np.float64), np.nan)
        if "integer64" not in self.texts("class"):
            return np.where(np.isnan(values), np.nan, values)  # NumPy warns at R's own NA
        whole = self.whole_numbers()
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)

    def whole_numbers(self) -> Any:
        """An integer64 keeps its bits in a double, where they mean another number."""
        return np.asarray(np.ma.getdata(self.node.value), dtype=np.float64).view(np.int64)

    def _decoded(self, item: Any) -> str | None:
        if item.value is None:
            return None
        for encoding in ("latin-1",) if item.info.gp & _LATIN_1 else ("utf-8", self.encoding):
            try:
                return str(item.value.decode(encoding))
            except (UnicodeError, LookupError):
                continue
        return str(item.value.decode(errors="backslashreplace"))


def _row_names(frame: _Object) -> pd.Index:
    names = frame.attribute("row.names")
    if names is None:
        return pd.RangeIndex(1, len(frame.node.value[0].value) + 1)
    if names.kind == "STR":
        return pd.Index(names.strings())
    numbers = names.numbers()
    if len(numbers) == 2 and np.isnan(numbers[0]):
        return pd.RangeIndex(1, int(abs(numbers[1])) + 1)
    return pd.Index(numbers.astype(np.int64))


def _column(
    name: str, column: _Object, length: int, options: ReadOptions, hints: Hints, doubts: Doubts
) -> Any:
    classes = column.texts("class")
    if column.kind not in ("LGL", "INT", "REAL", "STR") or len(column.node.value) != length:
        # Text, which is an error that names the column if it is used.
        kind = "raw" if column.kind == "CHAR" else "list or matrix"
        return [f"<{classes[0] if classes else kind}>"] * length
    if column.kind == "STR":
        missing = column.texts("na_values")
        return [None if text in missing else text for text in column.strings()]
    numbers = _without_declared_missing(column)
    if "factor" in classes:
        levels = np.array([None, *column.texts("levels")], dtype=object)
        return levels[np.nan_to_num(numbers).astype(np.intp)]
    if "Date" in classes:
        return moments(np.floor(numbers) * 86_400)
    if "POSIXct" in classes:
        zone = "".join(filter(None, column.texts("tzone")[:1]))
        return on_the_clock(name, moments(numbers), options.time_zone or zone, doubts)
    if labels := column.attribute("labels"):
        pairs = zip(labels.numbers().tolist(), labels.texts("names"), strict=False)
        return labelled(name, numbers, dict(pairs), hints)
    periods = stata_periods(numbers, "".join(column.texts("format.stata")))
    counts = list(map(as_name, np.unique(numbers))) if periods is not None else []
    if periods is not None and not any(matches(v, counts) for v in hints.typed_in(name)):
        return periods
    if "integer64" in classes:
        return pd.arrays.IntegerArray(column.whole_numbers().copy(), np.isnan(numbers))
    is_whole = column.kind != "REAL" and not np.isnan(numbers).any()
    return numbers.astype(np.int64) if is_whole else numbers


def _without_declared_missing(column: _Object) -> Array:
    """haven keeps SPSS's codes for missing among the values, and lists them beside."""
    numbers = column.numbers()
    if codes := column.attribute("na_values"):
        numbers[np.isin(numbers, codes.numbers())] = np.nan
    if span := column.attribute("na_range"):
        low, high = span.numbers()
        numbers[(low <= numbers) & (numbers <= high)] = np.nan
    return numbers
