"""`monte_carlo`."""

import contextlib
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from proxsc_fast.errors import warn
from proxsc_fast.gmm.inference import critical_value
from proxsc_fast.model.options import true_or_false, whole_number
from proxsc_fast.simulation import workers
from proxsc_fast.simulation.checkpoint import Checkpoint, Record
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.ledger import Ledger, cost
from proxsc_fast.simulation.outcomes import INVALID
from proxsc_fast.simulation.paper_designs import PaperDesign
from proxsc_fast.simulation.settings import (
    DesignFunction,
    Methods,
    as_cells,
    as_design,
    as_methods,
    design_name,
)
from proxsc_fast.simulation.study import CellResults, Study

_MOST_REPLICATIONS = 10**9


def _progress_bar(name: str, total: int, progress: bool | None) -> Any:
    """It counts work, not replications, so that the time left holds across cells."""
    from tqdm import tqdm

    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(
        desc=name,
        total=total,
        disable=not (total and (is_watched if progress is None else progress)),
        delay=0.5 if progress is None else 0,
        smoothing=0.05,
        bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left",
    )


def _warn_of_invalid(results: Iterable[CellResults], error: str | None) -> None:
    if count := sum(np.count_nonzero(cell.outcomes.status == INVALID) for cell in results):
        cause = f" One error, at {error}" if error else ""
        warn(
            f"{count:,} fit(s) have the status 'invalid' and count as failed. "
            f"px.draw_panel gives their panels again.{cause}"
        )


def monte_carlo(
    design: str | DesignFunction,
    T: int | Iterable[int] | None = None,
    K: int | Iterable[int] | None = None,
    replications: int | None = None,
    methods: Methods = None,
    seed: int = 0,
    n_jobs: int = -1,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    *,
    grid: Mapping[str, object] | None = None,
    level: float = 0.95,
    chunk_size: int | None = None,
    progress: bool | None = None,
) -> Study:
    """Draw many panels from a design, and fit each method to each.

    `design` is a name in `px.designs`, or a function `(rng, **cell) -> SimulatedPanel`. The cells
    are all combinations of `T`, `K` and the parameters in `grid`. `methods` holds the paper's
    labels, method names or `Specification`s, as a list or as a dict by label. For the paper's
    designs, whatever is left out is as in the paper.

    Work runs on `n_jobs` threads (-1: all cores), or on `executor`: a `concurrent.futures`
    executor, a Dask client or a Dask scheduler's address. `chunk_size` is the number of
    replications in a task. None of these changes a result. `checkpoint` names a file that results
    are added to as they come, and that a later call resumes or extends. `progress=None` shows a
    bar only in a terminal or a notebook.

    >>> study = monte_carlo("just_identified", T=500, K=2, replications=50, methods="correct.DR")
    >>> bool(abs(study.summary().bias[0]) < 0.1)
    True
    """
    function = as_design(design)
    name, cells = design_name(function), as_cells(function, T, K, grid)
    job = Job(function, as_methods(function, methods), whole_number(seed, "seed", 0))
    if replications is None:
        replications = (function if isinstance(function, PaperDesign) else PaperDesign).replications
    replications = whole_number(replications, "replications", 1, _MOST_REPLICATIONS)
    chunk_size = None if chunk_size is None else whole_number(chunk_size, "chunk_size", 1)
    progress = None if progress is None else true_or_false(progress, "progress")
    critical_value(level)
    n_threads = workers.thread_count(n_jobs)
    if executor is not None and n_jobs != -1:
        warn("n_jobs has no effect with an executor, which has its own workers. Leave it out.")

    error = None
    with workers.one_blas_thread, contextlib.ExitStack() as stack:
        store = None if checkpoint is None else Checkpoint(checkpoint, job)
        ledger = Ledger(job, cells, replications)
        executor = stack.enter_context(workers.opened(executor))
        if store:
            ledger.restore(store)
        save = stack.enter_context(store.appending()) if store else None
        bar = stack.enter_context(_progress_bar(name, ledger.remaining_cost(), progress))
        tasks = ledger.tasks(chunk_size, executor is not None)
        if executor is None:
            finished = workers.on_threads(job, tasks, n_threads)
        else:
            finished = workers.on_executor(job, tasks, executor)
        for task, report in stack.enter_context(contextlib.closing(finished)):
            record = Record(task.cell, task.replications.start, report.outcomes)
            ledger.enter(record)
            if save:
                save(record)
            error = error or report.error
            bar.update(cost(task))
    results = ledger.results()
    _warn_of_invalid(results, error)
    return Study(name, job.seed, tuple(job.methods), level, results)
