"""Series with the size of their rounding errors, against which "equal" is judged."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array

_STEPS = 10.0 ** np.arange(3, -8, -1)
# Six significant digits, as %g and single precision leave.
_LEAST_NOISE = 3e-6
_SAMPLED_ROWS = 12
# The mean square of a few rounding errors can be well above its expectation.
SLACK = 2.5


@dataclass(frozen=True, eq=False)
class Rounded:
    """`noise` is the variance of each column's rounding, and `motion` half that of its changes.

    All are in units of `size`, which keeps squares within range.
    """

    values: Array
    changes: Array
    noise: Array
    motion: Array
    size: float

    @classmethod
    def of(cls, values: Array) -> "Rounded":
        sample = values[:: max(1, len(values) // _SAMPLED_ROWS)]
        counts = sample / _STEPS[:, None, None]
        is_multiple = (np.abs(counts - counts.round()) <= 2e-7 * np.abs(counts)).all(axis=1)
        step = (is_multiple * _STEPS[:, None]).max(axis=0)
        size = np.abs(sample).max() or 1.0
        values, step = values / size, step / size
        changes = values[1:] - values[:-1]
        changes -= (values[-1] - values[0]) / len(changes)
        noise = step**2 / 12 + _LEAST_NOISE**2 * mean_square(values)
        return cls(values, changes, noise, mean_square(changes) / 2, size)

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
