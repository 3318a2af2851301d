"""`proxsc design-like`."""

import argparse
from collections.abc import Iterator

from proxsc_fast.api.backtest import design_like
from proxsc_fast.api.study import Study
from proxsc_fast.cli.common import Commands
from proxsc_fast.cli.flags import add_flags, keywords
from proxsc_fast.cli.simulate import add_cell_flags, simulated
from proxsc_fast.cli.studies import add_study_flags, show_studies

_EXAMPLE = """example:
  proxsc demo --data sales.csv
  proxsc design-like sales.csv --outcome sales --end 2019-12 --duration 6 --grid added 0 2"""


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "design-like",
        description="Fit a design to your panel, with its factors and its persistent noise, and\n"
        "run a Monte Carlo study of it. The data must hold no treated period.",
        usage="proxsc design-like FILE --duration N [options]",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add_flags(parser, "design_like")
    add_cell_flags(parser, "--grid added VALUE ... sets the true effects.")
    add_study_flags(parser)
    parser.set_defaults(run=lambda args: show_studies(args, _studies(args)), K=None)


def _studies(args: argparse.Namespace) -> Iterator[Study]:
    yield simulated(design_like(**keywords(args, "design_like")), args, args.checkpoint)
