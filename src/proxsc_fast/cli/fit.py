"""`proxsc fit`."""

import argparse
import dataclasses
from typing import Any

import pandas as pd

from proxsc_fast.checks.multistart import multistart
from proxsc_fast.cli.common import Commands, import_object, print_json
from proxsc_fast.cli.model import add_model_arguments, fit_from_arguments
from proxsc_fast.cli.reading import add_data_arguments
from proxsc_fast.estimation.result import Fit
from proxsc_fast.estimation.summary import number
from proxsc_fast.gmm.inference import Estimate

_EXAMPLE = """example:
  proxsc demo --data sales.csv
  proxsc fit sales.csv --unit region --time month --outcome sales --treated Alder \\
      --start 2020-01 --donors Birch Cedar --q-proxies Dogwood Elm"""


def add_output_arguments(parser: argparse.ArgumentParser, plot: str | None = None) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--level", type=float, default=0.95, help="of the intervals (default: 0.95)")
    add("--plot", metavar="FILE", default=plot, help="save the plot as .png, .svg or .pdf")


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "fit",
        help="estimate the effect from a file",
        description="Estimate the effect of a treatment on one unit of a panel.",
        usage="proxsc fit FILE --time COLUMN --treated UNIT --start PERIOD --donors UNIT ... "
        "[options]",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add_data_arguments(parser)
    add_model_arguments(parser)
    add_output_arguments(parser)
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
    add("--seed", type=int, default=0, help="for --multistart (default: 0)")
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
        found["multistart"] = multistart(fit, args.multistart, args.seed)
    return found


def _as_json(item: Estimate | pd.DataFrame, level: float) -> Any:
    if isinstance(item, Estimate):
        return dataclasses.asdict(item) | {"conf_int": item.conf_int(level)}
    return (item.astype({"period": str}) if "period" in item else item).to_dict("records")


def _as_text(item: Estimate | pd.DataFrame, level: float) -> str:
    if isinstance(item, pd.DataFrame):
        return item.to_string(index=False, float_format=number)
    low, high = item.conf_int(level)
    return (
        f"{number(item.value)}, standard error {number(item.std_error)}, "
        f"{100 * level:g}% interval {number(low)} to {number(high)}"
    )


def show(fit: Fit, further: dict[str, Estimate | pd.DataFrame], args: argparse.Namespace) -> None:
    """Print the result, and write the files that the output flags ask for."""
    if args.json:
        extra = {name: _as_json(item, args.level) for name, item in further.items()}
        print_json(fit.to_dict(args.level) | extra)
    else:
        print(fit.summary(args.level))
        for name, item in further.items():
            print(f"\n{name.replace('_', ' ').capitalize()}\n{_as_text(item, args.level)}")
    if args.plot:
        from proxsc_fast.report.style import save_figure

        save_figure(fit.plot(), args.plot)


def run(args: argparse.Namespace) -> int:
    fit = fit_from_arguments(args, quiet=not args.json)
    show(fit, _further(fit, args), args)
    return 0
