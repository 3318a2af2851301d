"""The results of some replications of one cell."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proxsc_fast._types import Array, Mask
from proxsc_fast.estimators.batch import BATCH_STATUSES
from proxsc_fast.inference.calibration import reach
from proxsc_fast.inference.estimate import critical_value

CONVERGED, INVALID = BATCH_STATUSES.index("converged"), BATCH_STATUSES.index("invalid")
_NOT_KEPT = np.empty(0, object)  # in a study that an earlier release pickled


def packed_interval(
    low: float, high: float, level: float = math.nan, errors: Sequence[float] = ()
) -> bytes:
    """The ends of an interval of one `level`; or two ends that placebos' `errors` widen to any."""
    return np.array([low, high, level, *errors], "<f8").tobytes()


class Outcomes(NamedTuple):
    """`effect` and `placebos` have one value a replication; the others a column for each method.

    `intervals` is packed, and None for an interval that follows from the standard error.
    `placebos` is None except in a backtest, where it has (unit, start, periods before the start).
    """

    effect: Array
    att: Array
    std_error: Array
    df: Array
    effective_periods: Array
    status: NDArray[np.int8]  # indexes BATCH_STATUSES
    intervals: NDArray[Any] = _NOT_KEPT
    placebos: NDArray[Any] = _NOT_KEPT

    @classmethod
    def blank(cls, n_replications: int, n_methods: int) -> "Outcomes":
        shape = (n_replications, n_methods)
        att, std_error, effective_periods = (np.full(shape, np.nan) for _ in range(3))
        effect, status = np.full(n_replications, np.nan), np.full(shape, INVALID, np.int8)
        objects = np.empty(shape, object), np.empty(n_replications, object)
        df = np.full(shape, np.inf)
        return cls(effect, att, std_error, df, effective_periods, status, *objects)

    def rows(self, index: slice | NDArray[np.intp] | Mask) -> "Outcomes":
        return Outcomes._make(values[index] for values in self)

    def put(self, rows: NDArray[np.intp], part: "Outcomes") -> None:
        for name, new in part._asdict().items():
            getattr(self, name)[rows] = new

    @property
    def is_backtest(self) -> bool:
        return bool(self.placebos[:1].astype(bool).any())

    def has_own_intervals(self, method: int) -> bool:
        return bool(self.intervals.size and self.intervals[:, method].astype(bool).any())

    def bounds(self, level: float) -> tuple[Array, Array]:
        """The ends of each fit's interval; NaN where it has none of this level."""
        margins = critical_value(level) * self.std_error
        if (student := np.isfinite(self.df)).any():
            from scipy.special import stdtrit

            margins[student] = stdtrit(self.df[student], (1 + level) / 2) * self.std_error[student]
        low, high = self.att - margins, self.att + margins
        places = np.flatnonzero(self.intervals.astype(bool))
        packed = self.intervals.flat[places]
        sizes = np.array(list(map(len, packed)))
        for size in np.unique(sizes):
            alike = sizes == size
            table = np.frombuffer(b"".join(packed[alike]), "<f8").reshape(alike.sum(), -1).T
            errors, has_level = table[3:], np.isclose(table[2], level)
            margin = reach(errors, level) if len(errors) else np.where(has_level, 0, np.nan)
            low.flat[places[alike]], high.flat[places[alike]] = table[0] - margin, table[1] + margin
        return low, high

    def differs(self, other: "Outcomes") -> Mask:
        """For each method, whether the two are not the results of the same fits.

        Processors round differently, and a nearly singular fit may end otherwise on another, so
        it is enough that most replications agree closely.
        """
        size = abs(self.att) + np.nan_to_num(self.std_error)
        same = np.abs(self.att - other.att) <= 1e-6 * size
        same &= np.isclose(self.std_error, other.std_error, rtol=1e-4, atol=0, equal_nan=True)
        for i, j in np.argwhere(self.intervals.astype(bool) & other.intervals.astype(bool)):
            ours, theirs = (np.frombuffer(one.intervals[i, j], "<f8", 3) for one in (self, other))
            same[i, j] &= np.allclose(ours[:2], theirs[:2], 1e-4, 1e-6 * size[i, j], True)
            same[i, j] &= np.allclose(ours[2], theirs[2], 1e-4, 0, True)
        same |= self.status != CONVERGED  # a failed fit has no estimate
        same &= self.status == other.status
        same &= np.isclose(self.effect, other.effect, rtol=1e-9, atol=0, equal_nan=True)[:, None]
        return np.asarray(same.mean(axis=0) <= 0.5)

    @classmethod
    def join(cls, parts: Sequence["Outcomes"]) -> "Outcomes":
        return cls._make(np.concatenate(values) for values in zip(*parts, strict=True))
