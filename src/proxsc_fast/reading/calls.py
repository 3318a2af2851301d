"""A request as the call that an error offers."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from proxsc_fast.io.names import as_name
from proxsc_fast.messages.spelling import offered, plain_value
from proxsc_fast.reading.request import FILL, DataRequest


def call_for(data: object, request: DataRequest) -> str:
    path = os.fsdecode(data) if isinstance(data, str | os.PathLike) else None
    return offered({"function": request.purpose, "path": path, "options": _options(request)})


def _options(request: DataRequest) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, value in vars(request).items():
        if name not in ("purpose", "starts", "only_named", "sizes"):
            options |= value if name == "named" else {name: value}
    options |= {name: options[name][0] for name in ("time", "treated") if len(options[name]) == 1}
    if request.starts is not None:
        options["treated"] = dict(zip(request.treated, request.starts, strict=True))
    options["covariates"] = [
        ":".join(map(as_name, name)) if isinstance(name, tuple | list) else name
        for name in request.covariates
    ]
    options["drop_incomplete"] = request.drop_incomplete or None
    options["gaps"] = None if request.gaps == FILL else request.gaps
    options["read"] = vars(request.read)
    return {name: _as_typed(value) for name, value in options.items()}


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
