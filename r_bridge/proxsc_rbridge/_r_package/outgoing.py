"""Python values as nodes for R.

A node is a dictionary of text, lists and bytes, because some releases of reticulate cannot
convert NumPy 2's arrays. Numbers are little-endian doubles, with NaN for what is missing.
One number, truth value or string needs no node.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from proxsc_fast.api.internals import Message

Node: TypeAlias = dict[str, Any]

LOCAL_ZONE = "tzlocal()"
_NUMPY_UNITS = ("M", "D")
_EPOCH = pd.Timestamp(0)


def _numbers(kind: str, values: Any, **more: Any) -> Node:
    packed = np.asarray(values, dtype="<f8").tobytes(order="F")
    return {"type": kind, "bytes": bytearray(packed), **more}


def _times(stamps: pd.DatetimeIndex) -> Node:
    if stamps.tz is None:
        days = (stamps.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "D")
        if not (days % 1 > 0).any():
            return _numbers("date", days)
    zone = "UTC" if stamps.tz is None else str(stamps.tz)
    universal = stamps if stamps.tz is None else stamps.tz_convert(None)
    if zone.startswith("UTC"):  # R would read the sign of UTC+02:00 the other way
        zone = "UTC"
    seconds = (universal - _EPOCH).total_seconds()
    return _numbers("instant", seconds, zone="" if zone == LOCAL_ZONE else zone)


def _array(values: Any) -> Node:
    if values.dtype.kind == "b":
        return _numbers("logical", values)
    return _numbers("double", values, **{"dim": list(values.shape)} if values.ndim > 1 else {})


def _texts(values: Iterable[object]) -> Node:
    """Each ends in a zero byte: one block crosses much faster than many strings."""
    listed = values.tolist() if isinstance(values, pd.Index) else values
    joined = "".join([str(value).replace("\0", "") + "\0" for value in listed])
    return {
        "type": "texts",
        "bytes": bytearray(joined, "utf-8", "replace"),
        "n": joined.count("\0"),
    }


def _column(values: pd.Index) -> Node:
    """A month or a quarter becomes its first day."""
    if isinstance(values, pd.PeriodIndex):
        if values.freqstr in _NUMPY_UNITS:  # these count from 1970, as NumPy's do
            firsts = values.astype("int64").to_numpy().view(f"datetime64[{values.freqstr}]")
            return _numbers("date", (firsts - np.datetime64(0, "D")) / np.timedelta64(1, "D"))
        return _times(values.to_timestamp())
    if isinstance(values, pd.DatetimeIndex):
        return _times(values)
    if isinstance(values, pd.CategoricalIndex):
        return _numbers("factor", values.codes, levels=_texts(values.categories))
    kind = values.dtype.kind
    if kind in "biuf":
        numbers = values.to_numpy(dtype=np.float64, na_value=np.nan)
        is_integer = kind in "iu" and not (np.abs(numbers) >= 2**31).any()
        return _numbers(
            "logical" if kind == "b" else "integer" if is_integer else "double", numbers
        )
    codes, levels = pd.factorize(values)
    return _numbers("text", codes, levels=_texts(levels))


def _frame(table: pd.DataFrame) -> Node:
    if table.index.name is not None:
        table = table.reset_index()
    columns = [_column(pd.Index(cells)) for _, cells in table.items()]
    return {"type": "frame", "names": _texts(table), "items": columns}


def as_vectors(value: Any) -> Any:
    """Plain data, with each list of bare values marked as a vector."""
    if isinstance(value, dict):
        return {name: as_vectors(item) for name, item in value.items()}
    if not isinstance(value, list):
        return value
    is_nested = any(isinstance(item, list | dict) for item in value)
    return list(map(as_vectors, value)) if is_nested else tuple(value)


def of_message(message: Message) -> dict[str, Any]:
    return dict(as_vectors(message.to_dict()))


def encode(value: Any) -> Node | float | int | str | None:
    """A tuple is a vector, a list is a list, and a series is a vector with names."""
    match value:
        case None | bool():
            return value
        case float():
            return float(value)
        case str():
            return str(value).replace("\0", "")
        case int() if abs(value) < 2**31:
            return value
        case bytes():
            return {"type": "raw", "bytes": bytearray(value)}
        case np.ndarray():
            return _array(value)
        case dict():
            items = list(map(encode, value.values()))
            return {"type": "list", "items": items, "names": _texts(value)}
        case list():
            return {"type": "list", "items": list(map(encode, value))}
        case tuple() if all(isinstance(item, str) for item in value):
            return _texts(value)
        case pd.DataFrame():
            return _frame(value)
        case pd.Series() if value.dtype == np.float64:
            return _array(value.to_numpy()) | {"names": _texts(value.index)}
        case pd.Series():
            return _column(pd.Index(value)) | {"names": _texts(value.index)}
        case pd.Index():
            return _column(value)
        case tuple():
            return _column(pd.Index(value))
        case _:
            return _column(pd.Index([value]))
