"""The public interface as plain data. Run this file to record additions to it."""

import argparse
import dataclasses
import inspect
import json
import re
from pathlib import Path

import proxsc_fast as px
import proxsc_rbridge
from proxsc_fast.cli import build_parser

RECORD = Path(__file__).with_name("public_interface.json")
_R_NAMESPACE = Path(__file__).parents[1] / "r_bridge" / "proxsc" / "NAMESPACE"
# Users receive these and never build them.
_RESULTS = ("Fit", "ManyFit", "Placebos", "Power", "Study", "Validation")
# A Specification promises its options only.
_OPTIONS_ONLY = ("Specification",)


def _arguments(name, function):
    """Each with its position, unless it goes by keyword only, and its default."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}: "
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        if parameter.name != "self":
            yield f"{name}({position}{parameter.name}{default})"


def _members(name, kind):
    if kind.__name__ not in _RESULTS:
        yield from _arguments(name, kind)
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    bases = [base for base in kind.__mro__[::-1] if base.__module__.startswith("proxsc_")]
    inherited = {member: item for base in bases for member, item in vars(base).items()}
    members = {} if kind.__name__ in _OPTIONS_ONLY else inherited
    for member in {*fields, *members}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(method := inherited.get(member)):
                yield from _arguments(f"{name}.{member}", method)


def _module(prefix, module):
    for own in module.__all__:
        name, item = f"{prefix}.{own}", getattr(module, own)
        yield name
        if inspect.ismodule(item):
            yield from _module(name, item)
        elif inspect.isclass(item) and not issubclass(item, Exception):
            yield from _members(name, item)
        elif inspect.isfunction(item):
            yield from _arguments(name, item)


def _flags():
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    for name, parser in commands.choices.items():
        for action in parser._actions:
            yield from (f"proxsc {name} {flag}" for flag in action.option_strings)


def interface():
    namespace = _R_NAMESPACE.read_text()
    exports = ", ".join(re.findall(r"export\(([^)]*)\)", namespace))
    in_r = re.findall(r"[\w.]+", exports) + re.findall(r"S3method\(.*\)", namespace)
    python = [*_module("px", px), *_module("proxsc_rbridge", proxsc_rbridge)]
    return {*python, *_flags(), *(f"R {line}" for line in in_r)}


def recorded():
    return set(json.loads(RECORD.read_text(encoding="utf-8")))


if __name__ == "__main__":
    RECORD.write_text(json.dumps(sorted(recorded() | interface()), indent=0) + "\n")
