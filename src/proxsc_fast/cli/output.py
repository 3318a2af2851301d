"""The flags that say what to print and which files to write."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from proxsc_fast.errors import SpecificationError
from proxsc_fast.report.kind_names import KINDS

TABLE_FORMATS = ("csv", "md", "tex", "tsv", "xlsx", "parquet")


def add_output_arguments(
    parser: argparse.ArgumentParser, plot: str | None = None, for_many: Sequence[str] = ()
) -> None:
    """`for_many` are the kinds of plot of several treated units, if the command takes those."""
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--level", type=float, default=0.95, help="of the intervals (default: 0.95)")
    add("--report", metavar="FILE", help="run every check, and write one .html page")
    add("--plot", metavar="FILE", default=plot, help="save the plot as .png, .svg or .pdf")
    add(
        "--plot-kind",
        choices=list(dict.fromkeys([*KINDS, *for_many])),
        metavar="KIND",
        help=f"default first: {', '.join(KINDS)}"
        + f". For several units: {', '.join(for_many)}" * bool(for_many),
    )
    add("--tables", metavar="FOLDER", help="save the estimates and each other result as a table")
    add(
        "--table-format",
        nargs="+",
        choices=TABLE_FORMATS,
        metavar="FORMAT",
        help=f"default first: {', '.join(TABLE_FORMATS)}",
    )


def check_output_arguments(args: argparse.Namespace) -> None:
    """Before any work, so that a slip costs no waiting."""
    for flag, needed in (("plot_kind", "plot"), ("table_format", "tables")):
        if getattr(args, flag) and not getattr(args, needed):
            raise SpecificationError(f"--{flag.replace('_', '-')} needs --{needed}. Add that.")
    if args.plot:
        from proxsc_fast.report.style import check_figure_path

        check_figure_path(args.plot)
    if args.report:
        from proxsc_fast.report.page import check_report_path

        check_report_path(args.report)


def write_files(
    args: argparse.Namespace,
    result: Any,
    tables: Callable[[], Mapping[str, Any]],
    plot: Callable[[], Any],
) -> None:
    """Those that the flags ask for. `tables` gives each by its name."""
    from proxsc_fast.io.output import write_table

    if args.tables:
        folder = Path(args.tables).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in tables().items():
            for suffix in args.table_format or TABLE_FORMATS[:1]:
                write_table(table, folder / f"{name}.{suffix}")
    if args.plot:
        from proxsc_fast.report.style import save_figure

        save_figure(plot(), args.plot)
    if args.report:
        result.report(args.report, args.level)
