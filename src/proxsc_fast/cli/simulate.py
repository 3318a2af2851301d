"""`proxsc simulate`."""

import argparse
import contextlib
import importlib
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from proxsc_fast.api.monte_carlo import monte_carlo
from proxsc_fast.api.study import PLOTS, Study
from proxsc_fast.cli.common import Commands, import_object, print_json
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.extras import require
from proxsc_fast.io.paths import as_path
from proxsc_fast.simulation.paper_designs import PAPER_DESIGNS

_EXAMPLES = f"""designs:
  {", ".join(list(PAPER_DESIGNS)[:4])},
  {", ".join(list(PAPER_DESIGNS)[4:])}

examples:
  proxsc simulate just_identified --T 500 1000 --K 2
  proxsc simulate all --out results
  proxsc simulate python:mine.design --grid noise 0.5 1 --checkpoint mine.jsonl"""
_PRINTED = ["method", "bias", "sd", "rmse", "se_over_sd", "coverage", "length", "failed"]
_FORMAT_VERSION = 1


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "simulate",
        description="Draw many panels from a design, fit each method to each, and summarise.",
        usage="proxsc simulate DESIGN [options]",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "design", metavar="DESIGN", help="one of the paper's designs, all, or python:module.name"
    )
    add = parser.add_argument_group("study", "The defaults are the paper's.").add_argument
    add("--T", "-T", nargs="+", type=int, metavar="N", help="numbers of periods")
    add("--K", "-K", nargs="+", type=int, metavar="N", help="numbers of unobserved factors")
    add(
        "--grid",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="values of a parameter of your design; repeat for each parameter",
    )
    add("--replications", type=int, metavar="N", help="panels for each combination of parameters")
    add(
        "--methods",
        nargs="+",
        metavar="LABEL",
        help="such as correct.DR or OLS; or python:module.name, for your own specifications",
    )
    add("--seed", type=int, default=0, help="default: 0")
    add("--level", type=float, default=0.95, help="confidence level (default: 0.95)")

    add = parser.add_argument_group("running", "None of these changes a result.").add_argument
    add("--n-jobs", type=int, default=-1, metavar="N", help="threads (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on Dask, such as tcp://HOST:8786")
    add("--chunk-size", type=int, metavar="N", help="replications that a worker takes at a time")
    add(
        "--checkpoint",
        metavar="FILE",
        help="save results there, and resume from it (a folder, if DESIGN is all)",
    )
    add("--progress", action=argparse.BooleanOptionalAction, help="default: only in a terminal")

    add = parser.add_argument_group("output").add_argument
    add("--out", metavar="FOLDER", help="write the draws, the summary and the figures there")
    add("--format", choices=("csv", "parquet"), help="of the tables in --out (default: csv)")
    add("--json", action="store_true", help="print the summary as JSON")
    parser.set_defaults(run=run)


def _own(reference: str, flag: str) -> Any:
    """A module of the current folder travels with its functions, since workers may lack it."""
    import cloudpickle

    found = import_object(reference, flag)
    module = importlib.import_module(reference.removeprefix("python:").rpartition(".")[0])
    if Path(module.__file__ or "").parent == Path.cwd():
        cloudpickle.register_pickle_by_value(module)
    return found


def _methods(words: list[str] | None) -> Any:
    if words and len(words) == 1 and words[0].startswith("python:"):
        return _own(words[0], "--methods")
    return words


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
        return [(_own(args.design, "DESIGN"), checkpoint)]
    if args.design != "all":
        return [(args.design, checkpoint)]
    if args.K or args.grid:
        raise SpecificationError("--K and --grid do not suit all designs. Name one design.")
    if checkpoint:
        checkpoint.mkdir(parents=True, exist_ok=True)
    return [(name, checkpoint and checkpoint / f"{name}.jsonl") for name in PAPER_DESIGNS]


def _output_folder(args: argparse.Namespace) -> Path | None:
    """Whatever would keep the results from being written is found before they are computed."""
    if args.out is None:
        if args.format:
            raise SpecificationError(
                "--format applies to the files that --out writes. Add --out FOLDER."
            )
        return None
    if args.format == "parquet":
        require("pyarrow", "Writing Parquet")
    folder = as_path(args.out or ".", "--out")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _save(study: Study, folder: Path, suffix: str) -> None:
    from proxsc_fast.report.style import save_figure

    name = "".join(c for c in study.design if c.isalnum() or c == "_")  # a lambda's has <>
    study.export(folder / f"{name}-draws.{suffix}")
    study.export(folder / f"{name}-summary.{suffix}", "summary")
    for kind in PLOTS:
        save_figure(study.plot(kind), folder / f"{name}-{kind}.png")


def _print_table(study: Study, summary: pd.DataFrame) -> None:
    print(f"{study.design}: {summary.replications[0]:,} replications a cell, seed {study.seed}")
    # Three decimals, or three digits where a design's units make every spread small.
    number = "{:.3g}" if summary.sd.max() < 0.05 else "{:.3f}"
    shown = summary[study.parameters + _PRINTED].astype(dict.fromkeys(study.parameters, str))
    print(shown.to_string(index=False, float_format=number.format), end="\n\n", flush=True)


def run(args: argparse.Namespace) -> int:
    runs, methods, grid = _runs(args), _methods(args.methods), _grid(args.grid)
    folder, studies = _output_folder(args), []
    for design, checkpoint in runs:
        study = monte_carlo(
            design,
            args.T,
            args.K,
            args.replications,
            methods,
            args.seed,
            args.n_jobs,
            args.scheduler,
            checkpoint,
            grid=grid,
            level=args.level,
            chunk_size=args.chunk_size,
            progress=args.progress,
        )
        summary = study.summary()
        settings = {"design": study.design, "seed": study.seed, "level": study.level}
        studies.append(settings | {"summary": summary.to_dict("records")})
        if not args.json:
            _print_table(study, summary)
        if folder:
            _save(study, folder, args.format or "csv")
    if args.json:
        print_json(
            {"format": "proxsc-simulate", "format_version": _FORMAT_VERSION, "studies": studies}
        )
    if folder:
        print(f"The draws, summaries and figures are in {folder}.", file=sys.stderr)
    return 0
