"""What the rows and columns of a fit's data are called."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from proxsc_fast._caching import cached_property
from proxsc_fast._types import Array, Mask
from proxsc_fast.errors import DataError
from proxsc_fast.io.names import find_controls
from proxsc_fast.io.time.timeline import locate, period_labels
from proxsc_fast.messages import Message
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.scale import PLAIN, OutcomeScale

_LARGEST = 1e60  # scores are fourth powers of the data, and must not overflow


class Names(NamedTuple):
    donors: tuple[str, ...]
    proxies: tuple[str, ...]
    covariates: tuple[str, ...]

    @property
    def controls(self) -> tuple[str, ...]:
        return self.donors + self.proxies


@dataclass(frozen=True, eq=False)
class Labels:
    """`notes` are the warnings about how the data were read or chosen.

    `filled` holds, for each unit with gaps, the steps at which its value was not observed.
    `paused` are the steps after the start at which the treatment was off.
    """

    treated: str
    outcome: str
    names: Names
    periods: pd.Index
    given_steps: Array | None = None
    notes: tuple[Message, ...] = ()
    scale: OutcomeScale = PLAIN
    filled: dict[str, Array] = field(default_factory=dict)
    paused: Array | None = None

    @classmethod
    def numbered(cls, arrays: Arrays) -> "Labels":
        """y, w1, w2, ..., z1, ..., x1, ..., over periods counted from 0."""

        def names(letter: str) -> tuple[str, ...]:
            return tuple(f"{letter}{j + 1}" for j in range(getattr(arrays, letter).shape[-1]))

        periods = pd.RangeIndex(arrays.y.shape[-1], name="period")
        return cls("y", "y", Names(names("w"), names("z"), names("x")), periods)

    @property
    def steps(self) -> Array:
        """Each period's place in time, which jumps over a wash-out window."""
        if self.given_steps is None:
            return np.arange(len(self.periods), dtype=np.float64)
        return self.given_steps

    def observed(self, unit: str) -> Mask:
        if unit not in self.filled:
            return np.ones(len(self.periods), bool)
        return np.asarray((self.steps[:, None] != self.filled[unit]).all(axis=1))

    def rows_with_filled_controls(self) -> list[int]:
        steps = [self.filled[name] for name in self.names.controls if name in self.filled]
        return np.flatnonzero(np.isin(self.steps, np.concatenate([[], *steps]))).tolist()

    def counted(self, n_pre: int) -> Mask | None:
        """The later periods in which the unit was treated and observed; None if all are."""
        if self.paused is None and self.treated not in self.filled:
            return None
        is_on = ~np.isin(self.steps, () if self.paused is None else self.paused)
        return None if (mask := (is_on & self.observed(self.treated))[n_pre:]).all() else mask

    def on_rows(self, rows: slice | list[int]) -> "Labels":
        periods, steps = self.periods[rows], self.steps[rows]
        return replace(self, periods=periods, given_steps=steps, scale=self.scale[rows])

    @cached_property
    def period_text(self) -> list[str]:
        return period_labels(self.periods)

    def find_controls(self, names: object, option: str) -> tuple[str, ...]:
        """The controls that `names` mean, spelled as in the data and in the order given."""
        return find_controls(
            names, option, self.names.donors + self.names.proxies, self.treated, ()
        )

    def position(self, period: object, option: str, *, last: bool = False) -> int:
        return locate(self.periods, period, option, last=last)


def check_values(matrix: Array, names: tuple[str, ...], labels: Labels, remedy: str) -> None:
    bad = ~(np.abs(matrix) < _LARGEST)
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise DataError(
            f"{names[column]} is {matrix[row, column]} in period {labels.periods[row]}, and "
            f"{bad.sum()} value(s) in all are NaN, infinite or beyond {_LARGEST:g}. {remedy}"
        )


def check_finite(arrays: Arrays, labels: Labels) -> None:
    matrices = (arrays.y[:, None], arrays.w, arrays.z, arrays.x)
    for matrix, names in zip(matrices, ((labels.treated,), *labels.names), strict=True):
        check_values(matrix, names, labels, "Fill them in, or leave out that series or period.")
