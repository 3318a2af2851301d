"""Long work in chunks, on threads, with BLAS held to one thread."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING, TypeAlias, TypeVar

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

Progress: TypeAlias = Callable[[int, int], object]
Result = TypeVar("Result")


@cache
def _libraries() -> "ThreadpoolController":
    import scipy.linalg  # noqa: F401  # the kernel's BLAS must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _SerialBlas:
    """BLAS's threads would compete with ours, and their number can change the last digits.

    The limit is the whole process's, so the first caller sets it and the last lifts it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._limit = ExitStack()

    def after_fork(self) -> None:
        """The thread that held the lock may not exist in the child."""
        self._lock = threading.Lock()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._callers:
                self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._callers += 1
        try:
            yield
        finally:
            with self._lock:
                self._callers -= 1
                if not self._callers:
                    self._limit.close()


serial_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=serial_blas.after_fork)


def in_chunks(
    work: Callable[[slice], Result],
    total: int,
    size: int,
    threads: int | None,
    progress: Progress | None,
) -> list[Result]:
    """Results in order. The chunks do not depend on `threads`, so neither do the results."""
    chunks = [slice(start, min(start + size, total)) for start in range(0, total, size)]
    workers = min(threads or core_count(), len(chunks))
    results = []
    with ExitStack() as stack:
        finished: Iterator[Result] = map(work, chunks)
        if workers > 1:
            executor = ThreadPoolExecutor(workers)
            # After Ctrl-C, only the chunks that are running are waited for.
            stack.callback(executor.shutdown, cancel_futures=True)
            finished = executor.map(work, chunks)
        for chunk, result in zip(chunks, finished, strict=True):
            results.append(result)
            if progress is not None:
                progress(chunk.stop, total)
    return results


def core_count() -> int:
    """A batch queue grants only some of a node's cores."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
