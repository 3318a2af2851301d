"""A request written out as a command, a Python call or an R call, ready to paste."""

import dataclasses
import json
import os
import shlex
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from proxsc_fast.io.names import as_label, as_name
from proxsc_fast.reading.request import Request


def calls(data: object, request: Request) -> str:
    """The calls that suit the data: a file has a command, and a frame may have come from R."""
    options = _options(request)
    path = os.fsdecode(data) if isinstance(data, str | os.PathLike) else None
    arguments = ", ".join(f"{name}={_in_python(value)}" for name, value in options.items())
    lines = [f"px.{request.purpose}({'data' if path is None else _in_python(path)}, {arguments})"]
    if path is None and not hasattr(data, "read"):
        function = "proxsc" + {"fit": "", "fit_many": "_many", "power": "_power"}[request.purpose]
        arguments = ", ".join(f"{name} = {_in_r(value)}" for name, value in options.items())
        lines.append(f"{function}(data, {arguments})  # in R")
    else:
        file = "-" if path is None else f"./{path}" if path.startswith("-") else path
        command = "power" if request.purpose == "power" else "fit"
        lines.insert(0, shlex.join(["proxsc", command, file, *_flags(options)]))
    return "\n".join(f"  {line}" for line in lines)


def _options(request: Request) -> dict[str, Any]:
    treated = _bare(request.treated)
    if request.starts is not None:
        treated = dict(zip(request.treated, request.starts, strict=True))
    read = dataclasses.asdict(request.read)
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
        "read": {name: value for name, value in read.items() if value is not None},
    }
    plain = {name: _plain(value) for name, value in options.items() if value is not None}
    return {name: value for name, value in plain.items() if value not in ([], {})}


def _bare(items: list[object]) -> object:
    return items[0] if len(items) == 1 else items


def _plain(value: Any) -> Any:
    """Text, numbers, lists and dicts alone, which all three languages can spell."""
    if isinstance(value, Mapping):
        return {as_name(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | range | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, str | bool):
        return value
    if isinstance(value, Real) and np.isfinite(number := float(value)):
        return int(number) if number.is_integer() else number
    return as_label(value)


def _in_python(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_in_python(k)}: {_in_python(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_in_python, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def _in_r(value: Any) -> str:
    if isinstance(value, dict):
        return "list(" + ", ".join(f"{_in_r(k)} = {_in_r(v)}" for k, v in value.items()) + ")"
    if isinstance(value, list):
        return "c(" + ", ".join(map(_in_r, value)) + ")"
    return str(value).upper() if isinstance(value, bool) else _in_python(value)


def _flags(options: dict[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        flag = name.replace("_", "-")
        if name == "read":
            yield from _flags(value)
        elif isinstance(value, bool):
            yield from [f"--{flag}"] if value else ["--no-dayfirst"] * (name == "dayfirst")
        else:
            words = _words(value)
            # A word that begins with a dash would pass for a flag.
            is_joined = len(words) == 1 and words[0].startswith("-")
            yield from [f"--{flag}={words[0]}"] if is_joined else [f"--{flag}", *words]


def _words(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}={word}" for key, item in value.items() for word in _words(item)]
    return [str(item) for item in value] if isinstance(value, list) else [str(value)]
