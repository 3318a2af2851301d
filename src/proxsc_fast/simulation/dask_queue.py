"""Tasks on a Dask cluster."""

import importlib
import secrets
import time
import warnings
from functools import partial
from typing import Any

from proxsc_fast._arguments import one_of
from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError
from proxsc_fast.simulation.job import Task
from proxsc_fast.simulation.remote import TASKS_A_WORKER, Answer, run_packed

_FEWEST_QUEUED = 16  # an adaptive cluster starts workers only for work that it can see
_RECOUNT_SECONDS = 1.0


def connect(address: str) -> Any:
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


def _run(version: str, task: Task, packed: bytes) -> Answer:
    worker = importlib.import_module("distributed").get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    # Dask cannot end a running task; it only marks it.
    return run_packed(version, packed, task, lambda: state.state == "cancelled")


class DaskQueue:
    """The design travels once, and only a few tasks for each worker exist at a time."""

    def __init__(self, client: Any, packed: bytes) -> None:
        self._client = client
        self._token, self._n_submitted = secrets.token_hex(16), 0
        self._capacity, self._counted = 0, 0.0
        # As a task, not scattered: it then needs no worker yet, and outlives any of them.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._packed = client.submit(partial(bytes, packed), key=f"study-{self._token}")

    def capacity(self) -> int:
        if not self._capacity or time.monotonic() - self._counted > _RECOUNT_SECONDS:
            n_threads = sum(self._client.nthreads().values())
            self._capacity = max(_FEWEST_QUEUED, TASKS_A_WORKER * n_threads)
            self._counted = time.monotonic()
        return self._capacity

    def submit(self, task: Task) -> Any:
        self._n_submitted += 1
        key = (f"replications-{self._token}", self._n_submitted)
        # Inside the function, since Dask searches arguments for its own keys and tasks.
        return self._client.submit(partial(_run, __version__, task), self._packed, key=key)

    def answers(self, futures: list[Any]) -> list[Answer]:
        return list(self._client.gather(futures))

    def cancel(self, futures: list[Any]) -> None:
        if futures and self._client.status == "running":
            self._client.cancel(futures)

    def close(self) -> None:
        self._packed.release()
