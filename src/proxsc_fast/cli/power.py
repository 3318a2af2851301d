"""`proxsc power`."""

import argparse

from proxsc_fast.cli.common import Commands, flag_of, print_json
from proxsc_fast.cli.many import add_progress_argument, call
from proxsc_fast.cli.output import TABLE_FORMATS, check_output_arguments, write_tables
from proxsc_fast.cli.reading import add_data_arguments, data_options
from proxsc_fast.cli.wording import shell_summary
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.registry import BLEND, METHODS

_EXAMPLE = """example:
  proxsc demo --data sales.csv
  proxsc power sales.csv --outcome sales --end 2019-12 --treated Fir Oak --duration 6 12"""
_OWN = ("duration", "effects", "percent", "level", "target", "replays", "pool")
_OF_A_TREATMENT = ("start", "treatment", "post_start")


def _add_study(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the study").add_argument
    add("--duration", nargs="+", type=int, required=True, metavar="N", help="treated periods")
    add("--effects", nargs="+", type=float, metavar="X", help="sizes (default: round numbers)")
    add("--percent", action="store_true", help="effects, plot and ranking in percent")
    add("--level", type=float, default=0.95, help="of the study's interval (default: 0.95)")
    add("--target", type=float, default=0.8, help="chance of detection wanted (default: 0.8)")
    add("--candidates", nargs="+", metavar="UNIT", help="rank these units, or all")
    add("--replays", type=int, default=20, metavar="N", help="most dates to try (default: 20)")


def _add_method(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the analysis", "As you will give them to fit.").add_argument
    add("--pool", action="store_true", help="fit the treated units' mean as one series")
    add("--method", choices=METHODS, help=f"default: {BLEND}")
    for flag in ("--donors", "--proxies", "--q-proxies"):
        add(flag, nargs="+", metavar="UNIT")
    add("--covariates", nargs="+", metavar="COLUMN")
    add("--detrend", type=int, metavar="DEGREE")
    add("--scale", choices=("max", "none"))
    add("--ridge", type=float, metavar="X")
    for flag in ("--intercept", "--simplex"):
        add(flag, action=argparse.BooleanOptionalAction)
    add("--instrument-trend", metavar="TREND")
    add("--instrument-power", type=int, metavar="N")
    add("--donor-ridge", nargs="+", metavar="X")


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "power",
        description="Find how small an effect a planned study could detect, by replaying its\n"
        "analysis at earlier dates. The data must hold no treated period: see --end.",
        usage="proxsc power FILE (--treated UNIT ... | --candidates all) --duration N [options]",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        conflict_handler="resolve",
    )
    _add_study(parser)
    add_data_arguments(parser)
    for name in _OF_A_TREATMENT:  # hidden, and refused with the reason
        parser.add_argument(flag_of(name), help=argparse.SUPPRESS)
    _add_method(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--plot", metavar="FILE", help="save the plot as .png, .svg or .pdf")
    add("--tables", metavar="FOLDER", help="save each result as a table")
    add("--table-format", nargs="+", choices=TABLE_FORMATS, metavar="FORMAT", help="default: csv")
    add_progress_argument(add)
    parser.set_defaults(run=run, plot_kind=None, report=None)


def run(args: argparse.Namespace) -> int:
    from proxsc_fast.api.power import power

    check_output_arguments(args)
    options = data_options(args) | {name: getattr(args, name) for name in _OWN}
    if given := [flag_of(name) for name in _OF_A_TREATMENT if options.pop(name) is not None]:
        raise SpecificationError(
            f"{given[0]} has no part in planning a study, where nothing is treated yet. Give "
            "--treated and --duration, and cut off any treated periods with --end."
        )
    candidates = "all" if args.candidates == ["all"] else args.candidates
    plan = call(power, args, candidates=candidates, **options)
    if args.json:
        print_json(plan.to_dict())
    else:
        print(shell_summary(plan.summary()))
    if args.tables:
        tables = {"detectable": plan.detectable.reset_index(), "power": plan.table}
        tables |= {"replays": plan.replays} | ({"ranking": plan.ranking} if candidates else {})
        write_tables(tables, args)
    if args.plot:
        from proxsc_fast.report.style import save_figure

        save_figure(plan.plot(), args.plot)
    return 0
