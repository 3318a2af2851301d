"""`proxsc backtest`."""

import argparse
from collections.abc import Iterator

from proxsc_fast.api.backtest import backtest
from proxsc_fast.api.study import Study
from proxsc_fast.cli.common import Commands
from proxsc_fast.cli.flags import add_flags, keywords
from proxsc_fast.cli.studies import add_study_flags, show_studies, study_keywords

_EXAMPLE = """example:
  proxsc demo --data sales.csv
  proxsc backtest sales.csv --outcome sales --end 2019-12 --duration 6 --baseline sdid"""


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "backtest",
        description="Compare methods on your panel, by calling each unit treated at dates when\n"
        "none was. The data must hold no treated period: see --end and --exclude.",
        usage="proxsc backtest FILE --duration N [options]",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add_flags(parser, "backtest")
    add_study_flags(parser)
    parser.set_defaults(run=lambda args: show_studies(args, _studies(args)))


def _studies(args: argparse.Namespace) -> Iterator[Study]:
    yield backtest(**keywords(args, "backtest"), **study_keywords(args))
