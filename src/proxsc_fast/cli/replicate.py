"""`proxsc replicate`."""

import argparse

from proxsc_fast.cli.common import as_json
from proxsc_fast.io.output import write_table
from proxsc_fast.paper.replication import replicate
from proxsc_fast.paper.studies import STUDIES

HELP = {
    "description": "Print the paper's table, main and placebo, with the printed values beside "
    "ours, and save its figure. The data come from the folder PROXSC_DATA, or are downloaded.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", choices=list(STUDIES), type=str.lower)
    add("--with-r", action="store_true", help="add what R's gmm gives with the paper's settings")
    add("--file-order", action="store_true", help="florida: keep the source file's row order")
    add("--json", action="store_true", help="print JSON in place of the table")
    add("--table", nargs="+", default=[], metavar="FILE", help="save it as .csv, .md, .tex, ...")
    figure = parser.add_mutually_exclusive_group().add_argument
    figure("--plot", metavar="FILE", help=".png, .svg or .pdf (default: proxsc-STUDY.png)")
    figure("--no-plot", action="store_true", help="save no figure")


def run(args: argparse.Namespace) -> int:
    replication = replicate(args.study, file_order=args.file_order, with_r=args.with_r)
    print(as_json(replication.to_dict()) if args.json else replication)
    for path in args.table:
        write_table(replication.table, path)
    if not args.no_plot:
        from proxsc_fast.report.style import save_figure

        path = args.plot or f"proxsc-{args.study}.png"
        save_figure(replication.plot(), path)
        if not args.json:
            print(f"The figure is in {path}.")
    return 0
