from collections.abc import Sequence
from enum import IntEnum
from typing import Protocol

from proxsc_fast._types import Array

INSTRUCTION_SET: str

class Link(IntEnum):
    IDENTITY = 0
    LOG = 1
    CUSTOM = 2

class Status(IntEnum):
    CONVERGED = 0
    NO_ROOT = 1
    DIVERGED = 2
    MAX_ITERATIONS = 3
    NOT_FINITE = 4
    COLLINEAR = 5
    UNIDENTIFIED = 6

class Method(IntEnum):
    DOUBLY_ROBUST = 0
    OUTCOME_ONLY = 1
    REGRESSION = 2

class Kernel(IntEnum):
    QUADRATIC_SPECTRAL = 0
    BARTLETT = 1
    PARZEN = 2
    TUKEY_HANNING = 3
    TRUNCATED = 4

class Rule(IntEnum):
    FIXED = 0
    ANDREWS = 1
    NEWEY_WEST = 2
    NEWEY_WEST_LAG = 3
    NO_VARIANCE = 4

class Field(IntEnum):
    ATT = 0
    STD_ERROR = 1
    STATUS = 2
    OBJECTIVE = 3
    EFFECTIVE_PERIODS = 4
    IMBALANCE = 5
    BANDWIDTH = 6
    ITERATIONS = 7
    H_STRENGTH = 8
    Q_STRENGTH = 9
    SHARE_OUTSIDE = 10
    N_FIELDS = 11

class _Plan(Protocol):
    """What an engine is built from. `check` vouches for every index that the kernels follow."""

    @property
    def widths(self) -> Sequence[int]: ...
    @property
    def columns(self) -> Sequence[tuple[int, int]]: ...
    @property
    def bridges(self) -> Sequence[object]: ...
    @property
    def models(self) -> Sequence[object]: ...
    def check(self) -> None: ...

class Engine:
    def __init__(self, plan: _Plan) -> None: ...
    @property
    def busy(self) -> bool: ...
    @property
    def n_bytes(self) -> int: ...
    def fit(self, arrays: tuple[Array, ...]) -> list[float]: ...
    def fit_stack(self, arrays: tuple[Array, ...], records: Array) -> None: ...
    def load(self, arrays: tuple[Array, ...]) -> None: ...
    def moments(self, theta: Array) -> Array: ...
    def centring(self) -> Array: ...
    def jacobian(self, theta: Array, centred: bool) -> Array: ...
    def series(self, theta: Array) -> tuple[Array, Array | None, Array | None]: ...

def instruction_sets() -> list[str]: ...
def meat(series: Array, kernel: Kernel, bandwidth: float) -> Array: ...
def choose_bandwidth(
    scores: Array, settings: tuple[Kernel, Rule, float, bool], prewhitened: int
) -> float: ...
