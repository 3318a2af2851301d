"""The results of consecutive replications of one cell."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proxsc_fast._types import Array
from proxsc_fast.estimators.batch import BATCH_STATUSES

CONVERGED, INVALID = BATCH_STATUSES.index("converged"), BATCH_STATUSES.index("invalid")


class Outcomes(NamedTuple):
    """`effect` has one value a replication; the others are replications by methods."""

    effect: Array
    att: Array
    std_error: Array
    df: Array
    effective_periods: Array
    status: NDArray[np.int8]  # indexes BATCH_STATUSES

    @classmethod
    def blank(cls, n_replications: int, n_methods: int) -> "Outcomes":
        shape = (n_replications, n_methods)
        att, std_error, effective_periods = (np.full(shape, np.nan) for _ in range(3))
        effect, status = np.full(n_replications, np.nan), np.full(shape, INVALID, np.int8)
        return cls(effect, att, std_error, np.full(shape, np.inf), effective_periods, status)

    def rows(self, index: slice | NDArray[np.intp]) -> "Outcomes":
        return Outcomes._make(values[index] for values in self)

    def put(self, first: int, part: "Outcomes") -> None:
        for name, new in part._asdict().items():
            getattr(self, name)[first : first + len(new)] = new

    @classmethod
    def join(cls, parts: Sequence["Outcomes"]) -> "Outcomes":
        return cls._make(np.concatenate(values) for values in zip(*parts, strict=True))
