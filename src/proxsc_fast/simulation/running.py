"""Running a study's tasks, and keeping their results."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from proxsc_fast._arguments import true_or_false, whole_number
from proxsc_fast._progress import progress_bar
from proxsc_fast._threads import serial_blas
from proxsc_fast.errors import warn
from proxsc_fast.io.paths import as_path
from proxsc_fast.messages import Caution, Note, in_python, option, spelled
from proxsc_fast.simulation import workers
from proxsc_fast.simulation.checkpoint import appending, locked, read_own, usable
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.ledger import CellResults, Ledger, cost
from proxsc_fast.simulation.outcomes import INVALID
from proxsc_fast.simulation.panel import Cell
from proxsc_fast.simulation.replay import check_same_code
from proxsc_fast.simulation.settings import design_name

_MOST_SHOWN = 4


def _warn_of_invalid(job: Job, results: Sequence[CellResults], errors: dict[str, str]) -> None:
    found = np.sum([(cell.outcomes.status == INVALID).sum(axis=0) for cell in results], axis=0)
    if counts := {label: n for label, n in zip(job.methods, found.tolist(), strict=True) if n}:
        listed = ", ".join(f"{n:,} of {label}" for label, n in counts.items())
        shown = list(errors.values())[:_MOST_SHOWN]
        again = f"; {in_python('px.draw_panel')} draws any of their panels again"
        warn(
            Caution(
                "invalid_fits",
                f"{found.sum():,} fit(s) have the status 'invalid' and count as failed ({listed}): "
                "the method or the design raised an error. Find them in "
                f"{in_python('study.draws')}{again if callable(job.design) else ''}."
                + "".join(f"\nOne error, at {error}" for error in shown),
                count=int(found.sum()),
                counts=counts,
                error=spelled(shown[0]) if shown else None,
            )
        )


def run_study(
    job: Job, cells: list[Cell], counts: list[int], arguments: Mapping[str, Any]
) -> tuple[CellResults, ...]:
    """`arguments` are those of the user's call, by name."""
    n_jobs, executor = arguments["n_jobs"], arguments["executor"]
    path, size, shows = (arguments[name] for name in ("checkpoint", "chunk_size", "progress"))
    checkpoint = None if path is None else as_path(path, "checkpoint")
    chunk_size = None if size is None else whole_number(size, "chunk_size", 1)
    progress = None if shows is None else true_or_false(shows, "progress")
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

    errors: dict[str, str] = {}
    with serial_blas(), contextlib.ExitStack() as stack:
        if checkpoint:
            stack.enter_context(locked(checkpoint))
            stored = read_own(checkpoint, job)
        ledger = Ledger(job, cells, counts)
        executor = stack.enter_context(workers.opened(executor))
        if checkpoint:
            check_same_code(checkpoint, job, ledger, stored.cells)
            for cell in usable(checkpoint, stored):
                ledger.enter(cell)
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
            errors = report.errors | errors
            bar.update(cost(task))
    results = ledger.results()
    _warn_of_invalid(job, results, errors)
    return results
