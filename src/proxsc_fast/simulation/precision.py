"""The Monte Carlo error of a mean over replications, which in a backtest share their data."""

import math
from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array, Mask, Positions
from proxsc_fast.simulation.outcomes import Outcomes


@dataclass(frozen=True, eq=False)
class Sharing:
    """Each placebo's unit and start, as numbers. Without them, replications are independent."""

    units: Positions | None = None
    starts: Positions | None = None
    duration: int = 1

    @classmethod
    def of(cls, outcomes: Outcomes, duration: object) -> "Sharing":
        if not outcomes.is_backtest:
            return cls()
        names, _, starts = zip(*outcomes.placebos, strict=True)
        return cls(np.unique(names, return_inverse=True)[1], np.array(starts), int(str(duration)))

    def among(self, kept: Mask) -> "Sharing":
        if self.units is None or self.starts is None:
            return self
        return Sharing(self.units[kept], self.starts[kept], self.duration)

    def error_of_mean(self, values: Array) -> np.float64:
        """Of a statistic that is to first order the mean of `values`; no normality is assumed.

        Placebos are clustered both ways, as by Cameron, Gelbach and Miller (2011): the variance
        between units, plus that between dates, less what both have counted. With a single unit
        or date, the error is that for this unit or date.
        """
        if (n := len(values)) < 2:
            return np.float64(math.nan)
        if self.units is None or self.starts is None:
            return np.float64(values.std(ddof=1) / math.sqrt(n))
        centred = values - values.mean()
        units = np.unique(self.units, return_inverse=True)[1]
        starts, dates = np.unique(self.starts, return_inverse=True)
        by_unit, of_unit = np.bincount(units, centred), np.bincount(units)
        by_date, of_date = np.bincount(dates, centred), np.bincount(dates)
        # Two dates are correlated as far as their treated periods overlap. `share` of one date's
        # variance is then left in the mean of all, and is missing from the spread around it.
        overlap = np.clip(1 - np.abs(starts[:, None] - starts) / self.duration, 0, None)
        share = of_date @ overlap @ of_date / n**2
        inflation = share / (1 - share) if len(starts) > 1 else 0
        between_dates = inflation * np.sum(by_date**2 / of_date) / n
        if (n_units := len(of_unit)) == 1:
            return np.float64(math.sqrt(between_dates))
        between_units = by_unit @ by_unit / n**2 * n_units / (n_units - 1)
        both = inflation * np.mean((centred - (by_unit / of_unit)[units]) ** 2) / n_units
        return np.float64(math.sqrt(between_units + max(between_dates - both, 0)))

    def share(self, hits: Array) -> tuple[float, float, float]:
        """Their mean, its error, and the number of independent replications that they are worth."""
        n, share = len(hits), float(hits.mean())
        if self.units is None or math.isnan(share):
            return share, math.sqrt(share * (1 - share) / n), n
        error = float(self.error_of_mean(hits))
        worth = share * (1 - share) / error**2 if error > 0 else len(np.unique(self.units))
        return share, error, min(worth, n)
