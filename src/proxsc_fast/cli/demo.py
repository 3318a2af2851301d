"""`proxsc demo`."""

import argparse
from typing import Any

from proxsc_fast._arguments import whole_number
from proxsc_fast.cli.output import add_output_arguments, check_output_arguments

_EFFECT = 3.0
_WITHOUT_DONORS = """\
1. Name only the treated unit and the date. Start here with any real panel.
   px.fit(data, outcome="sales", treated="Alder", start="2020-01")
"""
_WITH_DONORS = """

2. The paper's estimator. Use it when you know which controls should be donors and proxies.
   px.fit(..., donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
"""
HELP = {
    "description": "Simulate a panel, estimate its effect in two ways, and save the plot as "
    "proxsc-demo.png. --json gives the second, with named donors.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="of the simulation (default: 0)")
    parser.add_argument("--data", metavar="FILE", help="also save the panel, to try proxsc fit on")
    add_output_arguments(parser, plot="proxsc-demo.png")


def run(args: argparse.Namespace) -> int:
    from proxsc_fast.api.fit import fit
    from proxsc_fast.cli.results import show
    from proxsc_fast.io.output import write_table
    from proxsc_fast.panel.example import example_panel

    check_output_arguments(args)
    panel = example_panel(whole_number(args.seed, "--seed", 0), _EFFECT)
    if args.data:
        write_table(panel, args.data)
    options: dict[str, Any] = {"unit": "region", "time": "month", "outcome": "sales"}
    options |= {"treated": "Alder", "start": "2020-01"}
    with_donors = fit(panel, **options, donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
    if args.json:
        show(with_donors, {}, args)
        return 0
    print(_WITHOUT_DONORS)
    show(fit(panel, **options), {}, args)
    print(_WITH_DONORS, with_donors.summary(args.level), sep="\n")
    print(f"\nThe true effect is {_EFFECT:g}. The plot is in {args.plot}.")
    return 0
