"""Records as plain values, tied to no class of this package, of NumPy or of pandas."""

import dataclasses
import pickle
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast._arguments import Default
from proxsc_fast.checks.ranking import Ranking
from proxsc_fast.checks.refits import Account, UnitFits
from proxsc_fast.inference.effects import Effect
from proxsc_fast.inference.placebos import Calibration, PlaceboRecord
from proxsc_fast.messages import Caution, Message, Note
from proxsc_fast.panel.preprocess import Preprocessing, Trend
from proxsc_fast.panel.scale import OutcomeScale
from proxsc_fast.spec.bases import Linear, Polynomial, Spline
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.covariance import HAC, IID, Cosine, NeweyWest
from proxsc_fast.studies.record import Analysis, CohortEffect, Design, UnitEffect
from proxsc_fast.studies.replays import Plan, Replay

# These names and their fields are part of the formats. A new field needs a default.
_RECORDS: dict[str, type] = {
    kind.__name__: kind
    for kinds in (
        (Linear, Polynomial, Spline, Bridge, HAC, NeweyWest, Cosine, IID, Trend, Preprocessing),
        (OutcomeScale, PlaceboRecord, Calibration, Effect, Ranking, UnitFits, Account),
        (Analysis, Design, UnitEffect, CohortEffect, Plan, Replay),
    )
    for kind in kinds
}
_GRADES = {kind.grade: kind for kind in (Note, Caution)}


def encode(value: Any) -> Any:
    """The items of a tuple are all of one kind."""
    if isinstance(value, np.ndarray):
        # Sums round differently by rows and by columns, so the layout in memory is kept too.
        dtype = {"i": "<i8", "b": "?"}.get(value.dtype.kind, "<f8")
        stored = {"type": "array", "shape": value.shape, "by_columns": np.isfortran(value)}
        return stored | {"dtype": dtype, "bytes": value.astype(dtype).tobytes()}
    if isinstance(value, dict):
        return {"type": "dict", "items": {key: encode(item) for key, item in value.items()}}
    if isinstance(value, list):
        return [encode(item) for item in value]
    if isinstance(value, tuple) and value and encode(value[0]) is not value[0]:
        return {"type": "tuple", "items": [encode(item) for item in value]}
    if isinstance(value, Default):
        return {"type": "default", "word": str(value)}
    if isinstance(value, Message):
        return {"type": value.grade, "code": value.code, "text": value.text, "facts": value.facts}
    if isinstance(value, pd.Index):
        return {"type": "periods", **_encode_periods(value)}
    if type(value) is _RECORDS.get(type(value).__name__) and dataclasses.is_dataclass(value):
        fields = {f.name: encode(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return {"type": type(value).__name__, **fields}
    if callable(value):
        try:
            return {"type": "function", "bytes": pickle.dumps(value)}
        except (pickle.PicklingError, AttributeError, TypeError):  # a lambda or a local function
            import cloudpickle

            return {"type": "function", "bytes": cloudpickle.dumps(value)}
    return value


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    match value["type"]:
        case "dict":
            return {key: decode(item) for key, item in value["items"].items()}
        case "tuple":
            return tuple(map(decode, value["items"]))
        case "array":
            values = np.frombuffer(value["bytes"], value.get("dtype", "<f8"))
            order: Any = "F" if value.get("by_columns") else "C"
            return values.reshape(value["shape"]).astype(values.dtype.newbyteorder("="), order)
        case "default":
            return Default(value["word"])
        case "periods":
            return decode_periods(value)
        case "function":
            return pickle.loads(value["bytes"])
        case grade if grade in _GRADES:
            return _GRADES[grade](value["code"], value["text"], **value["facts"])
    return _RECORDS[value["type"]](**{k: decode(v) for k, v in value.items() if k != "type"})


def _encode_periods(periods: pd.Index) -> dict[str, Any]:
    stored: dict[str, Any] = {"name": periods.name}
    if isinstance(periods, pd.PeriodIndex):
        return stored | {"freq": periods.freqstr, "values": [p.ordinal for p in periods]}
    if isinstance(periods, pd.DatetimeIndex):
        zone = None if periods.tz is None else str(periods.tz)
        values = (periods if zone is None else periods.tz_convert(None)).to_numpy()
        return stored | {
            "zone": zone,
            "dtype": str(values.dtype),
            "values": values.view("i8").tolist(),
        }
    return stored | {"values": periods.tolist()}


def decode_periods(stored: dict[str, Any]) -> pd.Index:
    if "freq" in stored:
        return pd.PeriodIndex.from_ordinals(
            stored["values"], freq=stored["freq"], name=stored["name"]
        )
    if "zone" in stored:
        index = pd.DatetimeIndex(np.array(stored["values"], stored["dtype"]), name=stored["name"])
        return (
            index if stored["zone"] is None else index.tz_localize("UTC").tz_convert(stored["zone"])
        )
    numbers: pd.Index = pd.Index(stored["values"], name=stored["name"])
    return numbers
