from enum import IntEnum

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
    TOO_SHORT_FOR_COSINES = 7
    TOO_SHORT_TO_PREWHITEN = 8
    UNIT_ROOT = 9
    SINGULAR_COVARIANCE = 10
    NOT_FINITE_OFF_TREND = 11

class Kernel(IntEnum):
    QUADRATIC_SPECTRAL = 0
    BARTLETT = 1
    PARZEN = 2
    TUKEY_HANNING = 3
    TRUNCATED = 4

class BandwidthRule(IntEnum):
    FIXED = 0
    ANDREWS = 1
    NEWEY_WEST = 2
    NEWEY_WEST_LAG = 3
    COSINES = 4

class Weight(IntEnum):
    UNWEIGHTED = 0
    GIVEN = 1
    TWO_STEP = 2
    ITERATED = 3
    CONTINUOUS = 4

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
    UNEXPLAINED = 11
    DF = 12
    CUE_SHIFT = 13
    N_WHITENED = 14
    N_FIELDS = 15

class Workspace:
    def __init__(self, plan: object) -> None: ...
    @property
    def n_bytes(self) -> int: ...

class Engine(Workspace):
    def fit(self, arrays: tuple[Array, ...]) -> tuple[list[float], list[float], Array | None]: ...
    def fit_stack(self, arrays: tuple[Array, ...], records: Array) -> None: ...

class Evaluator(Workspace):
    def __init__(self, plan: object, arrays: tuple[Array, ...], theta: Array) -> None: ...
    def moments(self) -> Array: ...
    def jacobian(self) -> Array: ...
    def residual(self) -> Array: ...
    def weights(self) -> tuple[Array, Array]: ...
    def linearised(self, holds_mean: bool) -> tuple[Array, Array, Array]: ...

class CosineEstimator:
    def __init__(self, stretches: tuple[tuple[int, int, int], ...]) -> None: ...
    def covariance(self, series: Array) -> tuple[Array, float]: ...

def instruction_sets() -> list[str]: ...
def meat(series: Array, kernel: Kernel, bandwidth: float) -> Array: ...
def choose_bandwidth(scores: Array, settings: object) -> float: ...
def basis_of(series: Array, tolerance: float = ...) -> Array: ...
def spanning_scores(equations: Array, influences: Array) -> Array: ...
def var_residuals(
    basis: Array, loadings: Array, order: int, recolour: bool
) -> tuple[Status, Array | None]: ...
def preprocess(
    stack: tuple[Array, ...], basis: Array | None, scales: bool, out: Array
) -> tuple[Array, Array]: ...
