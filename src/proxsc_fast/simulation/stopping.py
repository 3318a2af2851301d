"""Ending work at once, after Ctrl-C or an error elsewhere in the study.

Compiled code cannot be interrupted, so a long call runs on a thread that can be left behind.
"""

import contextlib
import contextvars
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

_Result = TypeVar("_Result")

POLL_SECONDS = 0.1  # also, on Windows Ctrl-C cannot end a wait that has no timeout
_GRACE_SECONDS = 0.2
_QUICK_VALUES = 1 << 20  # work on so few numbers ends within a small part of a second
_is_stopped = contextvars.ContextVar[Callable[[], bool]]("is_stopped", default=lambda: False)


class Stopped(BaseException):
    """The study has ended, so this work is not wanted. `except Exception` must not hold it up."""


@contextlib.contextmanager
def stopping_when(is_stopped: Callable[[], bool]) -> Iterator[None]:
    token = _is_stopped.set(is_stopped)
    try:
        yield
    finally:
        _is_stopped.reset(token)


def raise_if_stopped() -> None:
    if _is_stopped.get()():
        raise Stopped


class DaemonThreads:
    """Unlike ThreadPoolExecutor's threads, these hold up neither the caller nor Python's exit."""

    def __init__(self, n_threads: int) -> None:
        self._most = n_threads
        self._threads: list[threading.Thread] = []
        self._work: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None]
        self._work = queue.SimpleQueue()

    def _serve(self) -> None:
        for future, function in iter(self._work.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(function())
                except BaseException as error:
                    future.set_exception(error)
        self._work.put(None)  # for the next thread

    def submit(self, function: Callable[[], _Result]) -> Future[_Result]:
        future: Future[_Result] = Future()
        self._work.put((future, function))
        if len(self._threads) < self._most:
            thread = threading.Thread(target=self._serve, daemon=True)
            thread.name = f"proxsc_{len(self._threads)}"
            thread.start()
            self._threads.append(thread)
        return future

    def __enter__(self) -> "DaemonThreads":
        return self

    def __exit__(self, *_: object) -> None:
        self._work.put(None)
        deadline = time.monotonic() + _GRACE_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))


def interruptibly(function: Callable[[], _Result], n_values: int) -> _Result:
    """Call a function that works on `n_values` numbers, and that any thread may run."""
    if n_values <= _QUICK_VALUES:
        return function()
    with DaemonThreads(1) as thread:
        future = thread.submit(partial(contextvars.copy_context().run, function))
        while not wait([future], POLL_SECONDS).done:
            raise_if_stopped()
        return future.result()
