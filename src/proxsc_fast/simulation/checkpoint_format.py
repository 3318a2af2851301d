"""A checkpoint's lines: a header, then records of consecutive replications, in any order.

A line counts only if its last key, `crc32`, is the checksum of the bytes before `,"crc32"`. So it
is there whole or not at all, and adding one never puts the earlier ones at risk.

The header:
    format, format_version    "proxsc-study" and 3
    package_version           the release that began the file
    design, seed, methods     the design's name, the seed, and each label's changed options
    statuses, rule, data      the status codes' names, the blend's rule, and a digest of a
                              backtest's placebos
A record:
    study         the first 16 hex digits of the SHA-256 of those last six, as a JSON list without
                  spaces
    cell, first   the parameters, and the first replication's number
    effect        base64 of a little-endian double for each replication
    att, std_error, df, effective_periods
                  the same for each fit, with the method varying fastest
    status        base64 of a byte for each fit
    intervals     if needed, for each fit null or such doubles: two ends, their level, and any
                  placebos' errors that widen them
    placebos      in a backtest, each replication's unit, start and number of earlier periods

Version 2 has no `rule` or `data`, and version 1 no `study` either.
A file whose records are not all of one study is refused.
"""

import base64
import hashlib
import json
import stat
import zlib
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proxsc_fast._caching import cached_property
from proxsc_fast._types import Mask
from proxsc_fast._version import __version__
from proxsc_fast.errors import DataError
from proxsc_fast.estimators.batch import BATCH_STATUSES
from proxsc_fast.estimators.registry import BLEND, METHODS, find_estimator
from proxsc_fast.inference.placebos import RULE
from proxsc_fast.simulation.backtest import Backtest
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.ledger import CellResults
from proxsc_fast.simulation.methods import recorded
from proxsc_fast.simulation.outcomes import Outcomes
from proxsc_fast.simulation.settings import cell_text, design_name
from proxsc_fast.simulation.streams import cell_key

FORMAT_VERSION = 3
OPENING = b'{"format":"proxsc-study",'
_CHECKSUM = b',"crc32":"%08x"}\n'
_CHECKSUM_SIZE = len(_CHECKSUM % 0)
_TYPES = dict.fromkeys(Outcomes._fields[:5], "<f8") | {"status": "i1"}


def _line(content: dict[str, Any]) -> bytes:
    body = json.dumps(content, separators=(",", ":"), allow_nan=False).encode()[:-1]
    return body + _CHECKSUM % zlib.crc32(body)


def is_whole(line: bytes) -> bool:
    return line[-_CHECKSUM_SIZE:] == _CHECKSUM % zlib.crc32(line[:-_CHECKSUM_SIZE])


@dataclass(frozen=True)
class Header:
    """The first line, which says how to read and write the others."""

    format_version: int
    package_version: str
    design: str
    seed: int
    methods: dict[str, Any]  # by label, the options that differ from the defaults
    statuses: list[str]
    rule: int = 1  # the blend's; versions 1 and 2 do not state it
    data: str | None = None  # a backtest's digest

    @classmethod
    def of(cls, job: Job) -> "Header":
        methods = {label: recorded(method) for label, method in job.methods.items()}
        settings = design_name(job.design), job.seed, methods, list(BATCH_STATUSES)
        data = job.design.digest if isinstance(job.design, Backtest) else None
        return cls(FORMAT_VERSION, __version__, *settings, RULE, data)

    @property
    def using_blend(self) -> list[str]:
        """The labels of the methods whose numbers depend on `rule`."""
        return [k for k, v in self.methods.items() if v.get("method") == BLEND or "interval" in v]

    def line(self) -> bytes:
        return _line({"format": "proxsc-study", **asdict(self)})

    @cached_property
    def _fingerprint(self) -> str | None:
        """What ties a record to these settings. Version 1 has none."""
        if self.format_version == 1:
            return None
        settings = [self.design, self.seed, self.methods, self.statuses]
        settings += [self.rule, self.data] if self.format_version > 2 else []
        return hashlib.sha256(json.dumps(settings, separators=(",", ":")).encode()).hexdigest()[:16]

    @cached_property
    def _our_codes(self) -> NDArray[np.int8]:
        return np.array([BATCH_STATUSES.index(name) for name in self.statuses], np.int8)

    def encode(self, record: CellResults) -> bytes:
        """Its replications are consecutive."""
        codes = np.array([self.statuses.index(name) for name in BATCH_STATUSES])
        outcomes = record.outcomes._replace(status=codes[record.outcomes.status])
        content: dict[str, Any] = {
            name: base64.b64encode(getattr(outcomes, name).astype(kind).tobytes()).decode()
            for name, kind in _TYPES.items()
        }
        if outcomes.intervals.astype(bool).any():
            packed = outcomes.intervals.flat
            content["intervals"] = [one and base64.b64encode(one).decode() for one in packed]
        if outcomes.is_backtest:
            content["placebos"] = outcomes.placebos.tolist()
        mark = {"study": self._fingerprint} if self._fingerprint else {}
        return _line({**mark, "cell": record.cell, "first": int(record.replications[0]), **content})

    def decode(self, line: bytes) -> CellResults | None:
        """None for a whole line that is not a record of this study."""
        try:
            content = json.loads(line)
            if content.get("study") != self._fingerprint:
                return None
            effect, *by_method = (
                np.frombuffer(base64.b64decode(content[name]), kind)
                for name, kind in _TYPES.items()
            )
            *values, status = (part.reshape(len(effect), len(self.methods)) for part in by_method)
            *_, intervals, placebos = Outcomes.blank(*status.shape)
            for place, text in enumerate(content.get("intervals", ())):
                intervals.flat[place] = text and base64.b64decode(text)
            for row, placebo in enumerate(content.get("placebos", ())):
                placebos[row] = tuple(placebo)
            codes = self._our_codes[status]
            outcomes = Outcomes._make([effect, *values, codes, intervals, placebos])
            numbers = int(content["first"]) + np.arange(len(effect))
            return CellResults(dict(content["cell"]), numbers, outcomes)
        except (LookupError, TypeError, ValueError):
            return None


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
