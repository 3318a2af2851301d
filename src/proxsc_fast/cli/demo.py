"""`proxsc demo`."""

import argparse

from proxsc_fast._arguments import whole_number
from proxsc_fast.api.fit import fit
from proxsc_fast.cli.common import Commands
from proxsc_fast.cli.results import add_output_arguments, check_output_arguments, show
from proxsc_fast.io.output import write_table
from proxsc_fast.panel.example import example_panel

_EFFECT = 3.0


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "demo",
        help="analyse a simulated panel with a known effect",
        description="Simulate a panel, estimate its effect, and save the plot as proxsc-demo.png.",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the simulation (default: 0)")
    parser.add_argument("--data", metavar="FILE", help="also save the panel, to try proxsc fit on")
    add_output_arguments(parser, plot="proxsc-demo.png")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_output_arguments(args)
    panel = example_panel(whole_number(args.seed, "--seed", 0), _EFFECT)
    if args.data:
        write_table(panel, args.data)
    result = fit(
        panel,
        unit="region",
        time="month",
        outcome="sales",
        treated="Alder",
        start="2020-01",
        donors=["Birch", "Cedar"],
        q_proxies=["Dogwood", "Elm"],
    )
    show(result, {}, args)
    if not args.json:
        print(f"\nThe true effect is {_EFFECT:g}. The plot is in {args.plot}.")
    return 0
