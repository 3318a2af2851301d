"""Tasks on a Dask cluster."""

import importlib
import itertools
import secrets
import time
import warnings
from contextlib import ExitStack
from functools import lru_cache, partial
from typing import Any

from proxsc_fast._arguments import one_of
from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError
from proxsc_fast.simulation.job import Task
from proxsc_fast.simulation.remote import TASKS_A_WORKER, Answer, Workers, run_packed

_FEWEST_QUEUED = 16  # an adaptive cluster starts workers only for work that it can see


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


def dask_workers(client: Any, packed: bytes, stack: ExitStack) -> Workers:
    """The design travels once, and only a few tasks for each worker exist at a time."""
    token, numbers = secrets.token_hex(16), itertools.count()
    # As a task, not scattered: it then needs no worker yet, and outlives any of them.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        study = client.submit(partial(bytes, packed), key=f"study-{token}")
    stack.callback(study.release)

    @lru_cache(maxsize=1)  # asking the scheduler is a round trip
    def capacity(second: int) -> int:
        return max(_FEWEST_QUEUED, TASKS_A_WORKER * sum(client.nthreads().values()))

    def submit(task: Task) -> Any:
        key = (f"replications-{token}", next(numbers))
        # Inside the function, since Dask searches arguments for its own keys and tasks.
        return client.submit(partial(_run, __version__, task), study, key=key)

    def cancel(futures: list[Any]) -> None:
        if futures and client.status == "running":
            client.cancel(futures)

    return Workers(submit, lambda: capacity(int(time.monotonic())), client.gather, cancel)
