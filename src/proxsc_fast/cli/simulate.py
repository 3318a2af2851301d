"""`proxsc simulate`."""

import argparse
import contextlib
from pathlib import Path
from typing import Any

from proxsc_fast.api.monte_carlo import monte_carlo
from proxsc_fast.api.study import Study
from proxsc_fast.cli.studies import add_study_flags, own_object, show_studies, study_keywords
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.paths import as_path
from proxsc_fast.simulation.paper_designs import PAPER_DESIGNS

HELP = {
    "description": "Draw many panels from a design, fit each method to each, and summarise.",
    "usage": "proxsc simulate DESIGN [options]",
    "epilog": f"""designs:
  {", ".join(list(PAPER_DESIGNS)[:4])},
  {", ".join(list(PAPER_DESIGNS)[4:])}

examples:
  proxsc simulate just_identified --T 500 1000 --K 2
  proxsc simulate all --out results --checkpoint FOLDER
  proxsc simulate python:mine.design --grid noise 0.5 1 --checkpoint mine.jsonl""",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "design", metavar="DESIGN", help="one of the paper's designs, all, or python:module.name"
    )
    add = add_cell_flags(parser, "The defaults are the paper's.")
    add("--K", "-K", nargs="+", type=int, metavar="N", help="numbers of unobserved factors")
    add_study_flags(parser)


def add_cell_flags(parser: argparse.ArgumentParser, about: str) -> Any:
    add = parser.add_argument_group("cells", about).add_argument
    add("--T", "-T", nargs="+", type=int, metavar="N", help="numbers of periods")
    add(
        "--grid",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="values of a parameter of your design; repeat for each parameter",
    )
    add("--replications", type=int, metavar="N", help="panels for each combination of parameters")
    return add


def _grid_value(word: str) -> object:
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(word)
    return {"true": True, "false": False}.get(word.casefold(), word)


def _grid(flags: list[list[str]]) -> dict[str, list[object]]:
    grid = {name: [_grid_value(word) for word in words] for name, *words in flags}
    if len(grid) < len(flags):
        raise SpecificationError("--grid names a parameter twice. List all its values in one.")
    return grid


def _runs(args: argparse.Namespace) -> list[tuple[Any, Path | None]]:
    """Each design with its checkpoint."""
    checkpoint = None if args.checkpoint is None else as_path(args.checkpoint, "--checkpoint")
    if args.design.startswith("python:"):
        return [(own_object(args.design, "DESIGN"), checkpoint)]
    if args.design != "all":
        return [(args.design, checkpoint)]
    if args.K or args.grid:
        raise SpecificationError("--K and --grid do not suit all designs. Name one design.")
    if checkpoint:
        checkpoint.mkdir(parents=True, exist_ok=True)
    return [(name, checkpoint and checkpoint / f"{name}.jsonl") for name in PAPER_DESIGNS]


def simulated(design: Any, args: argparse.Namespace, checkpoint: Path | None) -> Study:
    options = study_keywords(args)
    options.update(checkpoint=checkpoint, grid=_grid(args.grid))
    return monte_carlo(design, args.T, args.K, args.replications, **options)


def run(args: argparse.Namespace) -> int:
    studies = (simulated(design, args, file) for design, file in _runs(args))
    return show_studies(args, lambda: studies)
