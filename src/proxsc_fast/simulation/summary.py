"""Performance measures with their Monte Carlo errors (Morris, White and Crowther 2019)."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Mask, Positions
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.simulation.outcomes import CONVERGED, Outcomes

_NORMAL_IQR = 1.349


@dataclass(frozen=True, eq=False)
class Sharing:
    """Each placebo's unit and start, as numbers. Without them, replications are independent.

    In a backtest they share their data, which the Monte Carlo error of a mean must allow for.
    """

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


def wilson_interval(share: float, n: float) -> tuple[float, float]:
    """At 95%, whatever the level of the intervals whose coverage it bounds."""
    z = critical_value(0.95)
    centre = (share + z**2 / (2 * n)) / (1 + z**2 / n)
    margin = z * math.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    # Rounding must not leave the share outside its own interval.
    return float(np.clip(centre - margin, 0, share)), float(np.clip(centre + margin, share, 1))


class Scores(NamedTuple):
    """One method's fits in one cell. `covered` and `rejected` are 0 or 1, or NaN throughout."""

    converged: Mask
    error: Array
    std_error: Array
    length: Array
    covered: Array
    rejected: Array


def scores(outcomes: Outcomes, level: float) -> list[Scores]:
    """One for each method. A fit that failed has no interval: it neither covers nor rejects."""
    effect, found = outcomes.effect, []
    for j, (low, high) in enumerate(zip(*(ends.T for ends in outcomes.bounds(level)), strict=True)):
        converged = outcomes.status[:, j] == CONVERGED
        is_bare = converged.any() and np.isnan(low[converged]).all()  # as Abadie's method is
        hits = np.array([(low <= effect) & (effect <= high), (low > 0) | (high < 0)]) & converged
        covered, rejected = np.where(is_bare, math.nan, hits)
        error, std_error = outcomes.att[:, j] - effect, outcomes.std_error[:, j]
        found.append(Scores(converged, error, std_error, high - low, covered, rejected))
    return found


def _mean(values: Array) -> np.float64:
    return np.float64(values.mean() if len(values) else math.nan)


@np.errstate(all="ignore")  # a design without noise has no spread to divide by
def performance(fits: Scores, sharing: Sharing) -> dict[str, float]:
    """Of one method in one cell. Exported tables rely on these names: add, but never rename."""
    error, error_of_mean = fits.error[fits.converged], sharing.among(fits.converged).error_of_mean
    has_length = fits.converged & ~np.isnan(fits.length)
    length, std_error, kept = fits.length[has_length], fits.std_error[fits.converged], len(error)
    squares = (error - _mean(error)) ** 2
    sd = np.sqrt(squares.sum() / (kept - 1)) if kept > 1 else np.float64(math.nan)
    rmse, ratio = np.sqrt(_mean(error**2)), _mean(std_error) / sd
    low, median, high = np.quantile(error, [0.25, 0.5, 0.75]) if kept else [math.nan] * 3
    coverage, coverage_mcse, worth = sharing.share(fits.covered)
    rejected, rejected_mcse, _ = sharing.share(fits.rejected)
    failed, failed_mcse, _ = sharing.share(np.where(fits.converged, 0.0, 1.0))
    coverage_low, coverage_high = wilson_interval(coverage, worth)
    return {
        "replications": len(fits.error),
        "bias": _mean(error),
        "sd": sd,
        "rmse": rmse,
        "se_over_sd": ratio,
        "coverage": coverage,
        "coverage_low": coverage_low,
        "coverage_high": coverage_high,
        "length": _mean(length),
        "failed": failed,
        "median_bias": median,
        "iqr_sd": (high - low) / _NORMAL_IQR if kept > 1 else math.nan,
        "bias_mcse": error_of_mean(error),
        "sd_mcse": error_of_mean(squares) / (2 * sd),
        "rmse_mcse": error_of_mean(error**2) / (2 * rmse),
        "se_over_sd_mcse": error_of_mean(std_error / sd - ratio * squares / (2 * sd**2)),
        "coverage_mcse": coverage_mcse,
        "length_mcse": sharing.among(has_length).error_of_mean(length),
        "failed_mcse": failed_mcse,
        "rejected": rejected,
        "rejected_mcse": rejected_mcse,
    }


@np.errstate(all="ignore")
def comparison(fits: Scores, baseline: Scores, sharing: Sharing) -> dict[str, float]:
    """Replication by replication: errors and lengths where both converged, shares everywhere."""
    both = fits.converged & baseline.converged

    def ratio(above: Array, below: Array) -> tuple[float, float]:
        kept = both & ~np.isnan(above + below)
        value = _mean(above[kept]) / _mean(below[kept])
        influence = (above[kept] - value * below[kept]) / _mean(below[kept])
        return value, sharing.among(kept).error_of_mean(influence)

    def difference(name: str, kept: Mask) -> tuple[float, float]:
        gaps = (getattr(fits, name) - getattr(baseline, name))[kept]
        return _mean(gaps), sharing.among(kept).error_of_mean(gaps)

    squared, its_error = ratio(fits.error**2, baseline.error**2)
    pairs = {
        "rmse_ratio": (np.sqrt(squared), its_error / (2 * np.sqrt(squared))),
        "length_ratio": ratio(fits.length, baseline.length),
        "bias_difference": difference("error", both),
        "coverage_difference": difference("covered", np.ones_like(both)),
        "rejected_difference": difference("rejected", np.ones_like(both)),
    }
    return {
        name + end: pair[j] for name, pair in pairs.items() for j, end in enumerate(("", "_mcse"))
    }


@cache
def taken_names() -> set[str]:
    """A design's parameter cannot share its name with a column, or an argument of draw_panel."""
    (fits,) = scores(Outcomes.blank(1, 1), 0.95)
    columns = {*performance(fits, Sharing()), *comparison(fits, fits, Sharing())}
    columns |= {*Outcomes._fields[:6], "method", "replication", "covered", "conf_low", "conf_high"}
    return columns | {"seed", "design"}
