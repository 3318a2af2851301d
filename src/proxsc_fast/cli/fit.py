"""`proxsc fit`."""

import argparse

from proxsc_fast.cli.flags import add_flags, call
from proxsc_fast.cli.many import asks_for_many, run_many
from proxsc_fast.cli.output import add_output_arguments, check_output_arguments
from proxsc_fast.estimators.registry import METHODS
from proxsc_fast.report.kind_names import MANY_KINDS

HELP = {
    "description": "Estimate the effect of a treatment on one unit of a panel, or on several.",
    "usage": "proxsc fit FILE (--treatment COLUMN | --treated UNIT --start PERIOD) [options]",
    "epilog": """example:
  proxsc demo --data sales.csv
  proxsc fit sales.csv --outcome sales --treated Alder --start 2020-01 --report sales.html

with the paper's estimator, for donors of your choice:
  proxsc fit sales.csv --unit region --time month --outcome sales --treated Alder \\
      --start 2020-01 --donors Birch Cedar --q-proxies Dogwood Elm

with several treated units, each from its own date:
  proxsc fit sales.csv --outcome sales --treated Alder=2020-01 Oak=2022-01""",
}


def _add_checks(parser: argparse.ArgumentParser) -> None:
    """And the further estimates, which are for one treated unit too."""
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

    add = parser.add_argument_group(
        "further estimates", "For one treated unit; --cumulative and --relative for several too."
    ).add_argument
    add("--effect-curve", action="store_true", help="the effect in each post-period")
    add("--cumulative", action="store_true", help="the effect summed over the post-periods")
    add("--relative", action="store_true", help="the effect over the counterfactual mean")
    add(
        "--counterfactual-mean",
        nargs="?",
        const="",
        metavar="python:module.f",
        help="the mean of Y(0), or of f(Y(0)), by weighting",
    )
    add("--distribution", nargs="+", type=float, metavar="Y", help="P(Y(0) <= Y), by weighting")
    add("--quantiles", nargs="+", type=float, metavar="P", help="of Y(0), by weighting")
    add("--multistart", type=int, metavar="N", help="list the minima found from N random starts")
    add("--seed", type=int, help="for --multistart (default: 0)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "fit", "fit_many")
    add_output_arguments(parser, for_many=MANY_KINDS)
    _add_checks(parser)


def run(args: argparse.Namespace) -> int:
    # Imported here, so that --help does not wait for pandas.
    from proxsc_fast.api.fit import fit
    from proxsc_fast.cli.results import further_results, show
    from proxsc_fast.reading.request import SeveralTreatedError

    check_output_arguments(args)
    try:
        found = None if asks_for_many(args) else call(fit, args)
    except SeveralTreatedError:
        found = None
    if found is None:
        for_one = argparse.ArgumentParser()
        _add_checks(for_one)
        return run_many(args, vars(for_one.parse_args([])))
    show(found, further_results(found, args), args)
    return 0
