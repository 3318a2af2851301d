"""Where tasks run: in this thread, in a pool of threads, or on a user's executor."""

import contextlib
import itertools
import queue
import tempfile
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from proxsc_fast._arguments import whole_number
from proxsc_fast._threads import core_count
from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.messages import option, remedy
from proxsc_fast.simulation import remote
from proxsc_fast.simulation.dask_queue import DaskQueue, connect
from proxsc_fast.simulation.job import Job, Report, Task
from proxsc_fast.simulation.remote import TASKS_A_WORKER, Answer
from proxsc_fast.simulation.stopping import POLL_SECONDS, DaemonThreads, Stopped

Finished: TypeAlias = Generator[tuple[Task, Report], None, None]

_MOST_THREADS = 1024
# For an executor of unknown kind, where each task holds a copy of the design.
_MOST_QUEUED, _MOST_QUEUED_BYTES = 4096, 1 << 28


class _TaskQueue(Protocol):
    def capacity(self) -> int: ...
    def submit(self, task: Task) -> Any: ...
    def answers(self, futures: list[Any]) -> Iterable[Answer]: ...
    def cancel(self, futures: list[Any]) -> None: ...


class _ExecutorQueue:
    def __init__(self, executor: Any, run: Callable[[Task], Answer], capacity: int) -> None:
        self._executor, self._run, self._capacity = executor, run, capacity

    def capacity(self) -> int:
        return self._capacity

    def submit(self, task: Task) -> Any:
        return self._executor.submit(partial(self._run, task))

    def answers(self, futures: list[Any]) -> Iterable[Answer]:
        return (future.result() for future in futures)

    def cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()


def thread_count(n_jobs: object) -> int:
    if n_jobs != -1:
        return whole_number(
            n_jobs, f"{option('n_jobs')}, unless it is -1 for all cores,", 1, _MOST_THREADS
        )
    return core_count()


def _as_finished(workers: _TaskQueue, tasks: Iterable[Task]) -> Finished:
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


def _in_process(job: Job, tasks: Iterable[Task], threads: Any, n_threads: int) -> Finished:
    stop = threading.Event()
    run = partial(remote.answer, job, stop.is_set)
    try:
        yield from _as_finished(_ExecutorQueue(threads, run, TASKS_A_WORKER * n_threads), tasks)
    finally:
        stop.set()


def on_threads(job: Job, tasks: Iterable[Task], n_threads: int) -> Finished:
    if n_threads == 1:
        yield from ((task, job.run(task)) for task in tasks)
        return
    with DaemonThreads(n_threads) as threads:
        yield from _in_process(job, tasks, threads, n_threads)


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


@contextlib.contextmanager
def _remote_queue(executor: Any, packed: bytes) -> Iterator[_TaskQueue]:
    if hasattr(executor, "get_executor"):
        with contextlib.closing(DaskQueue(executor, packed)) as dask_queue:
            yield dask_queue
    elif isinstance(executor, ProcessPoolExecutor):
        with tempfile.TemporaryDirectory(prefix="proxsc-", ignore_cleanup_errors=True) as folder:
            file = Path(folder, "study")
            file.write_bytes(packed)
            run = partial(remote.run_from_file, __version__, file)
            yield _ExecutorQueue(executor, run, TASKS_A_WORKER * _worker_count(executor))
    else:
        capacity = min(_MOST_QUEUED, max(TASKS_A_WORKER, _MOST_QUEUED_BYTES // len(packed)))
        yield _ExecutorQueue(executor, partial(remote.run_packed, __version__, packed), capacity)


def _worker_count(pool: object) -> int:
    return getattr(pool, "_max_workers", None) or core_count()  # it has no public name


def on_executor(job: Job, tasks: Iterable[Task], executor: Any) -> Finished:
    if isinstance(executor, ThreadPoolExecutor):
        yield from _in_process(job, tasks, executor, _worker_count(executor))
        return
    packed = remote.pack(job)
    try:
        with _remote_queue(executor, packed) as workers:
            yield from _as_finished(workers, tasks)
    except ProxscError:
        raise
    except Exception as error:  # not from a design or a fit, whose errors become rows
        raise ProxscError(
            f"The executor failed ({type(error).__name__}: {error}). Check that its workers are "
            "alive and can import the design, and run the study again; with a "
            f"{remedy('checkpoint')} it goes on from where it stopped."
        ) from error
