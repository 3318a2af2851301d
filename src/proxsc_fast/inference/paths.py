"""A treated unit's fit, by any estimator, reduced to what its effects need."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.inference.placebos import Calibration

Weighting: TypeAlias = Callable[[Array], Array]
"""Turns a row for each of a unit's later periods into a row for each effect, by weighted sums."""


def weigh_observed(weighting: Weighting, later: Array) -> Array:
    """A column's observed cells stand in for those that it lacks. With none, the sum is NaN."""
    if not (absent := np.isnan(later)).any():
        return weighting(later)
    whole, seen = weighting(np.ones((len(later), 1))), weighting(1.0 - absent)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(whole != 0, weighting(np.where(absent, 0, later)) * (whole / seen), 0)


@dataclass(frozen=True, eq=False)
class TreatedPath:
    """`outcome` and `synthetic` run from the first period; treatment begins in row `start`.

    The rest serves averages over units, in which this one counts for `weight`. `controls` are
    columns of the panel, `leaning` is the weight on each, and `shocks` (later periods by controls)
    is how far each strayed as a placebo. The mean of a cohort has `members`: each unit's share,
    and its own path.
    """

    name: str
    start: int
    outcome: Array
    synthetic: Array
    calibration: Calibration | None
    weight: float = 1.0
    controls: tuple[int, ...] = ()
    leaning: Array | None = None
    shocks: Array | None = None
    members: tuple[tuple[float, "TreatedPath"], ...] = ()

    @property
    def n_post(self) -> int:
        return len(self.outcome) - self.start

    @property
    def unit_names(self) -> list[str]:
        return [member.name for _, member in self.members] or [self.name]

    def sums(self, weighting: Weighting) -> Array:
        """For each effect: its value, the outcome, and its value by the method of the placebos."""
        borrowed = None if self.calibration is None else self.calibration.reference
        reference = self.synthetic if borrowed is None else borrowed
        columns = [self.outcome - self.synthetic, self.outcome, self.outcome - reference]
        return weigh_observed(weighting, np.array(columns).T[self.start :])

    def errors(self, weighting: Weighting) -> Array:
        """Effects by placebos, on this unit's scale."""
        assert self.calibration is not None
        return weigh_observed(weighting, self.calibration.errors[self.start :])
