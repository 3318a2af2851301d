"""Checkpoints: JSON Lines, a header and then one record a task. docs/monte-carlo.md has the format.

The header appears atomically. A record counts only if its checksum holds, so it too is there
whole or not at all, and adding one never puts the earlier ones at risk.
"""

import base64
import contextlib
import json
import os
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proxsc_fast._version import __version__
from proxsc_fast.errors import DataError, SpecificationError, warn
from proxsc_fast.estimators.batch import BATCH_STATUSES
from proxsc_fast.io.output import atomic_write
from proxsc_fast.io.plain import plain
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.outcomes import Outcomes
from proxsc_fast.simulation.settings import Cell, design_name
from proxsc_fast.simulation.streams import cell_key

FORMAT, FORMAT_VERSION = "proxsc-study", 1
_OPENING = b'{"format":"proxsc-study",'
_CHECKSUM = b',"crc32":"%08x"}\n'
_CHECKSUM_SIZE = len(_CHECKSUM % 0)
_TYPES = dict.fromkeys(Outcomes._fields, "<f8") | {"status": "i1"}
_SYNC_SECONDS = 5.0


class Record(NamedTuple):
    cell: Cell
    first: int
    outcomes: Outcomes


def _encode(content: dict[str, Any]) -> bytes:
    body = json.dumps(content, separators=(",", ":"), allow_nan=False).encode()[:-1]
    return body + _CHECKSUM % zlib.crc32(body)


def _is_whole(line: bytes) -> bool:
    return line[-_CHECKSUM_SIZE:] == _CHECKSUM % zlib.crc32(line[:-_CHECKSUM_SIZE])


def _header(job: Job) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "design": design_name(job.design),
        "seed": job.seed,
        "methods": {
            label: plain({name: getattr(options, name) for name in options.changed()})
            for label, options in job.methods.items()
        },
        "statuses": BATCH_STATUSES,
    }


def _read_header(path: Path) -> dict[str, Any] | None:
    """None for a file that ends within its header, and so holds no results."""
    try:
        with path.open("rb") as file:
            opening = file.read(len(_OPENING))
            if not _OPENING.startswith(opening):
                raise DataError(f"{path} is not a checkpoint of a study. Give another file name.")
            line = opening + file.readline()
    except OSError as error:
        raise DataError(f"Cannot read the checkpoint {path}: {error.strerror}.") from None
    if not line.endswith(b"\n"):
        return None
    if not _is_whole(line):
        raise DataError(
            f"The header of the checkpoint {path} is damaged, so its settings are unknown. "
            "Restore the file, or give another file name."
        )
    header: dict[str, Any] = json.loads(line)
    if header["format_version"] > FORMAT_VERSION:
        raise DataError(
            f"The checkpoint {path} has format {header['format_version']}, from proxsc-fast "
            f"{header['package_version']}. Upgrade to at least that version to open it."
        )
    return header


def _records(path: Path, header: dict[str, Any], damaged: list[int]) -> Iterator[Record]:
    """Adds to `damaged` the number of each line that it skips."""
    codes = np.array([BATCH_STATUSES.index(name) for name in header["statuses"]], np.int8)
    with path.open("rb") as file:
        file.readline()
        for number, line in enumerate(file, 2):
            if not _is_whole(line):
                damaged.append(number)
                continue
            content = json.loads(line)
            effect, *by_method = (
                np.frombuffer(base64.b64decode(content[name]), kind)
                for name, kind in _TYPES.items()
            )
            *numbers, status = (values.reshape(len(effect), -1) for values in by_method)
            outcomes = Outcomes._make([effect, *numbers, codes[status]])
            yield Record(content["cell"], content["first"], outcomes)


def _damage(path: Path, damaged: list[int]) -> str:
    return f"The checkpoint {path} has {len(damaged)} record(s) cut short or damaged"


