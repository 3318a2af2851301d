"""The declared options as flags, and the flags that were given as keyword arguments."""

import argparse
import dataclasses
import io
import sys
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from proxsc_fast.api.declarations import GROUPS, REQUIRED, Option, options_of
from proxsc_fast.cli.kinds import FORMS
from proxsc_fast.cli.shell import Shell, flag_of
from proxsc_fast.errors import ProxscWarning, SpecificationError
from proxsc_fast.messages import spelled
from proxsc_fast.spec.covariance import KERNELS, NAMED, Covariance

Found = TypeVar("Found")
TUNING = ("kernel", "bandwidth", "prewhite", "adjust", "lag", "drift")
_ABOUT = {
    "data": "Long data have a row for each unit and period, wide data a column for each unit.\n"
    "--unit, --time and --outcome can be left out where only one reading is possible.",
    "file format": "All detected; an error names the flag where a file is ambiguous.",
    "units and method": "Separate lists by spaces.",
    "bridges and effect": "A BASIS is linear, poly:DEGREE or spline:DF, then any columns to "
    "restrict it to;\nor python:module.name, for your own function or Bridge.",
    "several treated units": "Each is fitted on its own, and the effects are averaged.",
}


def _settings(option: Option) -> dict[str, Any]:
    form, default = FORMS[option.kind], option.default
    text = spelled(option.help, Shell()).replace("%", "%%") + form.hint
    if default and default is not REQUIRED:
        text += f" (default: {'yes' if default is True else default})"
    choices = {"choices": option.choices} if option.among else {}
    return form.settings | choices | {"help": text, "required": default is REQUIRED}


def _add_tuning(add: Callable[..., object]) -> None:
    """In Python these are the arguments of the object that `cov` takes."""
    add("--kernel", choices=list(KERNELS), metavar="NAME", help=f"for hac: {', '.join(KERNELS)}")
    add("--bandwidth", help="for hac: andrews (default), newey-west or a number")
    add("--lag", type=int, metavar="N", help="for newey-west (default: automatic)")
    add("--prewhite", nargs="?", type=int, const=1, metavar="ORDER", help="filter by a VAR first")
    add("--adjust", action=argparse.BooleanOptionalAction, help="multiply by T / (T - p)")
    add("--drift", action="store_true", default=None, help="for cosine: let the effect drift")


def add_flags(parser: argparse.ArgumentParser, *functions: str) -> None:
    """Add FILE, and a flag for each option that one of `functions` takes."""
    file = parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, spreadsheet, Parquet, Stata, R or zip file; - for standard input",
    )
    # A FILE that follows --treated UNIT lands among the units, where `keywords` finds it.
    file.required = False
    parser.set_defaults(usage_error=parser.error)
    takers = {*functions, "ReadOptions"}
    for title, options in GROUPS.items():
        if taken := [option for option in options if takers.intersection(option.taken_by)]:
            add = parser.add_argument_group(title, _ABOUT.get(title)).add_argument
            for option in taken:
                add(flag_of(option.name), **_settings(option))
                if option.name == "cov":
                    _add_tuning(add)


def _covariance(args: argparse.Namespace) -> Covariance:
    kind = args.cov or options_of("fit")["cov"].default
    cov = NAMED[str(kind)]
    given = {name: value for name in TUNING if (value := getattr(args, name)) is not None}
    for name in given:
        if not hasattr(cov, name):
            users = " or ".join(key for key, other in NAMED.items() if hasattr(other, name))
            raise SpecificationError(
                f"--{name} has no part in --cov {kind}. Leave it out, or use --cov {users}."
            )
    if given.get("bandwidth", "a")[:1] in "0123456789.-":
        try:
            given["bandwidth"] = float(given["bandwidth"])
        except ValueError:
            raise SpecificationError(f"--bandwidth {args.bandwidth} is not a number.") from None
    return dataclasses.replace(cov, **given)


def _data(args: argparse.Namespace) -> object:
    from proxsc_fast.io.source import read_limited

    if args.file != "-":
        return args.file
    # Kept, because the data are read again if they turn out to have several treated units.
    if not hasattr(args, "standard_input"):
        args.standard_input = read_limited(sys.stdin.buffer, "The input")
    return io.BytesIO(args.standard_input)


def _treated(args: argparse.Namespace) -> object:
    words = args.treated or []
    # Beside --start or --treatment, an equals sign is part of a name.
    has_start = any(getattr(args, name, None) is not None for name in ("start", "treatment"))
    if not has_start and any("=" in word for word in words):
        pairs = [word.rpartition("=") for word in words]
        starts = {unit: start for unit, _, start in pairs if unit and start}
        if len(starts) < len(words):
            raise SpecificationError(
                "--treated: write every unit once, as UNIT=PERIOD, or give them all one --start."
            )
        return starts
    return words[0] if len(words) == 1 else words or None


def _given(args: argparse.Namespace, function: str) -> dict[str, Any]:
    return {
        name: FORMS[option.kind].value(found, flag_of(name))
        for name, option in options_of(function).items()
        if (found := getattr(args, name)) is not None
    }


def keywords(args: argparse.Namespace, function: str) -> dict[str, Any]:
    """The data, and the options of `function` that the flags set."""
    if args.file is None:
        if len(getattr(args, "treated", None) or ()) < 2:
            args.usage_error("the following arguments are required: FILE")
        args.file = args.treated.pop()
    options = _given(args, function)
    if "treated" in options_of(function):
        options["treated"] = _treated(args)
    if options.get("scale") == "none":
        options["scale"] = None
    if function == "fit" and any(getattr(args, name) is not None for name in ("cov", *TUNING)):
        options["cov"] = _covariance(args)
    return options | {"data": _data(args), "read": _given(args, "ReadOptions")}


def call(function: Callable[..., Found], args: argparse.Namespace) -> Found:
    """The summary lists the warnings. Beside JSON they go to standard error."""
    with warnings.catch_warnings():
        if not args.json:
            warnings.simplefilter("ignore", ProxscWarning)
        return function(**keywords(args, function.__name__))
