"""`proxsc design-like`."""

import argparse

from proxsc_fast.api.backtest import design_like
from proxsc_fast.cli.flags import add_flags, keywords
from proxsc_fast.cli.simulate import add_cell_flags, simulated
from proxsc_fast.cli.studies import add_study_flags, show_studies

HELP = {
    "description": "Fit a design to your panel, with its factors and its persistent noise, and\n"
    "run a Monte Carlo study of it. The data must hold no treated period.",
    "usage": "proxsc design-like FILE --duration N [options]",
    "epilog": """example:
  proxsc demo --data sales.csv
  proxsc design-like sales.csv --outcome sales --end 2019-12 --duration 6 --grid added 0 2""",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "design_like")
    add_cell_flags(parser, "--grid added VALUE ... sets the true effects.")
    add_study_flags(parser)
    parser.set_defaults(K=None)


def run(args: argparse.Namespace) -> int:
    return show_studies(
        args,
        lambda: [simulated(design_like(**keywords(args, "design_like")), args, args.checkpoint)],
    )
