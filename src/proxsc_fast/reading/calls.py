"""A request as the call that an error offers."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from proxsc_fast.io.names import as_name
from proxsc_fast.messages.spelling import offered, plain_value
from proxsc_fast.reading.request import DataRequest


def call_for(data: object, request: DataRequest) -> str:
    path = os.fsdecode(data) if isinstance(data, str | os.PathLike) else None
    return offered({"function": request.purpose, "path": path, "options": _options(request)})


def _options(request: DataRequest) -> dict[str, Any]:
    treated = _bare(request.treated)
    if request.starts is not None:
        treated = dict(zip(request.treated, request.starts, strict=True))
    options = {
        "unit": request.unit,
        "time": _bare(request.time),
        "outcome": request.outcome,
        "treatment": request.treatment,
        "treated": treated,
        "start": request.start,
        "post_start": request.post_start,
        "end": request.end,
        **request.named,
        "covariates": [
            ":".join(map(as_name, name)) if isinstance(name, tuple | list) else name
            for name in request.covariates
        ],
        "exclude": request.exclude,
        "where": request.where,
        "drop_incomplete": request.drop_incomplete or None,
        "read": dataclasses.asdict(request.read),
    }
    return {name: _as_typed(value) for name, value in options.items()}


def _bare(items: list[object]) -> object:
    return items[0] if len(items) == 1 else items


def _as_typed(value: Any) -> Any:
    """R and Stata store the code 20 as 20.0, which nobody types."""
    if isinstance(value, Mapping):
        return {as_name(key): _as_typed(item) for key, item in value.items()}
    plain = plain_value(value)
    if isinstance(plain, list):
        return [_as_typed(item) for item in plain]
    if isinstance(plain, float) and not np.isfinite(plain):
        return str(plain)
    return int(plain) if isinstance(plain, float) and plain.is_integer() else plain
