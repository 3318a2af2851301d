"""`proxsc power`."""

import argparse

from proxsc_fast.cli.common import as_json
from proxsc_fast.cli.flags import add_flags, call
from proxsc_fast.cli.output import TABLE_FORMATS, check_output_arguments, write_files
from proxsc_fast.cli.shell import flag_of
from proxsc_fast.errors import SpecificationError

HELP = {
    "description": "Find how small an effect a planned study could detect, by replaying its\n"
    "analysis at earlier dates. The data must hold no treated period: see --end.",
    "usage": "proxsc power FILE (--treated UNIT ... | --candidates all) --duration N [options]",
    "epilog": """example:
  proxsc demo --data sales.csv
  proxsc power sales.csv --outcome sales --end 2019-12 --treated Fir Oak --duration 6 12""",
}
_OF_A_TREATMENT = ("start", "treatment", "post_start")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "power")
    for name in _OF_A_TREATMENT:  # hidden, and refused with the reason
        parser.add_argument(flag_of(name), help=argparse.SUPPRESS)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--plot", metavar="FILE", help="save the plot as .png, .svg or .pdf")
    add("--tables", metavar="FOLDER", help="save each result as a table")
    add("--table-format", nargs="+", choices=TABLE_FORMATS, metavar="FORMAT", help="default: csv")
    parser.set_defaults(plot_kind=None, report=None)


def run(args: argparse.Namespace) -> int:
    from proxsc_fast.api.power import power

    check_output_arguments(args)
    if given := [flag_of(name) for name in _OF_A_TREATMENT if getattr(args, name) is not None]:
        raise SpecificationError(
            f"{given[0]} has no part in planning a study, where nothing is treated yet. Give "
            "--treated and --duration, and cut off any treated periods with --end."
        )
    plan = call(power, args)
    print(as_json(plan.to_dict()) if args.json else plan.summary())
    tables = {"detectable": plan.detectable.reset_index(), "power": plan.table}
    tables |= {"replays": plan.replays} | ({"ranking": plan.ranking} if args.candidates else {})
    write_files(args, plan, lambda: tables, plan.plot)
    return 0
