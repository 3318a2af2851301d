"""`proxsc backtest`."""

import argparse

from proxsc_fast.api.backtest import backtest
from proxsc_fast.cli.flags import add_flags, keywords
from proxsc_fast.cli.studies import add_study_flags, show_studies, study_keywords

HELP = {
    "description": "Compare methods on your panel, by calling each unit treated at dates when\n"
    "none was. The data must hold no treated period: see --end and --exclude.",
    "usage": "proxsc backtest FILE --duration N [options]",
    "epilog": """example:
  proxsc demo --data sales.csv
  proxsc backtest sales.csv --outcome sales --end 2019-12 --duration 6 --baseline sdid""",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "backtest")
    add_study_flags(parser)


def run(args: argparse.Namespace) -> int:
    return show_studies(
        args, lambda: [backtest(**keywords(args, "backtest"), **study_keywords(args))]
    )
