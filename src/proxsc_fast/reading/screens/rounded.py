"""Series with the size of their errors, and the relations that hold within those errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Mask, Positions

# The mean square of a few rounding errors can be well above its expectation.
SLACK = 2.5
FEWEST_PERIODS = 5
_LEAST_NOISE = 3e-6  # six significant digits, as %g and single precision leave


class Relation(NamedTuple):
    """Column `whole` is `kind`, such as "the sum of", the columns `parts`."""

    whole: int
    kind: str
    parts: Sequence[int]


@dataclass(frozen=True, eq=False)
class Rounded:
    """Series divided by one number that keeps their squares within range.

    A gap holds a guess, and `doubt` its variance. `changes` are from
    period to period, less their mean. `noise` is the variance of each column's rounding, and
    `motion` half that of its changes. `moves` counts the periods in which it changes.
    """

    values: Array
    seen: Mask
    doubt: Array
    changes: Array
    noise: Array
    motion: Array
    moves: Positions

    @classmethod
    def of(cls, values: Array) -> "Rounded":
        seen = np.isfinite(values)
        size = np.abs(values).max(where=seen, initial=0)
        steps = _rounding_steps(np.where(seen, values, 0)) / size
        values, doubt = _filled(np.where(seen, values / size, np.nan), seen)
        changes = np.diff(values, axis=0)
        moves = np.count_nonzero(changes * (seen[1:] & seen[:-1]), axis=0)
        changes -= changes.mean(axis=0)
        noise = steps**2 / 12 + _LEAST_NOISE**2 * mean_square(values)
        return cls(values, seen, doubt, changes, noise, mean_square(changes) / 2, moves)

    @property
    def is_telling(self) -> Mask:
        """A series that hardly ever changes can be like any other by chance."""
        return (self.moves > 3) & (self.motion > 1e-3 * self.noise)

    def only(self, columns: Sequence[int]) -> "Rounded":
        return Rounded(*(field[..., columns] for field in vars(self).values()))

    def views(self, columns: Sequence[int] | slice, mean: Array) -> list[tuple[Array, Array]]:
        """Values and their doubt, for each way in which an aggregate may have dealt with gaps.

        Its maker knew the values, or summed the others, or took the others' `mean`.
        """
        values, seen = self.values[:, columns], self.seen[:, columns]
        fills = [] if seen.all() else [np.zeros(1), mean[:, None]]
        sure = np.broadcast_to(0.0, values.shape)
        return [
            (values, self.doubt[:, columns]),
            *((np.where(seen, values, f), sure) for f in fills),
        ]

    def equals(self, whole: int, parts: Sequence[int], weight: float, shift: float = 0) -> bool:
        """Whether a column is a multiple of the sum of others, to rounding and beyond chance."""
        own, rows = self.values[:, whole], self.seen[:, whole]
        noise = self.noise[whole] + weight**2 * self.noise[parts].sum()
        # Among many small counts, some choice of parts fits by chance.
        n_free = min(len(parts), len(self.noise) - len(parts))
        chance = np.log(len(self.noise)) + n_free * np.log(3 * len(self.noise) / n_free) + 3
        for values, doubt in self.views(parts, own):
            squares = (own - shift - weight * values.sum(axis=1))[rows] ** 2
            variance = noise + weight**2 * doubt.sum(axis=1)[rows]
            if rows.sum() < FEWEST_PERIODS or not np.mean(squares / variance) <= SLACK:
                continue
            misfit = np.average(squares, weights=1 / variance)
            # Coarse rounding would make anything equal.
            if misfit < (0.25 if len(parts) > 1 else 0.03) ** 2 * self.motion[whole]:
                steps = np.diff(own[rows])
                blur = np.maximum(self.noise[whole], misfit + variance[1:] - noise)
                if np.log1p(np.abs(steps - np.median(steps)) / np.sqrt(12 * blur)).sum() > chance:
                    return True
        return False

    def sum_or_mean(self, whole: int, parts: Sequence[int]) -> Relation | None:
        if len(parts) > 1:
            for kind, weight in (("the sum of", 1.0), ("the mean of", 1 / len(parts))):
                if self.equals(whole, parts, weight):
                    return Relation(whole, kind, sorted(parts))
        return None

    def others(self, *columns: int) -> list[int]:
        return list(np.delete(np.arange(len(self.noise)), columns).tolist())


def _filled(values: Array, seen: Mask) -> tuple[Array, Array]:
    """Each gap as the nearest value, moved as the panel moved since; and that guess's variance."""
    if seen.all():
        return values, np.zeros(values.shape)
    rows, is_step = np.arange(len(values))[:, None], seen[1:] & seen[:-1]
    before = np.maximum.accumulate(np.where(seen, rows, -len(rows)))
    after = np.minimum.accumulate(np.where(seen, rows, 2 * len(rows))[::-1])[::-1]
    nearest = np.where(rows - before <= after - rows, before, after)
    steps, counts = np.where(is_step, np.diff(values, axis=0), 0), np.maximum(is_step.sum(0), 1)
    spreads = np.sqrt((steps**2).sum(axis=0) / counts)
    common = steps.sum(axis=1) / (is_step @ spreads + 1e-300)
    slopes = common @ steps / (common**2 @ is_step + 1e-300)
    variance = ((steps - np.outer(common, slopes)) ** 2).sum(axis=0, where=is_step) / counts
    path = np.append(0, common.cumsum())
    guess = np.take_along_axis(values, nearest, 0) + slopes * (path[:, None] - path[nearest])
    return guess, (nearest - rows) ** 2 * variance


def _rounding_steps(values: Array) -> Array:
    """For each column, the largest power of ten from 1e-7 to 1e3 that divides it; or else 0."""
    sample = np.vstack([values[:: max(1, len(values) // 12)], np.abs(values).max(axis=0)])
    steps = np.zeros(values.shape[1])
    for step in 10.0 ** np.arange(-7, 4):
        counts = sample / step
        steps[(np.abs(counts - counts.round()) <= 2e-7 * np.abs(counts)).all(axis=0)] = step
    return steps


def mean_square(values: Array) -> Array:
    return np.asarray(np.einsum("t...,t...->...", values, values) / len(values))
