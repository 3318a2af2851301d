"""`proxsc fit`."""

import argparse

import pandas as pd

from proxsc_fast.api.checks import multistart
from proxsc_fast.api.result import Fit
from proxsc_fast.cli.checks import add_check_arguments, run_checks
from proxsc_fast.cli.common import Commands, import_object
from proxsc_fast.cli.model import add_model_arguments, fit_from_arguments
from proxsc_fast.cli.reading import add_data_arguments
from proxsc_fast.cli.results import add_output_arguments, check_output_arguments, show
from proxsc_fast.errors import SpecificationError
from proxsc_fast.inference.estimate import Estimate

_EXAMPLE = """example:
  proxsc demo --data sales.csv
  proxsc fit sales.csv --outcome sales --treated Alder --start 2020-01 --report sales.html

with the paper's estimator, for donors of your choice:
  proxsc fit sales.csv --unit region --time month --outcome sales --treated Alder \\
      --start 2020-01 --donors Birch Cedar --q-proxies Dogwood Elm"""


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "fit",
        help="estimate the effect from a file",
        description="Estimate the effect of a treatment on one unit of a panel.",
        usage="proxsc fit FILE (--treatment COLUMN | --treated UNIT --start PERIOD) [options]",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add_data_arguments(parser)
    add_model_arguments(parser)
    add_output_arguments(parser)
    add_check_arguments(parser)
    add = parser.add_argument_group("further estimates").add_argument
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
    parser.set_defaults(run=run)


def _further(fit: Fit, args: argparse.Namespace) -> dict[str, Estimate | pd.DataFrame]:
    found: dict[str, Estimate | pd.DataFrame] = {}
    if args.effect_curve:
        found["effect_curve"] = fit.effect_curve(args.level).reset_index(names="period")
    if args.cumulative:
        found["cumulative_effect"] = fit.cumulative_effect()
    if args.relative:
        found["relative_effect"] = fit.relative_effect()
    if (reference := args.counterfactual_mean) is not None:
        function = import_object(reference, "--counterfactual-mean") if reference else None
        found["counterfactual_mean"] = fit.counterfactual_mean(function)
    if args.distribution:
        table = fit.counterfactual_distribution(args.distribution, args.level)
        found["counterfactual_distribution"] = table.reset_index()
    if args.quantiles:
        table = fit.counterfactual_quantiles(args.quantiles, args.level)
        found["counterfactual_quantiles"] = table.reset_index()
    if args.multistart is not None:
        found["multistart"] = multistart(fit, args.multistart, args.seed or 0)
    elif args.seed is not None:
        raise SpecificationError("--seed is for --multistart. Give that too, or leave it out.")
    return found


def run(args: argparse.Namespace) -> int:
    check_output_arguments(args)
    fit = fit_from_arguments(args, quiet=not args.json)
    show(fit, {**_further(fit, args), **run_checks(fit, args)}, args)
    return 0