def read_checkpoint(
    checkpoint: str | os.PathLike[str],
) -> tuple[dict[str, Any], list[tuple[Cell, NDArray[np.intp], Outcomes]]]:
    """The header, and each cell with its replications' numbers and outcomes, all in order."""
    path = Path(checkpoint).expanduser()
    header = _read_header(path)
    by_cell: dict[str, list[Record]] = {}
    damaged: list[int] = []
    for record in _records(path, header, damaged) if header else ():
        by_cell.setdefault(cell_key(record.cell), []).append(record)
    if header is None or not by_cell:
        raise DataError(f"The checkpoint {path} holds no results yet. Run its study first.")
    if damaged:
        warn(f"{_damage(path, damaged)}, which are left out. Run the study again to restore them.")
    cells = []
    for records in by_cell.values():
        listed = [first + np.arange(len(part.effect)) for _, first, part in records]
        numbers, rows = np.unique(np.concatenate(listed), return_index=True)
        outcomes = Outcomes.join([record.outcomes for record in records]).rows(rows)
        cells.append((records[0].cell, numbers, outcomes))
    cells.sort(key=lambda item: [(isinstance(v, str), v) for v in item[0].values()])
    return header, cells


def refusal(path: Path, difference: str) -> SpecificationError:
    return SpecificationError(
        f"The checkpoint {path} comes from different settings: {difference}. "
        "Restore those settings, or give checkpoint another file name."
    )


def _check_settings(path: Path, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    compared = [(name, stored[name], wanted[name]) for name in ("design", "seed")]
    compared.append(("list of methods", list(stored["methods"]), list(wanted["methods"])))
    compared += [
        (f"method {label}", stored["methods"].get(label), options)
        for label, options in wanted["methods"].items()
    ]
    for name, old, new in compared:
        if old != new:
            raise refusal(path, f"its {name} is {old!r}, not {new!r}")


class Checkpoint:
    """The file of one running study. Nothing in it changes before `appending`."""

    def __init__(self, path: object, job: Job) -> None:
        if not isinstance(path, str | os.PathLike):
            raise SpecificationError(f"checkpoint must be the name of a file, not {path!r}.")
        self.path = Path(path).expanduser()
        self._wanted = _header(job)
        self._stored = _read_header(self.path) if self.path.exists() else None
        self._damaged: list[int] = []
        if self._stored:
            _check_settings(self.path, self._stored, self._wanted)

    def records(self) -> Iterator[Record]:
        if self._stored:
            yield from _records(self.path, self._stored, self._damaged)

    def _prepare(self) -> None:
        if self._stored is None:
            if self.path.exists() and self.path.stat().st_size:
                warn(f"The checkpoint {self.path} ends within its header. The study starts anew.")
            with atomic_write(self.path) as temporary:
                temporary.write_bytes(_encode(self._wanted))
        elif self._damaged:
            warn(f"{_damage(self.path, self._damaged)}. Their replications are run again.")
            with (
                atomic_write(self.path) as temporary,
                self.path.open("rb") as old,
                temporary.open("wb") as new,
            ):
                new.writelines(line for line in old if _is_whole(line))

    @contextlib.contextmanager
    def appending(self) -> Iterator[Callable[[Record], None]]:
        """Call it once `records` has been read to the end."""
        self._prepare()
        statuses = list((self._stored or self._wanted)["statuses"])
        codes = np.array([statuses.index(name) for name in BATCH_STATUSES])
        synced = time.monotonic()

        def append(record: Record) -> None:
            nonlocal synced
            outcomes = record.outcomes._replace(status=codes[record.outcomes.status])
            content = {
                name: base64.b64encode(getattr(outcomes, name).astype(kind).tobytes()).decode()
                for name, kind in _TYPES.items()
            }
            file.write(_encode({"cell": record.cell, "first": record.first, **content}))
            file.flush()  # now it survives a kill; the slower fsync is for a power cut
            if time.monotonic() - synced > _SYNC_SECONDS:
                os.fsync(file.fileno())
                synced = time.monotonic()

        with self.path.open("ab") as file:
            try:
                yield append
            finally:
                os.fsync(file.fileno())
