"""The flags that run checks on a fit."""

import argparse
from typing import Any

import pandas as pd

from proxsc_fast.api.checks import compare, leave_one_out, placebo_in_time, prediction_bands
from proxsc_fast.api.placebos import Placebos, placebo_in_space
from proxsc_fast.api.result import Fit
from proxsc_fast.estimators.registry import METHODS
from proxsc_fast.report.kinds import by_period


def add_check_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "checks", "These shape the output and --plot. --report runs them all, with their defaults."
    ).add_argument
    add(
        "--placebo-in-space",
        action="store_true",
        help="rank the effect among the controls', and calibrate an interval on them",
    )
    add(
        "--placebo-rule",
        metavar="RULE",
        help="how the placebos of a fit with donors are fitted: donors (default) or blend",
    )
    add(
        "--placebo-in-time",
        nargs="*",
        metavar="PERIOD",
        help="refit with these made-up starts (default: a sweep)",
    )
    add("--leave-one-out", action="store_true", help="refit without each control")
    add(
        "--compare",
        nargs="*",
        choices=METHODS,
        metavar="METHOD",
        help="refit by these methods (default: all)",
    )
    add(
        "--compare-q-proxies",
        nargs="+",
        action="append",
        metavar="UNIT",
        help="a set of q proxies to compare; repeat the flag for each set",
    )
    add(
        "--bands",
        nargs="?",
        const="",
        metavar="CALIBRATION",
        help="prediction bands: placebos (default, if there are enough), periods or conformal",
    )
    add("--band-level", type=float, metavar="X", help="of the prediction bands (default: 0.9)")


def run_checks(fit: Fit, args: argparse.Namespace) -> dict[str, pd.DataFrame | Placebos]:
    found: dict[str, pd.DataFrame | Placebos] = {}
    if args.placebo_in_space or args.placebo_rule:
        found["placebo_in_space"] = placebo_in_space(fit, args.placebo_rule)
    if args.placebo_in_time is not None:
        starts: list[str] | None = args.placebo_in_time or None
        found["placebo_in_time"] = placebo_in_time(fit, starts, level=args.level)
    if args.leave_one_out:
        found["leave_one_out"] = leave_one_out(fit, level=args.level)
    if args.compare is not None or args.compare_q_proxies:
        methods = args.compare or None
        found["compare"] = compare(fit, methods, args.compare_q_proxies, level=args.level)
    if args.bands is not None or args.band_level is not None:
        level: dict[str, Any] = {} if args.band_level is None else {"level": args.band_level}
        bands = prediction_bands(fit, calibration=args.bands or None, **level)
        found["prediction_bands"] = by_period(bands)
    return found
