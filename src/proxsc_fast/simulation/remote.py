"""A study's way to another process, and what a worker does with a task."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from proxsc_fast._threads import serial_blas
from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.messages import option, remedy
from proxsc_fast.simulation.job import Job, Report, Task
from proxsc_fast.simulation.stopping import Stopped, stopping_when

# What must end the study, such as KeyboardInterrupt, comes back as a value. Raised, it would end a
# Dask worker, and the task would be tried on the next.
Answer: TypeAlias = Report | BaseException

TASKS_A_WORKER = 4  # in the queue, so that none waits for the caller

# A worker that Ctrl-C reaches would otherwise begin its next task before the caller could react.
_interrupted: dict[Path, BaseException] = {}


def _results(done: list[Any]) -> Iterable[Answer]:
    return (future.result() for future in done)


def _cancel_each(pending: list[Any]) -> None:
    for future in pending:
        future.cancel()


class Workers(NamedTuple):
    """`submit` returns a future. The last two take several futures, to save round trips."""

    submit: Callable[[Task], Any]
    capacity: Callable[[], int]
    answers: Callable[[list[Any]], Iterable[Answer]] = _results
    cancel: Callable[[list[Any]], object] = _cancel_each


def answer(job: Job, is_stopped: Callable[[], bool], task: Task) -> Answer:
    try:
        with stopping_when(is_stopped):
            return job.run(task)
    except Exception:
        raise
    except BaseException as error:
        return error


def pack(job: Job) -> bytes:
    import cloudpickle  # unlike pickle, it can send a function from a notebook

    try:
        return bytes(cloudpickle.dumps((job.design, job.methods, job.seed)))
    except Exception as error:
        raise SpecificationError(
            f"The design and methods cannot be sent to workers ({error}). Open any files, locks "
            f"and connections inside the design function, or use {remedy('n_jobs')} in place of "
            f"{option('executor')}."
        ) from error


@lru_cache(maxsize=2)
def _unpacked(version: str, packed: bytes | Path) -> Job:
    import cloudpickle

    if version != __version__:
        raise ProxscError(
            f"A worker has proxsc-fast {__version__}, and the study was started with {version}. "
            "Install the same version on both."
        )
    return Job(*cloudpickle.loads(packed.read_bytes() if isinstance(packed, Path) else packed))


def run_packed(
    version: str, packed: bytes | Path, task: Task, is_stopped: Callable[[], bool] = lambda: False
) -> Answer:
    job = _unpacked(version, packed)
    with serial_blas():
        return answer(job, is_stopped, task)


def run_from_file(version: str, file: Path, task: Task) -> Answer:
    """For processes on this machine. The study runs for as long as the file is there."""
    if file in _interrupted or not file.exists():
        return _interrupted.get(file, Stopped())
    found = run_packed(version, file, task, lambda: not file.exists())
    if isinstance(found, BaseException):
        _interrupted.clear()
        _interrupted[file] = found
    return found
