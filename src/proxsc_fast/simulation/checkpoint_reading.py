"""Reading a checkpoint, and refusing one whose records are not all of one study."""

import json
import stat
from dataclasses import fields
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from proxsc_fast._types import Mask
from proxsc_fast.errors import DataError
from proxsc_fast.estimators.registry import METHODS, find_estimator
from proxsc_fast.simulation.checkpoint_format import FORMAT_VERSION, OPENING, Header, is_whole
from proxsc_fast.simulation.ledger import CellResults
from proxsc_fast.simulation.outcomes import Outcomes
from proxsc_fast.simulation.settings import cell_text
from proxsc_fast.simulation.streams import cell_key


class Contents(NamedTuple):
    header: Header | None  # None for a file that ends within it, and so holds no results
    cells: list[CellResults]
    n_damaged: int


def mixed(path: Path, evidence: str) -> DataError:
    return DataError(
        f"The checkpoint {path} mixes the results of different studies: {evidence}. Two studies "
        "may have written to it at once, or two files were joined. Its results cannot be "
        "trusted: run each study again, with a checkpoint file of its own."
    )


def damage_text(path: Path, n_damaged: int) -> str:
    return f"The checkpoint {path} has {n_damaged} record(s) cut short or damaged"


def without_placebos(header: Header, outcomes: Outcomes) -> Mask:
    """The replications with a calibrated fit of which only the standard error was stored."""
    names = [options.get("method") for options in header.methods.values()]
    calibrated = [name in METHODS and find_estimator(name).calibrates_itself for name in names]
    is_bare = ~outcomes.intervals.astype(bool) & np.isfinite(outcomes.std_error)
    return np.asarray((is_bare & calibrated).any(axis=1))


def _read_header(path: Path, file: BinaryIO) -> Header | None:
    opening = file.read(len(OPENING))
    if not OPENING.startswith(opening):
        raise DataError(f"{path} is not a checkpoint of a study. Give another file name.")
    line = opening + file.readline()
    if not line.endswith(b"\n"):
        return None
    if not is_whole(line):
        raise DataError(
            f"The header (the first line) of the checkpoint {path} is damaged, so the study's "
            "settings are unknown. Restore the file from a backup, or give another file name."
        )
    content = json.loads(line)
    if content["format_version"] > FORMAT_VERSION:
        raise DataError(
            f"The checkpoint {path} has format {content['format_version']}, from proxsc-fast "
            f"{content['package_version']}. Upgrade to at least that version to open it."
        )
    return Header(**{one.name: content[one.name] for one in fields(Header) if one.name in content})


def _joined(path: Path, records: list[CellResults]) -> CellResults:
    """One cell's replications in order. One that is there twice must have one result."""
    records = records[::-1]  # the later one may add its placebos
    cell, everything = records[0].cell, Outcomes.join([record.outcomes for record in records])
    listed = np.concatenate([record.replications for record in records])
    numbers, rows, places = np.unique(listed, return_index=True, return_inverse=True)
    again = np.flatnonzero(rows[places] != np.arange(len(listed)))
    if len(again) and everything.rows(again).differs(everything.rows(rows[places[again]])).any():
        raise mixed(path, f"it holds two results for the same replications at {cell_text(cell)}")
    return CellResults(cell, numbers, everything.rows(rows))


def _read(path: Path, file: BinaryIO) -> Contents:
    header = _read_header(path, file)
    if header is None:
        return Contents(None, [], 0)
    by_cell: dict[str, list[CellResults]] = {}
    n_damaged = 0
    for number, line in enumerate(file, 2):
        if not is_whole(line):
            n_damaged += 1
        elif record := header.decode(line):
            by_cell.setdefault(cell_key(record.cell), []).append(record)
        else:
            raise mixed(path, f"line {number} does not belong to the study that line 1 describes")
    cells = [_joined(path, by_cell.pop(key)) for key in list(by_cell)]
    cells.sort(key=lambda results: [(isinstance(v, str), v) for v in results.cell.values()])
    return Contents(header, cells, n_damaged)


def read_checkpoint(path: Path) -> Contents:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # opening a pipe would wait for ever
            kind = "a folder" if path.is_dir() else "not a regular file"
            raise DataError(f"Cannot read the checkpoint {path}: it is {kind}. Give a file's name.")
        with path.open("rb") as file:
            return _read(path, file)
    except OSError as error:
        raise DataError(
            f"Cannot read the checkpoint {path}: {error.strerror}. "
            "Check its name, and that you may read it."
        ) from None
