"""Where tasks run: in this thread, in a pool of threads, or on a user's executor."""

import contextlib
import importlib
import itertools
import os
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Any, TypeAlias

from proxsc_fast._arguments import one_of, whole_number
from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.simulation.job import Job, Report, Task

Finished: TypeAlias = Generator[tuple[Task, Report], None, None]

_MOST_THREADS = 1024
_MOST_QUEUED = 4096  # on an executor, whose number of workers is not known


class _OneBlasThread:
    """BLAS's threads would compete with ours, and their number can change the last digits.

    The limit belongs to the whole process, so the last task to leave lifts it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limits: Any = None

    def __enter__(self) -> None:
        import scipy.linalg  # noqa: F401  # its BLAS can be limited only once it is loaded
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._users:
                self._limits = threadpool_limits(1, "blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.restore_original_limits()


one_blas_thread = _OneBlasThread()


def thread_count(n_jobs: object) -> int:
    if n_jobs != -1:
        return whole_number(n_jobs, "n_jobs, unless it is -1 for all cores,", 1, _MOST_THREADS)
    if hasattr(os, "sched_getaffinity"):  # a batch queue grants only some of a node's cores
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _as_finished(
    submit: Callable[[Task], Future[Report]], tasks: Iterable[Task], most_queued: int
) -> Finished:
    waiting = iter(tasks)
    pending: dict[Future[Report], Task] = {}
    done: queue.SimpleQueue[Future[Report]] = queue.SimpleQueue()
    try:
        while True:
            for task in itertools.islice(waiting, most_queued - len(pending)):
                future = submit(task)
                pending[future] = task
                future.add_done_callback(done.put)
            if not pending:
                return
            # On Windows, Ctrl-C cannot end a wait that has no timeout.
            with contextlib.suppress(queue.Empty):
                future = done.get(timeout=0.2)
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()


def on_threads(job: Job, tasks: Iterable[Task], n_threads: int) -> Finished:
    if n_threads == 1:
        yield from ((task, job.run(task)) for task in tasks)
        return
    stop = threading.Event()
    with ThreadPoolExecutor(n_threads, "proxsc") as pool:
        try:
            yield from _as_finished(lambda t: pool.submit(job.run, t, stop), tasks, 4 * n_threads)
        finally:
            stop.set()


@lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> Job:
    import cloudpickle

    return Job(*cloudpickle.loads(packed))


def run_packed(version: str, packed: bytes, task: Task) -> Report:
    if version != __version__:
        raise ProxscError(
            f"A worker has proxsc-fast {__version__}, and the study was started with {version}. "
            "Install the same version on both."
        )
    with one_blas_thread:
        return _unpacked(packed).run(task)


def _connect(address: str) -> Any:
    scheme, separator, _ = address.partition("://")
    if separator:  # Dask would take a minute to give up on a mistyped one
        one_of(scheme, ("tcp", "tls", "ucx", "ucxx", "ws", "wss", "inproc"), "The address's scheme")
    try:
        client = importlib.import_module("distributed").Client
    except ImportError as error:
        raise ProxscError(
            f"A scheduler's address needs Dask, which could not be imported ({error}). "
            'Install it with: pip install "dask[distributed]" (the extra "proxsc-fast[dask]")'
        ) from error
    try:
        return client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ProxscError(
            f"Cannot reach a Dask scheduler at {address}: {error}. "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None


@contextlib.contextmanager
def opened(executor: Any) -> Iterator[Any]:
    """A `concurrent.futures` executor. Only a connection that is made here is closed here."""
    with contextlib.ExitStack() as cleanup:
        if isinstance(executor, str):
            executor = cleanup.enter_context(_connect(executor))
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        elif executor is not None and (
            isinstance(executor, type) or not hasattr(executor, "submit")
        ):
            raise SpecificationError(
                "executor must be a concurrent.futures executor, a dask.distributed Client or a "
                f"scheduler's address, not {executor!r}. For threads, use n_jobs."
            )
        yield executor


def on_executor(job: Job, tasks: Iterable[Task], executor: Any) -> Finished:
    if isinstance(executor, ThreadPoolExecutor):
        yield from _as_finished(lambda task: executor.submit(job.run, task), tasks, _MOST_QUEUED)
        return
    import cloudpickle  # unlike pickle, it can send a function from a notebook

    try:
        packed = cloudpickle.dumps((job.design, job.methods, job.seed))
    except Exception as error:
        raise SpecificationError(
            f"The design and methods cannot be sent to workers ({error}). "
            "Open files, locks and connections inside the design, or use n_jobs."
        ) from error

    def submit(task: Task) -> Any:
        # As one function, since Dask searches arguments for its own keys and tasks.
        return executor.submit(partial(run_packed, __version__, packed, task))

    try:
        yield from _as_finished(submit, tasks, _MOST_QUEUED)
    except ProxscError:
        raise
    except Exception as error:  # not from a design or a fit, whose errors become rows
        raise ProxscError(
            f"The executor failed ({type(error).__name__}: {error}). Check that its workers are "
            "alive and can import the design, and run the study again; with a checkpoint it goes "
            "on from where it stopped."
        ) from error
