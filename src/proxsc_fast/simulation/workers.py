"""Where tasks run: in this thread, in a pool of threads, or on a user's executor."""

import contextlib
import itertools
import queue
import tempfile
import threading
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from proxsc_fast._arguments import whole_number
from proxsc_fast._threads import core_count
from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.messages import option, remedy
from proxsc_fast.simulation import remote
from proxsc_fast.simulation.dask_queue import connect, dask_workers
from proxsc_fast.simulation.job import Job, Report, Task
from proxsc_fast.simulation.remote import TASKS_A_WORKER, Workers
from proxsc_fast.simulation.stopping import POLL_SECONDS, DaemonThreads, Stopped

Finished: TypeAlias = Generator[tuple[Task, Report], None, None]

_MOST_THREADS = 1024
# For an executor of unknown kind, where each task holds a copy of the design.
_MOST_QUEUED, _MOST_QUEUED_BYTES = 4096, 1 << 28


def thread_count(n_jobs: object) -> int:
    if n_jobs != -1:
        return whole_number(
            n_jobs, f"{option('n_jobs')}, unless it is -1 for all cores,", 1, _MOST_THREADS
        )
    return core_count()


def _as_finished(workers: Workers, tasks: Iterable[Task]) -> Finished:
    waiting = iter(tasks)
    pending: dict[Any, Task] = {}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        while True:
            for task in itertools.islice(waiting, max(0, workers.capacity() - len(pending))):
                future = workers.submit(task)
                pending[future] = task
                future.add_done_callback(done.put)
            if not pending:
                return
            try:
                futures = [done.get(timeout=POLL_SECONDS)]
            except queue.Empty:
                continue
            futures += [done.get() for _ in range(done.qsize())]
            for future, answer in zip(futures, workers.answers(futures), strict=True):
                if isinstance(answer, Stopped):
                    raise CancelledError("a task was cancelled by something other than the study")
                if isinstance(answer, BaseException):
                    raise answer
                yield pending.pop(future), answer
    finally:
        workers.cancel(list(pending))


@contextlib.contextmanager
def opened(executor: Any) -> Iterator[Any]:
    """Only a connection that is made here is closed here."""
    if isinstance(executor, str):
        with connect(executor) as client:
            yield client
    elif executor is None or (hasattr(executor, "submit") and not isinstance(executor, type)):
        yield executor
    else:
        raise SpecificationError(
            f"{option('executor')} must be a concurrent.futures executor, a dask.distributed "
            f"Client or a Dask scheduler's address, not {executor!r}. For threads, use "
            f"{remedy('n_jobs')}."
        )


def _workers(job: Job, executor: Any, n_threads: int, stack: contextlib.ExitStack) -> Workers:
    """Closing `stack` tells the tasks that still run to stop."""
    if executor is None:
        executor = stack.enter_context(DaemonThreads(n_threads))
    else:  # a pool's size has no public name
        n_threads = getattr(executor, "_max_workers", None) or core_count()
    capacity = TASKS_A_WORKER * n_threads
    if isinstance(executor, DaemonThreads | ThreadPoolExecutor):
        stop = threading.Event()
        stack.callback(stop.set)
        run = partial(remote.answer, job, stop.is_set)
    elif hasattr(executor, "get_executor"):
        return dask_workers(executor, remote.pack(job), stack)
    elif isinstance(executor, ProcessPoolExecutor):
        folder = tempfile.TemporaryDirectory(prefix="proxsc-", ignore_cleanup_errors=True)
        file = Path(stack.enter_context(folder), "study")
        file.write_bytes(remote.pack(job))
        run = partial(remote.run_from_file, __version__, file)
    else:
        packed = remote.pack(job)
        capacity = min(_MOST_QUEUED, max(TASKS_A_WORKER, _MOST_QUEUED_BYTES // len(packed)))
        run = partial(remote.run_packed, __version__, packed)
    return Workers(lambda task: executor.submit(partial(run, task)), lambda: capacity)


def run_tasks(job: Job, tasks: Iterable[Task], executor: Any, n_threads: int) -> Finished:
    if executor is None and n_threads == 1:
        yield from ((task, job.run(task)) for task in tasks)
        return
    try:
        with contextlib.ExitStack() as stack:
            yield from _as_finished(_workers(job, executor, n_threads, stack), tasks)
    except Exception as error:  # not from a design or a fit, whose errors become rows
        if isinstance(error, ProxscError) or isinstance(executor, ThreadPoolExecutor | None):
            raise
        raise ProxscError(
            f"The executor failed ({type(error).__name__}: {error}). Check that its workers are "
            "alive and can import the design, and run the study again; with a "
            f"{remedy('checkpoint')} it goes on from where it stopped."
        ) from error
