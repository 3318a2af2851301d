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
"""

import base64
import hashlib
import json
import zlib
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proxsc_fast._caching import cached_property
from proxsc_fast._version import __version__
from proxsc_fast.estimators.batch import BATCH_STATUSES
from proxsc_fast.estimators.registry import BLEND
from proxsc_fast.inference.placebos import RULE
from proxsc_fast.simulation.backtest import Backtest
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.ledger import CellResults
from proxsc_fast.simulation.methods import recorded
from proxsc_fast.simulation.outcomes import Outcomes
from proxsc_fast.simulation.settings import design_name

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
