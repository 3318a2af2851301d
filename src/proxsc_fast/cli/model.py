"""The flags that describe a model."""

import argparse
import dataclasses
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from proxsc_fast.cli.common import import_object
from proxsc_fast.cli.reading import data_options
from proxsc_fast.errors import ProxscWarning, SpecificationError
from proxsc_fast.estimators.registry import BLEND, DOUBLY_ROBUST, METHODS
from proxsc_fast.spec.bases import Linear, Polynomial, Spline
from proxsc_fast.spec.covariance import KERNELS, NAMED, Covariance
from proxsc_fast.spec.options import EFFICIENT, INSTRUMENT_TRENDS

if TYPE_CHECKING:
    from proxsc_fast.api.result import Fit

_BASES = ("h", "g_h", "q", "g_q", "effect")
_PASSED_ON = (
    *("method", "detrend", "trend_uncertainty", "covariates"),
    *("covariate_role", "h_link", "q_link", "post_weights", "window", "ridge", "intercept"),
    *("max_iterations", "simplex", "instrument_trend", "instrument_power"),
)
_TUNING = ("kernel", "bandwidth", "prewhite", "adjust", "lag", "drift")


def _add_units(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("units and method", "Separate lists by spaces.").add_argument
    add(
        "--donors",
        nargs="+",
        metavar="UNIT",
        help="controls that make the synthetic control, for the paper's estimator. A lone number "
        "N has N chosen, and all takes every one; write unit:N for a lone donor named N",
    )
    add("--proxies", nargs="+", metavar="UNIT", help="instruments (default: all other units)")
    add(
        "--q-proxies",
        nargs="+",
        metavar="UNIT",
        help="proxies that weight the periods, or how many to choose (default: all, or as many "
        "as the donors allow)",
    )
    add(
        "--method",
        choices=METHODS,
        help=f"default: {BLEND}; with --donors, {DOUBLY_ROBUST}, the paper's doubly robust one",
    )
    add("--detrend", type=int, metavar="DEGREE", help="subtract a common polynomial trend")
    add(
        "--trend-uncertainty",
        action=argparse.BooleanOptionalAction,
        help="allow for the trend's error (default: yes; the paper does not)",
    )
    add(
        "--scale",
        choices=("max", "none"),
        help="default: max for the methods that have a model-based interval; but none for outcome "
        "with --no-intercept",
    )


def _add_bridges(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "bridges and effect",
        "A BASIS is linear, poly:DEGREE or spline:DF, then any columns to restrict it to; or "
        "python:module.name, for your own function or Bridge.",
    ).add_argument
    for flag, role in {
        "--h": "the outcome bridge, in the donors",
        "--g-h": "its instruments, in the proxies",
        "--q": "the treatment bridge, in the q proxies",
        "--g-q": "its instruments, in the donors",
    }.items():
        add(flag, nargs="+", metavar=("BASIS", "COLUMN"), help=role)
    for side, default in (("h", "identity"), ("q", "log")):
        add(f"--{side}-link", choices=("identity", "log"), help=f"default: {default}")
        add(f"--{side}-offset", metavar="COLUMN", help=f"added to the index of {side}")
    add("--covariates", nargs="+", metavar="COLUMN", help="COLUMN, or COLUMN:UNIT in long data")
    add("--covariate-role", choices=("bridges", "donors", "proxies"), help="default: bridges")
    add("--effect", nargs=1, metavar="BASIS", help="constant (default), or a basis in time")
    add("--post-weights", nargs="+", type=float, metavar="X", help="one for each post-period")
    add("--window", nargs=2, metavar=("FIRST", "LAST"), help="average over these periods only")
    add("--ridge", type=float, metavar="X", help="penalty on the slopes of q; 0.001 is mild")
    add(
        "--intercept",
        action=argparse.BooleanOptionalAction,
        help="default: yes; outcome and ols can do without",
    )
    add("--weight", help=f"identity (default), {', '.join(EFFICIENT)}, or a file with a matrix")
    add("--max-iterations", type=int, metavar="N", help="the solver's limit (default: 200)")


def _add_family(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the two-proxy and single-proxy estimators").add_argument
    add(
        "--simplex",
        action=argparse.BooleanOptionalAction,
        help="for outcome with --no-intercept: donor weights are zero or more, and sum to one",
    )
    add(
        "--instrument-trend",
        choices=INSTRUMENT_TRENDS,
        help="for single_proxy: the trend taken out of its instrument (default: spline)",
    )
    add(
        "--instrument-power",
        type=int,
        metavar="N",
        help="for single_proxy: use the instrument's powers up to N (default: 1)",
    )
    add(
        "--donor-ridge",
        nargs="+",
        metavar="X",
        help="for single_proxy: the penalty on the donor weights, or several to choose from "
        "(default: cv, which chooses by leaving out one period at a time)",
    )


def _add_covariance(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("standard errors").add_argument
    add("--cov", choices=list(NAMED), default="hac", help="default: hac, as R's vcovHAC")
    add("--kernel", choices=list(KERNELS), metavar="NAME", help=f"for hac: {', '.join(KERNELS)}")
    add("--bandwidth", help="for hac: andrews (default), newey-west or a number")
    add("--lag", type=int, metavar="N", help="for newey-west (default: automatic)")
    add("--prewhite", nargs="?", type=int, const=1, metavar="ORDER", help="filter by a VAR first")
    add("--adjust", action=argparse.BooleanOptionalAction, help="multiply by T / (T - p)")
    add("--drift", action="store_true", default=None, help="for cosine: let the effect drift")


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    _add_units(parser)
    _add_bridges(parser)
    _add_family(parser)
    _add_covariance(parser)


def _basis(words: list[str], option: str) -> object:
    flag, (kind, _, size), columns = (
        f"--{option.replace('_', '-')}",
        words[0].partition(":"),
        words[1:],
    )
    if kind == "python" and not columns:
        return import_object(words[0], flag)
    if option == "effect" and words[0] in ("constant", "linear"):
        return words[0]
    if words[0] == "linear":
        return Linear(columns or None)
    if kind in ("poly", "polynomial", "spline") and size.isdecimal():
        return (Spline if kind == "spline" else Polynomial)(int(size), columns or None)
    raise SpecificationError(
        f"{flag} {' '.join(words)} is not a basis. Use linear, poly:DEGREE, spline:DF or "
        "python:module.name."
    )


def _covariance(args: argparse.Namespace) -> Covariance:
    cov = NAMED[args.cov]
    given = {name: value for name in _TUNING if (value := getattr(args, name)) is not None}
    for name in given:
        if not hasattr(cov, name):
            users = " or ".join(key for key, other in NAMED.items() if hasattr(other, name))
            raise SpecificationError(
                f"--{name} has no part in --cov {args.cov}. Leave it out, or use --cov {users}."
            )
    if given.get("bandwidth", "a")[:1] in "0123456789.-":
        try:
            given["bandwidth"] = float(given["bandwidth"])
        except ValueError:
            raise SpecificationError(f"--bandwidth {args.bandwidth} is not a number.") from None
    return dataclasses.replace(cov, **given)


def _weight(text: str) -> object:
    if text in ("identity", *EFFICIENT) or not Path(text).is_file():
        return text
    try:
        lines = Path(text).read_text(encoding="utf-8-sig").replace(",", " ").splitlines()
        return np.loadtxt(lines, ndmin=2)
    except ValueError as error:
        raise SpecificationError(
            f"--weight {text}: {error} Give bare numbers with decimal points, one row a line."
        ) from None


def _donor_ridge(words: list[str]) -> object:
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        return " ".join(words)
    return numbers if len(numbers) > 1 else numbers[0]


def _units(words: list[str]) -> object:
    """A lone word may be a count or "all"."""
    word = words[0]
    if len(words) > 1:
        return words
    if word.isdecimal() and not word.startswith("0"):
        return int(word)
    return word if word == "all" else [word.removeprefix("unit:")]


def model_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `fit` that the flags of `add_model_arguments` stand for."""
    options = {name: value for name in _PASSED_ON if (value := getattr(args, name)) is not None}
    options |= {name: _basis(words, name) for name in _BASES if (words := getattr(args, name))}
    for name in ("h_offset", "q_offset"):
        if offset := getattr(args, name):
            is_function = offset.startswith("python:")
            options[name] = import_object(offset, f"--{name[0]}-offset") if is_function else offset
    for name in ("donors", "q_proxies"):
        if words := getattr(args, name):
            options[name] = _units(words)
    if args.proxies:
        options["proxies"] = "all" if args.proxies == ["all"] else args.proxies
    if args.scale:
        options["scale"] = None if args.scale == "none" else args.scale
    if args.donor_ridge:
        options["donor_ridge"] = _donor_ridge(args.donor_ridge)
    if args.weight:
        options["weight"] = _weight(args.weight)
    return options | {"cov": _covariance(args)}


def fit_from_arguments(args: argparse.Namespace, *, quiet: bool = False) -> "Fit":
    """`quiet` is for a command that prints the fit's warnings itself."""
    from proxsc_fast.api.fit import fit

    with warnings.catch_warnings():
        if quiet:
            warnings.simplefilter("ignore", ProxscWarning)
        return fit(**data_options(args), **model_options(args))
