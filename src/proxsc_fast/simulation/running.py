"""Running a study's tasks, and keeping their results."""

import contextlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from proxsc_fast._progress import progress_bar
from proxsc_fast._threads import serial_blas
from proxsc_fast.errors import warn
from proxsc_fast.messages import Caution, Note, in_python, option, spelled
from proxsc_fast.simulation import workers
from proxsc_fast.simulation.checkpoint import appending, locked, read_own
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.ledger import CellResults, Ledger, cost
from proxsc_fast.simulation.outcomes import INVALID
from proxsc_fast.simulation.replay import check_same_code
from proxsc_fast.simulation.settings import Cell, design_name


def _warn_of_invalid(results: Iterable[CellResults], error: str | None) -> None:
    if count := sum(np.count_nonzero(cell.outcomes.status == INVALID) for cell in results):
        cause = f" One error, at {error}" if error else ""
        warn(
            Caution(
                "invalid_fits",
                f"{count:,} fit(s) have the status 'invalid' and count as failed: the design "
                "raised an error, or drew a panel that the method cannot use. Find them in "
                f"{in_python('study.draws')}; {in_python('px.draw_panel')} draws any of their "
                f"panels again.{cause}",
                count=count,
                error=error and spelled(error),
            )
        )


def run_study(
    job: Job,
    cells: list[Cell],
    replications: int,
    *,
    n_jobs: int,
    executor: Any,
    checkpoint: Path | None,
    chunk_size: int | None,
    progress: bool | None,
) -> tuple[CellResults, ...]:
    n_threads = workers.thread_count(n_jobs)
    if executor is not None and n_jobs != -1:
        warn(
            Note(
                "n_jobs_unused",
                f"{option('n_jobs')} has no effect with an executor, which has its own workers. "
                "Leave it out.",
                n_jobs=n_jobs,
            )
        )

    error = None
    with serial_blas(), contextlib.ExitStack() as stack:
        if checkpoint:
            stack.enter_context(locked(checkpoint))
            stored = read_own(checkpoint, job)
        ledger = Ledger(job, cells, replications)
        executor = stack.enter_context(workers.opened(executor))
        if checkpoint:
            check_same_code(checkpoint, job, ledger, stored.cells)
            while stored.cells:
                ledger.enter(stored.cells.pop())
            save = stack.enter_context(appending(checkpoint, job, stored))
        bar = stack.enter_context(
            progress_bar(design_name(job.design), ledger.remaining_cost(), progress)
        )
        tasks = ledger.tasks(chunk_size, executor is not None)
        finished = workers.run_tasks(job, tasks, executor, n_threads)
        for task, report in stack.enter_context(contextlib.closing(finished)):
            record = CellResults(task.cell, np.array(task.replications), report.outcomes)
            ledger.enter(record)
            if checkpoint:
                save(record)
            error = error or report.error
            bar.update(cost(task))
    results = ledger.results()
    _warn_of_invalid(results, error)
    return results
