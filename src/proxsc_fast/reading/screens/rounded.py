"""Series with the size of their rounding errors, and the relations that hold within them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array

# The mean square of a few rounding errors can be well above its expectation.
SLACK = 2.5
_SAMPLED_ROWS = 12
_LEAST_NOISE = 3e-6  # six significant digits, as %g and single precision leave


@dataclass(frozen=True, eq=False)
class Rounded:
    """`noise` is the variance of each column's rounding, and `motion` half that of its changes.

    `changes` are from period to period, less their mean. All are in units of `size`, which
    keeps squares within range.
    """

    values: Array
    changes: Array
    noise: Array
    motion: Array
    size: float

    @classmethod
    def of(cls, values: Array) -> "Rounded":
        """For two periods or more."""
        sample = values[:: max(1, len(values) // _SAMPLED_ROWS)]
        size = float(np.abs(sample).max())
        size = size if size > 1e-300 else 1.0
        scaled = values / size
        changes = np.diff(scaled, axis=0) - (scaled[-1] - scaled[0]) / (len(values) - 1)
        noise = (_rounding_steps(sample) / size) ** 2 / 12 + _LEAST_NOISE**2 * mean_square(scaled)
        return cls(scaled, changes, noise, mean_square(changes) / 2, size)

    def only(self, columns: list[int]) -> "Rounded":
        parts = self.values[:, columns], self.changes[:, columns]
        return Rounded(*parts, self.noise[columns], self.motion[columns], self.size)

    def equals(self, whole: int, parts: list[int], weights: Array, share: float) -> bool:
        """Whether a column is a weighted sum of others, to rounding.

        The misfit must also be under `share` of the column's usual change, or coarse rounding
        would make anything equal.
        """
        misfit = mean_square(self.values[:, whole] - self.values[:, parts] @ weights)
        noise = self.noise[whole] + self.noise[parts] @ weights**2
        return bool(misfit <= SLACK * noise and misfit < share**2 * self.motion[whole])


class Relation(NamedTuple):
    """Column `whole` is `kind`, such as "the sum of", the columns `parts`."""

    whole: int
    kind: str
    parts: list[int]

    @classmethod
    def near_all(cls, whole: int, n_columns: int) -> "Relation":
        parts = [column for column in range(n_columns) if column != whole]
        return cls(whole, "close to a total or an average of", parts)


def exact_relation(series: Rounded, whole: int, parts: list[int]) -> Relation | None:
    """If a column is the sum or the mean of two or more others, to rounding."""
    if len(parts) > 1:
        for kind, weight in (("the sum of", 1.0), ("the mean of", 1 / len(parts))):
            if series.equals(whole, parts, np.full(len(parts), weight), 0.25):
                return Relation(whole, kind, sorted(parts))
    return None


def _rounding_steps(values: Array) -> Array:
    """For each column, the largest power of ten from 1e-7 to 1e3 that divides it; or else 0."""
    steps = 10.0 ** np.arange(-7, 4)[:, None]
    counts = values[:, None] / steps
    divides = (np.abs(counts - counts.round()) <= 2e-7 * np.abs(counts)).all(axis=0)
    return np.asarray((steps * divides).max(axis=0))


def mean_square(values: Array) -> Array:
    return np.asarray(np.einsum("t...,t...->...", values, values) / len(values))
