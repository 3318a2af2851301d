"""`proxsc fit`."""

import argparse

import pandas as pd

from proxsc_fast.api.checks import multistart
from proxsc_fast.api.result import Fit
from proxsc_fast.cli.checks import add_check_arguments, run_checks
from proxsc_fast.cli.common import Commands, import_object
from proxsc_fast.cli.many import add_many_arguments, asks_for_many, defaults_of, run_many
from proxsc_fast.cli.model import add_model_arguments, fit_from_arguments
from proxsc_fast.cli.reading import add_data_arguments
from proxsc_fast.cli.results import add_output_arguments, check_output_arguments, show
from proxsc_fast.errors import SpecificationError
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.panel.request import SeveralTreatedError
from proxsc_fast.report.kind_names import KINDS, MANY_KINDS

_EXAMPLE = """example:
  proxsc demo --data sales.csv
  proxsc fit sales.csv --outcome sales --treated Alder --start 2020-01 --report sales.html

with the paper's estimator, for donors of your choice:
  proxsc fit sales.csv --unit region --time month --outcome sales --treated Alder \\
      --start 2020-01 --donors Birch Cedar --q-proxies Dogwood Elm

with several treated units, each from its own date:
  proxsc fit sales.csv --outcome sales --treated Alder=2020-01 Oak=2022-01"""


def _add_further(parser: argparse.ArgumentParser) -> None:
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


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "fit",
        description="Estimate the effect of a treatment on one unit of a panel, or on several.",
        usage="proxsc fit FILE (--treatment COLUMN | --treated UNIT --start PERIOD) [options]",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        conflict_handler="resolve",  # --plot-kind has more kinds here than in the demonstration
    )
    add_data_arguments(parser)
    add_model_arguments(parser)
    add_many_arguments(parser)
    add_output_arguments(parser)
    parser.add_argument_group("plots").add_argument(
        "--plot-kind",
        choices=list(dict.fromkeys(KINDS + MANY_KINDS)),
        metavar="KIND",
        help=f"default first: {', '.join(KINDS)}. For several units: {', '.join(MANY_KINDS)}",
    )
    add_check_arguments(parser)
    _add_further(parser)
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


def _fit_one(args: argparse.Namespace) -> Fit | None:
    """None where several units turn out to be treated."""
    try:
        return fit_from_arguments(args, quiet=not args.json)
    except SeveralTreatedError:
        return None


def run(args: argparse.Namespace) -> int:
    check_output_arguments(args)
    if asks_for_many(args) or (fit := _fit_one(args)) is None:
        return run_many(args, defaults_of(add_model_arguments, add_check_arguments, _add_further))
    show(fit, {**_further(fit, args), **run_checks(fit, args)}, args)
    return 0
