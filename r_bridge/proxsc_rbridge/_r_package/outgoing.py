"""Python values as nodes for R.

A node is a dictionary of text, lists and bytes, because some releases of reticulate cannot
convert NumPy 2's arrays. Numbers are little-endian doubles, with NaN for what is missing.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Node: TypeAlias = dict[str, Any]

LOCAL_ZONE = "tzlocal()"
_EPOCH = pd.Timestamp(0)


def _numbers(kind: str, values: Any, **more: Any) -> Node:
    packed = np.asarray(values, dtype="<f8").tobytes(order="F")
    return {"type": kind, "bytes": bytearray(packed), **more}


def _times(stamps: pd.DatetimeIndex) -> Node:
    if stamps.tz is None and stamps.equals(stamps.normalize()):
        return _numbers("date", (stamps - _EPOCH).days)
    zone = "UTC" if stamps.tz is None else str(stamps.tz)
    universal = stamps if stamps.tz is None else stamps.tz_convert(None)
    if zone.startswith("UTC"):  # R would read the sign of UTC+02:00 the other way
        zone = "UTC"
    seconds = (universal - _EPOCH).total_seconds()
    return _numbers("instant", seconds, zone="" if zone == LOCAL_ZONE else zone)


def _column(values: pd.Index) -> Node:
    """A month or a quarter becomes its first day."""
    if isinstance(values, pd.PeriodIndex):
        return _times(values.to_timestamp())
    if isinstance(values, pd.DatetimeIndex):
        return _times(values)
    if isinstance(values, pd.CategoricalIndex):
        return _numbers("factor", values.codes, levels=list(map(str, values.categories)))
    kind = values.dtype.kind
    if kind in "biuf":
        numbers = values.to_numpy(dtype=np.float64, na_value=np.nan)
        is_integer = kind in "iu" and not (np.abs(numbers) >= 2**31).any()
        return _numbers(
            "logical" if kind == "b" else "integer" if is_integer else "double", numbers
        )
    codes, levels = pd.factorize(values)
    return _numbers("text", codes, levels=list(map(str, levels)))


def _frame(table: pd.DataFrame) -> Node:
    if table.index.name is not None:
        table = table.reset_index()
    columns = [_column(pd.Index(cells)) for _, cells in table.items()]
    return {"type": "frame", "names": list(map(str, table)), "items": columns}


def encode(value: Any) -> Node:
    """A tuple is a vector, a list is a list, and a series is a vector with names."""
    match value:
        case None:
            return {"type": "null"}
        case bytes():
            return {"type": "raw", "bytes": bytearray(value)}
        case pd.DataFrame():
            return _frame(value)
        case pd.Series():
            return _column(pd.Index(value)) | {"names": list(map(str, value.index))}
        case np.ndarray():
            return _numbers("double", value, dim=list(value.shape) if value.ndim > 1 else None)
        case Mapping():
            return encode(list(value.values())) | {"names": list(value)}
        case list():
            return {"type": "list", "items": [encode(item) for item in value]}
        case tuple():
            return _column(pd.Index(value))
        case _:
            return _column(pd.Index([value]))
