"""A treated unit's fit, by any estimator, reduced to what its effects need."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from proxsc_fast._types import Array, Mask
from proxsc_fast.inference.placebos import Calibration
from proxsc_fast.panel.scale import PLAIN, OutcomeScale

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

    An unobserved outcome is NaN. `counted` marks the later periods that are observed and treated.
    Where the placebos are borrowed, `reference` is the synthetic path by their method. Once a path
    is `restored` to the outcome's units, it keeps its `scale`, and `fitted` is the path on logs.

    The rest serves averages over units, in which this one counts for `weight`. `controls` are
    columns of the panel, `leaning` is the weight on each, and `shocks` (later periods by controls)
    is how far each strayed as a placebo. The mean of a cohort has `members`: each unit's share,
    and its own path. `side` is 1 or -1 if its earlier mean is above or below every control's.
    `cluster` names the unit's, and holds placebos that are whole clusters.
    """

    name: str
    start: int
    outcome: Array
    synthetic: Array
    calibration: Calibration | None
    counted: Mask
    reference: Array | None = None
    scale: OutcomeScale = PLAIN
    fitted: "TreatedPath | None" = None
    weight: float = 1.0
    controls: tuple[int, ...] = ()
    leaning: Array | None = None
    shocks: Array | None = None
    members: tuple[tuple[float, "TreatedPath"], ...] = ()
    side: int = 0
    cluster: tuple[str, Calibration] | None = None

    @property
    def n_post(self) -> int:
        return len(self.outcome) - self.start

    @property
    def unit_names(self) -> list[str]:
        return [member.name for _, member in self.members] or [self.name]

    @property
    def by_placebo_method(self) -> Array:
        return self.synthetic if self.reference is None else self.reference

    @property
    def exposures(self) -> Array:
        """What turns each later period's outcome into a count."""
        given = self.scale.exposures
        return np.ones(self.n_post) if given is None else np.nan_to_num(given[self.start :])

    def restored(self, scale: OutcomeScale) -> "TreatedPath":
        """The exponential of a predicted logarithm falls short of the mean outcome.

        So it is raised by the mean exponential of the earlier gaps (Duan's smearing estimate).
        """

        def predicted(path: Array) -> Array:
            gaps = (self.outcome - path)[: self.start]
            if scale.on_logs and (gaps := gaps[~np.isnan(gaps)]).size:
                path = path + np.log(np.mean(np.exp(gaps - gaps.mean())))
            return scale.restored(path)

        if scale.is_plain:
            return self
        return replace(
            self,
            outcome=scale.restored(self.outcome),
            synthetic=predicted(self.synthetic),
            reference=None if self.reference is None else predicted(self.reference),
            scale=scale,
            fitted=self if scale.on_logs else None,
        )

    def sums(self, weighting: Weighting) -> Array:
        """For each effect: its value, the outcome, the reference's value, and the offset."""
        y, reference = self.outcome, self.by_placebo_method
        columns = [y - self.synthetic, y, y - reference, np.full(len(y), self.scale.offset or 0.0)]
        return weigh_observed(weighting, np.array(columns).T[self.start :])

    def weigh_errors(self, weighting: Weighting, errors: Array) -> Array:
        """`errors` end in the last period, and are as fitted. On logs they act as percentages."""
        later = errors[-self.n_post :]
        if self.scale.offset is not None:
            later = later * np.nan_to_num(self.synthetic[self.start :, None] + self.scale.offset)
        return weigh_observed(weighting, later)

    def errors(self, weighting: Weighting) -> Array:
        """Effects by placebos, on this unit's scale."""
        assert self.calibration is not None
        return self.weigh_errors(weighting, self.calibration.errors)
