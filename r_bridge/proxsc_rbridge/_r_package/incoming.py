"""Nodes from R as Python values. `outgoing` describes a node."""

import pickle
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

import proxsc_fast as px
from proxsc_fast.api.internals import Array, FittedDesign
from proxsc_rbridge._r_package.callbacks import RFunction
from proxsc_rbridge._r_package.coded import MEANINGS
from proxsc_rbridge._r_package.outgoing import LOCAL_ZONE, Node

_MOST_SECONDS = 9e12  # whose microseconds fit in 64 bits
_OPTIONS: dict[str, type] = {
    kind.__name__: kind
    for kind in (
        px.Linear,
        px.Polynomial,
        px.Spline,
        px.Bridge,
        px.HAC,
        px.NeweyWest,
        px.Cosine,
        px.Specification,
    )
} | {"FittedDesign": FittedDesign}


def _doubles(packed: bytearray) -> Array:
    """R's NA may be a signalling NaN, at which NumPy's arithmetic would warn."""
    numbers = np.frombuffer(packed, dtype="<f8")
    return np.where(np.isnan(numbers), np.nan, numbers)


def _stamps(seconds: Array) -> pd.DatetimeIndex:
    known = np.abs(seconds) < _MOST_SECONDS
    ticks = np.round(np.where(known, seconds, 0) * 1e6).astype(np.int64).view("datetime64[us]")
    return pd.DatetimeIndex(np.where(known, ticks, np.datetime64("NaT", "us")))


def _instants(node: Node) -> pd.DatetimeIndex:
    """In R's zone, if Python reads the same clock there; else as the clock times that R shows."""
    seconds = _doubles(node["bytes"])
    universal = _stamps(seconds)
    on_the_clock = universal + pd.to_timedelta(np.nan_to_num(_doubles(node["offsets"])), unit="s")
    try:
        local = universal.tz_localize("UTC").tz_convert(node["zone"] or LOCAL_ZONE)
    except (KeyError, ValueError, OSError):
        return on_the_clock
    agrees = (local.tz_localize(None) == on_the_clock) | universal.isna()
    return local if agrees.all() else on_the_clock


def _levels(node: Node) -> list[str]:
    levels: list[str] = node["levels"].decode().split("\0")[:-1]
    return levels


def _column(node: Node) -> Any:
    numbers, kind = _doubles(node["bytes"]), node["type"]
    if kind == "instant":
        return _instants(node)
    if kind == "date":
        return _stamps(np.floor(numbers) * 86_400)
    if kind == "text":
        levels = np.array([*_levels(node), None], dtype=object)
        return levels[np.nan_to_num(numbers, nan=-1).astype(np.intp)]
    if kind == "double":
        return numbers
    if np.isnan(numbers).any():
        return pd.Series(numbers, dtype="boolean" if kind == "logical" else "Int64").array
    return numbers.astype(bool if kind == "logical" else np.int64)


def _cells(node: Node) -> Any:
    """Text stays as codes, which saves finding its distinct values again."""
    if node["type"] != "text":
        return _column(node)
    codes = np.nan_to_num(_doubles(node["bytes"]), nan=-1).astype(np.intp)
    return pd.Categorical.from_codes(codes, pd.Index(_levels(node), dtype=object), validate=False)


def _frame(node: Node) -> pd.DataFrame:
    names, items = node["names"], node["items"]
    rows = pd.RangeIndex(1, node["n_rows"] + 1) if "n_rows" in node else _column(node["rows"])
    is_unique = len(set(names)) == len(names)
    columns = zip(names if is_unique else range(len(names)), map(_cells, items), strict=True)
    table = pd.DataFrame(dict(columns), rows, copy=False)
    if not is_unique:
        table.columns = pd.Index(names)
    if meanings := {j: item["meaning"] for j, item in enumerate(items) if "meaning" in item}:
        table.attrs[MEANINGS] = meanings
    return table


def _whole(value: object) -> object:
    is_whole = isinstance(value, float) and value % 1 == 0 and abs(value) < 2**53
    return int(value) if is_whole else value  # type: ignore[call-overload]


@lru_cache(maxsize=2)  # a fit keeps its placebos, which several of R's methods ask for in turn
def _restored(state: bytes) -> Any:
    return pickle.loads(state)


def _vector(node: Node) -> Any:
    """R has no scalars, and writes 4 as a double: one value comes bare, and whole ones as int."""
    if node.get("dim"):
        return _doubles(node["bytes"]).reshape(node["dim"], order="F")
    values = list(map(_whole, _column(node).tolist()))
    return values[0] if len(values) == 1 else values


def decode(node: Node) -> Any:
    match node["type"]:
        case "null":
            return None
        case "list":
            items = [decode(item) for item in node["items"]]
            return dict(zip(node["names"], items, strict=True)) if node["named"] else items
        case "frame":
            return _frame(node)
        case "function":
            return RFunction(node["index"])
        case "option":
            return _OPTIONS[node["kind"]](**decode(node["arguments"]))
        case "raw":
            return node["bytes"]
        case "result":
            return _restored(bytes(node["bytes"]))
        case "plain":
            return _whole(node["value"])
        case _:
            return _vector(node)
