"""Performance measures with their Monte Carlo errors (Morris, White and Crowther 2019)."""

import math
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Mask
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.simulation.outcomes import CONVERGED, Outcomes
from proxsc_fast.simulation.precision import Sharing

_NORMAL_IQR = 1.349


class Performance(NamedTuple):
    """Of one method in one cell. Exported tables rely on these names: add, but never rename."""

    replications: int
    bias: float
    sd: float
    rmse: float
    se_over_sd: float
    coverage: float
    coverage_low: float
    coverage_high: float
    length: float
    failed: float
    median_bias: float
    iqr_sd: float
    bias_mcse: float
    sd_mcse: float
    rmse_mcse: float
    se_over_sd_mcse: float
    coverage_mcse: float
    length_mcse: float
    failed_mcse: float
    rejected: float
    rejected_mcse: float


class Comparison(NamedTuple):
    """Of one method with a baseline, replication by replication."""

    rmse_ratio: float
    rmse_ratio_mcse: float
    length_ratio: float
    length_ratio_mcse: float
    bias_difference: float
    bias_difference_mcse: float
    coverage_difference: float
    coverage_difference_mcse: float
    rejected_difference: float
    rejected_difference_mcse: float


# A design's parameter cannot share its name with a column, or with an argument of draw_panel.
TAKEN_NAMES = {*Performance._fields, *Comparison._fields, *Outcomes._fields[:6], "method"}
TAKEN_NAMES |= {"replication", "covered", "conf_low", "conf_high", "seed", "design"}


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
def performance(fits: Scores, sharing: Sharing) -> Performance:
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
    return Performance(
        len(fits.error),
        _mean(error),
        sd,
        rmse,
        ratio,
        coverage,
        *wilson_interval(coverage, worth),
        length=_mean(length),
        failed=failed,
        median_bias=median,
        iqr_sd=(high - low) / _NORMAL_IQR if kept > 1 else math.nan,
        bias_mcse=error_of_mean(error),
        sd_mcse=error_of_mean(squares) / (2 * sd),
        rmse_mcse=error_of_mean(error**2) / (2 * rmse),
        se_over_sd_mcse=error_of_mean(std_error / sd - ratio * squares / (2 * sd**2)),
        coverage_mcse=coverage_mcse,
        length_mcse=sharing.among(has_length).error_of_mean(length),
        failed_mcse=failed_mcse,
        rejected=rejected,
        rejected_mcse=rejected_mcse,
    )


@np.errstate(all="ignore")
def comparison(fits: Scores, baseline: Scores, sharing: Sharing) -> Comparison:
    """Errors and lengths are compared where both fits converged, and the shares everywhere."""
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
    return Comparison(
        np.sqrt(squared),
        its_error / (2 * np.sqrt(squared)),
        *ratio(fits.length, baseline.length),
        *difference("error", both),
        *difference("covered", np.ones_like(both)),
        *difference("rejected", np.ones_like(both)),
    )
