"""The checkpoint of a running study: locking it, and adding to it."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from proxsc_fast.errors import ProxscError, SpecificationError, warn
from proxsc_fast.io.output import atomic_write
from proxsc_fast.messages import Note, in_python, remedy
from proxsc_fast.simulation.checkpoint_format import Header, is_whole
from proxsc_fast.simulation.checkpoint_reading import Contents, damage_text, read_checkpoint
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.ledger import CellResults

_SYNC_SECONDS = 5.0


def refusal(path: Path, difference: str) -> SpecificationError:
    return SpecificationError(
        f"The checkpoint {path} comes from different settings: {difference}. "
        f"Restore those settings, or give {remedy('checkpoint')} another file name."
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


class Checkpoint:
    """A context that holds the file's lock. Nothing in the file changes before `appending`."""

    def __init__(self, path: Path, job: Job) -> None:
        from filelock import FileLock

        self.path = path
        self._header = Header.of(job)
        # Beside the real file, so that all the links to it share one lock.
        self._target = Path(os.path.realpath(path))
        self._lock = FileLock(f"{self._target}.lock", timeout=0)
        self._why_unlocked: str | None = None
        self._n_damaged = 0
        self._is_new = True

    def __enter__(self) -> "Checkpoint":
        from filelock import Timeout

        with _writing(self.path):
            if not self._target.parent.is_dir():
                raise ProxscError(
                    f"Cannot write the checkpoint {self.path}: create the folder "
                    f"{self._target.parent} first."
                )
            if self._target.exists() and not self._target.is_file():
                kind = "a folder" if self._target.is_dir() else "not a regular file"
                raise ProxscError(
                    f"Cannot write the checkpoint {self.path}: it is {kind}. Give a file's name."
                )
        try:
            self._lock.acquire()
        except Timeout:
            raise ProxscError(
                f"Another study is running with the checkpoint {self.path}. Wait for it to end, "
                f"or give this study another file name. {in_python('px.load_study')} can read the "
                "file meanwhile."
            ) from None
        except (OSError, NotImplementedError) as error:  # some network disks have no locks
            self._why_unlocked = str(error)
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):  # its folder may be gone
            self._lock.release()

    def read(self) -> list[CellResults]:
        """What the file holds already, if it is of this study."""
        with _writing(self.path):
            exists = self.path.exists()
        stored = read_checkpoint(self.path) if exists else Contents(None, [], 0)
        if stored.header:
            _check_settings(self.path, stored.header, self._header)
            self._header, self._n_damaged, self._is_new = stored.header, stored.n_damaged, False
        return stored.cells

    def _prepare(self) -> None:
        if self._is_new:
            if self.path.exists() and self.path.stat().st_size:
                warn(
                    Note(
                        "empty_checkpoint",
                        f"The checkpoint {self.path} ends within its header (the first line), so "
                        "it holds no results. The study starts from the beginning.",
                        path=self.path,
                    )
                )
            with atomic_write(self.path) as temporary:
                temporary.write_bytes(self._header.line())
        elif self._n_damaged:
            warn(
                Note(
                    "checkpoint_repaired",
                    f"{damage_text(self.path, self._n_damaged)}. Their replications are run again.",
                    path=self.path,
                    count=self._n_damaged,
                )
            )
            with (
                atomic_write(self.path) as temporary,
                self.path.open("rb") as old,
                temporary.open("wb") as new,
            ):
                new.writelines(line for line in old if is_whole(line))

    def _check_in_place(self, descriptor: int) -> None:
        """Writing to a deleted file succeeds, and saves nothing."""
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            if os.path.samestat(os.fstat(descriptor), self._target.stat()):
                return
        raise ProxscError(
            f"The checkpoint {self.path} was deleted, moved or replaced while the study ran, so "
            "results can no longer be saved there. Run the study again; if the file was moved, "
            "give its new name to go on from it."
        )

    @contextlib.contextmanager
    def appending(self) -> Iterator[Callable[[CellResults], None]]:
        """Call it after `read`."""
        with _writing(self.path):
            self._prepare()
            # Unbuffered, so that a record survives a kill; the slower fsync is for a power cut.
            file = self.path.open("ab", buffering=0)
        synced = time.monotonic()

        def append(record: CellResults) -> None:
            nonlocal synced
            rest = memoryview(self._header.encode(record))
            with _writing(self.path):
                while rest:
                    rest = rest[file.write(rest) :]
                self._check_in_place(file.fileno())
                if time.monotonic() - synced > _SYNC_SECONDS:
                    os.fsync(file.fileno())
                    synced = time.monotonic()

        try:
            if self._why_unlocked:
                warn(
                    Note(
                        "checkpoint_not_locked",
                        f"The checkpoint {self.path} cannot be locked ({self._why_unlocked}). The "
                        "study goes on; make sure that no other study uses this file meanwhile.",
                        path=self.path,
                        reason=self._why_unlocked,
                    )
                )
            yield append
            with _writing(self.path):
                os.fsync(file.fileno())
                file.close()
        finally:
            with contextlib.suppress(OSError):  # must not hide the error that ended the study
                file.close()
