"""The flags that run checks on a fit."""

import argparse

from proxsc_fast.estimators.registry import METHODS


def add_check_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "checks", "For one treated unit. --report runs them all, with their defaults."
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
