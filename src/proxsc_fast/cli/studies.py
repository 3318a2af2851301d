"""The flags and the output of the commands that run a study."""

import argparse
import importlib
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from proxsc_fast.api.study import PLOTS, Study
from proxsc_fast.cli.common import as_json, import_object
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.extras import require
from proxsc_fast.io.output import write_table
from proxsc_fast.io.paths import as_path
from proxsc_fast.simulation.settings import INTERVALS

_PRINTED = ["method", "bias", "sd", "rmse", "se_over_sd", "coverage", "length", "failed"]
_COMPARED = ["rmse_ratio", "rmse_ratio_mcse"]
_FORMAT: dict[str, object] = {"format": "proxsc-simulate", "format_version": 1}


def add_study_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("methods").add_argument
    add(
        "--methods",
        nargs="+",
        metavar="NAME",
        help="such as blend, sdid or correct.DR; or python:module.name, for your own function, "
        "specification, or several in a list or dict",
    )
    add("--baseline", metavar="NAME", help="compare each method with this one")
    add("--level", type=float, default=0.95, help="confidence level (default: 0.95)")
    add(
        "--interval",
        choices=INTERVALS,
        default="model",
        help="of the paper's methods (default: model)",
    )
    add("--seed", type=int, default=0, help="default: 0")

    add = parser.add_argument_group("running", "None of these changes a result.").add_argument
    add("--n-jobs", type=int, default=-1, metavar="N", help="threads (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on Dask, such as tcp://HOST:8786")
    add("--chunk-size", type=int, metavar="N", help="replications that a worker takes at a time")
    add("--checkpoint", metavar="FILE", help="save results there, and resume from it")
    add("--progress", action=argparse.BooleanOptionalAction, help="default: only in a terminal")

    add = parser.add_argument_group("output").add_argument
    add("--out", metavar="FOLDER", help="write the draws, the summary and the figures there")
    add("--format", choices=("csv", "parquet"), help="of the tables in --out (default: csv)")
    add("--json", action="store_true", help="print the summary as JSON")


def own_object(reference: str, flag: str) -> Any:
    """A module of the current folder travels with its functions, since workers may lack it."""
    import cloudpickle

    found = import_object(reference, flag)
    module = importlib.import_module(reference.removeprefix("python:").rpartition(".")[0])
    if Path(module.__file__ or "").parent == Path.cwd():
        cloudpickle.register_pickle_by_value(module)
    return found


def _methods(words: list[str] | None) -> Any:
    found = [own_object(w, "--methods") if w.startswith("python:") else w for w in words or ()]
    return found[0] if len(found) == 1 else found or None


def study_keywords(args: argparse.Namespace) -> dict[str, Any]:
    names = ("level", "interval", "seed", "n_jobs", "chunk_size", "checkpoint", "progress")
    given = {name: getattr(args, name) for name in names}
    return given | {"methods": _methods(args.methods), "executor": args.scheduler}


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


def _save(study: Study, summary: pd.DataFrame, folder: Path, suffix: str) -> None:
    from proxsc_fast.report.style import save_figure

    first_word = study.design.split(" ")[0]
    name = "".join(c for c in first_word if c.isalnum() or c == "_")  # a lambda's has <>
    study.export(folder / f"{name}-draws.{suffix}")
    mixed = [name for name in study.parameters if summary[name].dtype == object]  # for Parquet
    write_table(summary.astype(dict.fromkeys(mixed, str)), folder / f"{name}-summary.{suffix}")
    for kind in PLOTS:
        save_figure(study.plot(kind), folder / f"{name}-{kind}.png")


def _print_table(study: Study, summary: pd.DataFrame) -> None:
    counts = " or ".join(f"{count:,}" for count in summary.replications.unique())
    print(f"{study.design}: {counts} replications a cell, seed {study.seed}")
    # Three decimals, or three digits where a design's units make every spread small.
    number = "{:.3g}" if summary.sd.max() < 0.05 else "{:.3f}"
    columns = [*_PRINTED, *(name for name in _COMPARED if name in summary)]
    columns += ["rejected"] if "added" in study.parameters else []
    shown = summary[study.parameters + columns].astype(dict.fromkeys(study.parameters, str))
    print(shown.to_string(index=False, float_format=number.format), end="\n\n", flush=True)


def show_studies(args: argparse.Namespace, run: Callable[[], Iterable[Study]]) -> int:
    """Each study of `run` should run only when its turn comes."""
    folder, found = _output_folder(args), []
    for study in run():
        try:
            summary, mistake = study.summary(baseline=args.baseline), None
        except SpecificationError as error:  # a mistyped baseline must not cost the results
            summary, mistake = study.summary(), error
        settings = {"design": study.design, "seed": study.seed, "level": study.level}
        found.append(settings | {"summary": summary.to_dict("records")})
        if not args.json:
            _print_table(study, summary)
        if folder:
            _save(study, summary, folder, args.format or "csv")
        if mistake:
            raise mistake
    if args.json:
        print(as_json(_FORMAT | {"studies": found}))
    if folder:
        print(f"The draws, summaries and figures are in {folder}.", file=sys.stderr)
    return 0
