"""The flags that say where the data are and how to read them."""

import argparse
import dataclasses
import io
import sys
from typing import Any

from proxsc_fast.errors import SpecificationError

_PANEL_OPTIONS = (
    "unit",
    "time",
    "outcome",
    "start",
    "treatment",
    "post_start",
    "end",
    "drop_incomplete",
)


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    """Add FILE and the flags that turn it into a panel."""
    file = parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, spreadsheet, Parquet, Stata, R or zip file; - for standard input",
    )
    # A FILE that follows --treated UNIT lands among the units, where `data_options` finds it.
    file.required = False
    parser.set_defaults(usage_error=parser.error)
    add = parser.add_argument_group(
        "data",
        "Long data have a row for each unit and period, wide data a column for each unit. "
        "--unit, --time and --outcome can be left out where only one reading is possible.",
    ).add_argument
    add("--unit", metavar="COLUMN", help="column of unit names")
    add("--time", metavar="COLUMN", nargs="+", help="column of periods, or two: year qtr")
    add("--outcome", metavar="COLUMN", help="column of outcomes")
    add(
        "--treated",
        metavar="UNIT",
        nargs="+",
        help="the treated unit, or several; UNIT=PERIOD gives each its own start",
    )
    add("--start", metavar="PERIOD", help="first treated period: 2012, 2012Q2, 2012-04, ...")
    add(
        "--treatment",
        metavar="COLUMN",
        help="column of 0 and 1, or of start dates, in place of --treated and --start",
    )
    add("--post-start", metavar="PERIOD", help="leave out --start to just before this period")
    add("--end", metavar="PERIOD", help="last period to keep")
    add("--exclude", metavar="UNIT", nargs="+", action="extend", help="units to leave out")
    add(
        "--where",
        metavar="COLUMN=VALUE",
        nargs="+",
        action="extend",
        help="keep only these rows: one group of several, or periods as in year=1990..2010",
    )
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
    add("--sheet", metavar="NAME", help="sheet of a workbook, or table of an rda or zip file")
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
    add("--time-zone", metavar="ZONE", help="of an R file's times, such as Europe/Berlin")
    add("--missing", metavar="CODE", nargs="+", action="extend", help="such as 9999 or -99")
    add(
        "--genuine",
        metavar="NAME",
        nargs="+",
        action="extend",
        help="units and values not to warn of as totals, copies or codes for missing",
    )
    add(
        "--rows-in-order",
        action="store_true",
        default=None,
        help="there is no column of periods: number the rows from 1, oldest first",
    )


def data_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `fit` that the flags of `add_data_arguments` stand for."""
    from proxsc_fast.io.options import ReadOptions

    if args.file is None:
        if len(args.treated or ()) < 2:
            args.usage_error("the following arguments are required: FILE")
        args.file = args.treated.pop()
    options = {name: getattr(args, name) for name in _PANEL_OPTIONS}
    if args.time and len(args.time) == 1:
        options["time"] = args.time[0]
    if args.exclude:
        options["exclude"] = args.exclude
    if args.where:
        options["where"] = _conditions(args.where)
    read = {field.name: getattr(args, field.name) for field in dataclasses.fields(ReadOptions)}
    return {"data": _data(args), **options, "treated": _treated(args), "read": ReadOptions(**read)}


def _data(args: argparse.Namespace) -> object:
    from proxsc_fast.io.source import read_limited

    if args.file != "-":
        return args.file
    # Kept, because the data are read again if they turn out to have several treated units.
    if not hasattr(args, "standard_input"):
        args.standard_input = read_limited(sys.stdin.buffer, "The input")
    return io.BytesIO(args.standard_input)


def _treated(args: argparse.Namespace) -> object:
    words = args.treated or []
    # Beside --start or --treatment, an equals sign is part of a name.
    if args.start is None and args.treatment is None and any("=" in word for word in words):
        pairs = [word.rpartition("=") for word in words]
        starts = {unit: start for unit, _, start in pairs if unit and start}
        if len(starts) < len(words):
            raise SpecificationError(
                "--treated: write every unit once, as UNIT=PERIOD, or give them all one --start."
            )
        return starts
    return words[0] if len(words) == 1 else words or None


def _conditions(words: list[str]) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for word in words:
        column, equals, value = word.partition("=")
        if not (column and equals):
            raise SpecificationError(f"--where {word}: write COLUMN=VALUE, as in age_group=3.")
        where.setdefault(column, []).append(value)
    return where
