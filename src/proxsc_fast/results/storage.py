"""What a pickled fit holds: versioned plain data, tied to no class of this package or pandas."""

import dataclasses
import pickle
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast._arguments import Default
from proxsc_fast._types import Array
from proxsc_fast.errors import ProxscError
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels, Names
from proxsc_fast.panel.preprocess import Preprocessing, Trend
from proxsc_fast.spec.bases import Linear, Polynomial, Spline
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.covariance import HAC, IID, Cosine, NeweyWest
from proxsc_fast.spec.problem import make_problem

FORMAT_VERSION = 2
_RECORDS: dict[str, type] = {
    kind.__name__: kind
    for kind in (
        Linear,
        Polynomial,
        Spline,
        Bridge,
        HAC,
        NeweyWest,
        Cosine,
        IID,
        Trend,
        Preprocessing,
    )
}


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        # Sums round differently by rows and by columns, so the layout in memory is kept too.
        stored = {"type": "array", "shape": value.shape, "by_columns": np.isfortran(value)}
        return stored | {"bytes": value.astype("<f8").tobytes()}
    if isinstance(value, dict):
        return {"type": "dict", "items": {key: _encode(item) for key, item in value.items()}}
    if isinstance(value, list):
        return [_encode(item) for item in value]
    if isinstance(value, Default):
        return {"type": "default", "word": str(value)}
    if type(value) in _RECORDS.values():
        fields = {f.name: _encode(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return {"type": type(value).__name__, **fields}
    if callable(value):
        try:
            return {"type": "function", "bytes": pickle.dumps(value)}
        except (pickle.PicklingError, AttributeError, TypeError):  # a lambda or a local function
            import cloudpickle

            return {"type": "function", "bytes": cloudpickle.dumps(value)}
    return value


def _array(stored: dict[str, Any]) -> Array:
    values = np.frombuffer(stored["bytes"], "<f8").reshape(stored["shape"])
    return values.astype(np.float64, order="F" if stored.get("by_columns") else "C")


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value["type"] == "dict":
        return {key: _decode(item) for key, item in value["items"].items()}
    if value["type"] == "array":
        return _array(value)
    if value["type"] == "default":
        return Default(value["word"])
    if value["type"] == "function":
        return pickle.loads(value["bytes"])
    return _RECORDS[value["type"]](**{k: _decode(v) for k, v in value.items() if k != "type"})


def encode_periods(periods: pd.Index) -> dict[str, Any]:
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


def dump(result: Result) -> dict[str, Any]:
    specification, labels, raw, preprocessing, _ = result.problem
    return {
        "format_version": FORMAT_VERSION,
        "specification": {name: _encode(v) for name, v in specification.options().items()},
        "data": {name: _encode(getattr(raw, name)) for name in ("y", "w", "z", "x", "n_pre")},
        "preprocessing": _encode(preprocessing),
        "treated": labels.treated,
        "outcome": labels.outcome,
        "names": labels.names._asdict(),
        "periods": encode_periods(labels.periods),
        "steps": _encode(labels.given_steps),
        "notes": tuple(map(str, labels.notes)),
        "result": {name: _encode(value) for name, value in result.state().items()},
    }


def load(state: dict[str, Any]) -> Result:
    if state["format_version"] > FORMAT_VERSION:
        raise ProxscError(
            f"This fit was saved in format {state['format_version']}, and this release reads up "
            f"to {FORMAT_VERSION}. Upgrade proxsc-fast."
        )
    if state["format_version"] == 1:
        state = state | {"result": state["solution"] | {"status": state["status"]}}

    def decoded(part: str) -> dict[str, Any]:
        return {name: _decode(value) for name, value in state[part].items()}

    labels = Labels(
        state["treated"],
        state["outcome"],
        Names(**state["names"]),
        decode_periods(state["periods"]),
        _decode(state["steps"]),
        state["notes"],
    )
    specification, raw = Specification(**decoded("specification")), Arrays(**decoded("data"))
    problem = make_problem(specification, raw, labels, _decode(state["preprocessing"]))
    return find_estimator(specification.method).restore(problem, decoded("result"))
