"""The way back from the numbers that are fitted to the outcome that the user means."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from proxsc_fast._types import Array


@dataclass(frozen=True, eq=False)
class OutcomeScale:
    """The fitted values are the outcome, or log(outcome + `offset`), less the `adjustments`.

    The outcome is a rate if there are `exposures`, which turn it into a count again. Both arrays
    are periods by units, or of one unit. `is_doubtful` says that the column may hold logarithms or
    running totals, so that a percentage or a total of it may be wrong.
    """

    offset: float | None = None
    adjustments: Array | None = None
    exposures: Array | None = None
    is_doubtful: bool = False

    @property
    def on_logs(self) -> bool:
        return self.offset is not None

    @property
    def is_plain(self) -> bool:
        return not self.on_logs and self.adjustments is None and self.exposures is None

    def __getitem__(self, cells: Any) -> "OutcomeScale":
        if self.adjustments is None and self.exposures is None:
            return self
        both = (
            None if part is None else part[cells] for part in (self.adjustments, self.exposures)
        )
        return replace(self, adjustments=next(both), exposures=next(both))

    def fitted(self, outcome: Array) -> Array:
        values = outcome if self.offset is None else np.log(outcome + self.offset)
        return values if self.adjustments is None else values - self.adjustments

    def restored(self, fitted: Array) -> Array:
        values = fitted if self.adjustments is None else fitted + self.adjustments
        with np.errstate(over="ignore"):
            return values if self.offset is None else np.exp(values) - self.offset

    def mean_of(self, fitted: Array, weights: Array) -> tuple[Array, "OutcomeScale"]:
        """The mean outcome of some units, as it is fitted. A rate is that of their mean counts."""
        if self.is_plain:
            return np.average(fitted, 1, weights), self
        sizes = weights * (np.ones_like(fitted) if self.exposures is None else self.exposures)
        own = replace(
            self,
            adjustments=None
            if self.adjustments is None
            else np.average(self.adjustments, 1, sizes),
            exposures=None if self.exposures is None else sizes.sum(axis=1) / weights.sum(),
        )
        return own.fitted(np.average(self.restored(fitted), 1, sizes)), own


PLAIN = OutcomeScale()
