"""Series with the size of their rounding errors, against which "equal" is judged."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.reading.screens._scan import measure

# The mean square of a few rounding errors can be well above its expectation.
SLACK = 2.5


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
        return cls(*measure(values))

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


def mean_square(values: Array) -> Array:
    return np.asarray(np.einsum("t...,t...->...", values, values) / len(values))
