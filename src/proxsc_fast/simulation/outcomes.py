"""The results of some replications of one cell."""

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

    def put(self, rows: NDArray[np.intp], part: "Outcomes") -> None:
        for name, new in part._asdict().items():
            getattr(self, name)[rows] = new

    def differs(self, other: "Outcomes") -> NDArray[np.bool_]:
        """For each method, whether the two are not the results of the same fits.

        Processors round differently, and a nearly singular fit may end otherwise on another, so
        it is enough that most replications agree closely.
        """
        same = np.abs(self.att - other.att) <= 1e-6 * (
            abs(self.att) + np.nan_to_num(self.std_error)
        )
        same &= np.isclose(self.std_error, other.std_error, rtol=1e-4, atol=0, equal_nan=True)
        same |= self.status != CONVERGED  # a failed fit has no estimate
        same &= self.status == other.status
        same &= np.isclose(self.effect, other.effect, rtol=1e-9, atol=0, equal_nan=True)[:, None]
        return np.asarray(same.mean(axis=0) <= 0.5)

    @classmethod
    def join(cls, parts: Sequence["Outcomes"]) -> "Outcomes":
        return cls._make(np.concatenate(values) for values in zip(*parts, strict=True))
