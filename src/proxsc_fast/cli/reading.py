"""The flags that say where the data are and how to read them."""

import argparse
import dataclasses
import sys
from typing import Any

from proxsc_fast.io.options import ReadOptions

_PANEL_OPTIONS = (
    "unit",
    "time",
    "outcome",
    "treated",
    "start",
    "treatment",
    "post_start",
    "end",
    "drop_incomplete",
)


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    """Add FILE and the flags that turn it into a panel."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, TSV, xlsx, Parquet, Stata, rds or rda file; - for standard input",
    )
    add = parser.add_argument_group(
        "data",
        "Long data (a row for each unit and period) need --unit, --time and --outcome. "
        "Wide data (a column for each unit) need only --time.",
    ).add_argument
    add("--unit", metavar="COLUMN", help="column of unit names")
    add("--time", metavar="COLUMN", nargs="+", help="column of periods, or two: year qtr")
    add("--outcome", metavar="COLUMN", help="column of outcomes")
    add("--treated", metavar="UNIT", help="the treated unit")
    add("--start", metavar="PERIOD", help="first treated period: 2012, 2012Q2, 2012-04, ...")
    add("--treatment", metavar="COLUMN", help="0/1 column, in place of --treated and --start")
    add("--post-start", metavar="PERIOD", help="leave out --start to just before this period")
    add("--end", metavar="PERIOD", help="last period to keep")
    add(
        "--drop-incomplete",
        action="store_true",
        help="leave out, and list, the controls that have gaps or never vary",
    )

    add = parser.add_argument_group(
        "file format", "All detected; an error names the flag where a file is ambiguous."
    ).add_argument
    add("--sep", metavar="CHAR", help="character between fields, or tab or space")
    add("--decimal", metavar="CHAR", help="decimal mark: . or ,")
    add("--thousands", metavar="CHAR", help="mark between thousands: , . ' space or none")
    add("--encoding", metavar="NAME", help="text encoding, such as utf-8 or cp1251")
    add("--sheet", metavar="NAME", help="sheet of a workbook, or data frame of an rda file")
    add("--header-row", metavar="N", type=int, help="line of the column names, from 1")
    add(
        "--dayfirst",
        action=argparse.BooleanOptionalAction,
        help="whether 01/02/2012 is 1 February",
    )
    add(
        "--time-format",
        metavar="FORMAT",
        help="strptime format such as %%d%%m%%Y, or excel for a spreadsheet's day numbers",
    )


def data_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `fit` that the flags of `add_data_arguments` stand for."""
    options = {name: getattr(args, name) for name in _PANEL_OPTIONS}
    if args.time and len(args.time) == 1:
        options["time"] = args.time[0]
    read = {field.name: getattr(args, field.name) for field in dataclasses.fields(ReadOptions)}
    data = sys.stdin.buffer if args.file == "-" else args.file
    return {"data": data, **options, "read": ReadOptions(**read)}
