"""The checkpoint of a running study: locking it, and adding to it."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from proxsc_fast.errors import ProxscError, SpecificationError, warn
from proxsc_fast.io.output import atomic_write
from proxsc_fast.messages import Note, in_python, remedy
from proxsc_fast.simulation.checkpoint_format import (
    Contents,
    Header,
    damage_text,
    is_whole,
    read_checkpoint,
    without_placebos,
)
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.ledger import CellResults

_SYNC_SECONDS = 5.0


def refusal(path: Path, difference: str) -> SpecificationError:
    return SpecificationError(
        f"The checkpoint {path} comes from different settings: {difference}. "
        f"Restore those settings, or give {remedy('checkpoint')} another file name. "
        f"{in_python('px.load_study')} still opens this one."
    )


def _check_settings(path: Path, stored: Header, wanted: Header) -> None:
    compared: list[tuple[str, object, object]] = [
        ("design", stored.design, wanted.design),
        ("seed", stored.seed, wanted.seed),
        ("list of methods", list(stored.methods), list(wanted.methods)),
    ]
    compared += [
        (f"method {label}", stored.methods.get(label), options)
        for label, options in wanted.methods.items()
    ]
    for name, old, new in compared:
        if old != new:
            raise refusal(path, f"its {name} is {old!r}, not {new!r}")
    if stored.data != wanted.data:
        raise refusal(path, "its data, units, dates or durations are not these")
    if stored.rule != wanted.rule and (labels := stored.using_blend):
        raise SpecificationError(
            f"The checkpoint {path} has results of {', '.join(labels)} by rule {stored.rule} of "
            f"the blend, from proxsc-fast {stored.package_version}. This release has rule "
            f"{wanted.rule}, which gives other numbers, so the two cannot be mixed. Give "
            f"{remedy('checkpoint')} another file name, to run the study anew; or finish it with "
            f"that release. {in_python('px.load_study')} still opens the file."
        )


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ProxscError(
            f"Cannot write the checkpoint {path}: {error.strerror or error}. Check that the disk "
            "has room and that you may write there, then run the study again: it goes on from "
            "the results that the file holds."
        ) from error


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    # Beside the real file, so that all the links to it share one lock.
    target = Path(os.path.realpath(path))
    lock = FileLock(f"{target}.lock", timeout=0)
    with _writing(path):
        if not target.parent.is_dir():
            raise ProxscError(
                f"Cannot write the checkpoint {path}: create the folder {target.parent} first."
            )
        if target.exists() and not target.is_file():
            kind = "a folder" if target.is_dir() else "not a regular file"
            raise ProxscError(
                f"Cannot write the checkpoint {path}: it is {kind}. Give a file's name."
            )
    try:
        lock.acquire()
    except Timeout:
        raise ProxscError(
            f"Another study is running with the checkpoint {path}. Wait for it to end, "
            f"or give this study another file name. {in_python('px.load_study')} can read the "
            "file meanwhile."
        ) from None
    except (OSError, NotImplementedError) as error:  # some network disks have no locks
        warn(
            Note(
                "checkpoint_not_locked",
                f"The checkpoint {path} cannot be locked ({error}). The "
                "study goes on; make sure that no other study uses this file meanwhile.",
                path=path,
                reason=str(error),
            )
        )
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # its folder may be gone
            lock.release()


def read_own(path: Path, job: Job) -> Contents:
    """What the file holds already, if it is of this study."""
    with _writing(path):
        exists = path.exists()
    stored = read_checkpoint(path) if exists else Contents(None, [], 0)
    if stored.header:
        _check_settings(path, stored.header, Header.of(job))
    return stored


def usable(path: Path, stored: Contents) -> Iterator[CellResults]:
    """What a study can go on from. It takes the cells out of `stored`, to free their memory."""
    count = 0
    while stored.header and stored.cells:
        cell = stored.cells.pop()
        stale = without_placebos(stored.header, cell.outcomes)
        count += int(stale.sum())
        yield cell.without(stale) if stale.any() else cell
    if count:
        text = (
            f"An earlier release stored {count:,} replication(s) in {path} without the placebos "
            "that their intervals need. They are run again, so that all are scored alike."
        )
        warn(Note("placebos_refitted", text, path=path, count=count))


def _prepare(path: Path, header: Header, stored: Contents) -> None:
    if stored.header is None:
        if path.exists() and path.stat().st_size:
            warn(
                Note(
                    "empty_checkpoint",
                    f"The checkpoint {path} ends within its header (the first line), so "
                    "it holds no results. The study starts from the beginning.",
                    path=path,
                )
            )
        with atomic_write(path) as temporary:
            temporary.write_bytes(header.line())
    elif stored.n_damaged:
        warn(
            Note(
                "checkpoint_repaired",
                f"{damage_text(path, stored.n_damaged)}. Their replications are run again.",
                path=path,
                count=stored.n_damaged,
            )
        )
        with (
            atomic_write(path) as temporary,
            path.open("rb") as old,
            temporary.open("wb") as new,
        ):
            new.writelines(line for line in old if is_whole(line))


def _check_in_place(path: Path, target: Path, descriptor: int) -> None:
    """Writing to a deleted file succeeds, and saves nothing."""
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        if os.path.samestat(os.fstat(descriptor), target.stat()):
            return
    raise ProxscError(
        f"The checkpoint {path} was deleted, moved or replaced while the study ran, so "
        "results can no longer be saved there. Run the study again; if the file was moved, "
        "give its new name to go on from it."
    )


@contextlib.contextmanager
def appending(path: Path, job: Job, stored: Contents) -> Iterator[Callable[[CellResults], None]]:
    """Nothing in the file changes before this. `stored` was read under the same lock."""
    header, target = stored.header or Header.of(job), Path(os.path.realpath(path))
    with _writing(path):
        _prepare(path, header, stored)
        # Unbuffered, so that a record survives a kill; the slower fsync is for a power cut.
        file = path.open("ab", buffering=0)
    synced = time.monotonic()

    def append(record: CellResults) -> None:
        nonlocal synced
        rest = memoryview(header.encode(record))
        with _writing(path):
            while rest:
                rest = rest[file.write(rest) :]
            _check_in_place(path, target, file.fileno())
            if time.monotonic() - synced > _SYNC_SECONDS:
                os.fsync(file.fileno())
                synced = time.monotonic()

    try:
        yield append
        with _writing(path):
            os.fsync(file.fileno())
            file.close()
    finally:
        with contextlib.suppress(OSError):  # must not hide the error that ended the study
            file.close()
