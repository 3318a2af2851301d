"""Performance measures with their Monte Carlo errors (Morris, White and Crowther 2019)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proxsc_fast._types import Array
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.simulation.outcomes import CONVERGED, Outcomes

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


# A design's parameter cannot share its name with a column, or with an argument of draw_panel.
TAKEN_NAMES = {*Performance._fields, *Outcomes._fields, "method", "replication", "covered"}
TAKEN_NAMES |= {"seed", "design"}


def wilson_interval(share: float, n: int) -> tuple[float, float]:
    """At 95%, whatever the level of the intervals whose coverage it bounds."""
    z = critical_value(0.95)
    centre = (share + z**2 / (2 * n)) / (1 + z**2 / n)
    margin = z * math.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    # Rounding must not leave the share outside its own interval.
    return float(np.clip(centre - margin, 0, share)), float(np.clip(centre + margin, share, 1))


def half_lengths(outcomes: Outcomes, level: float) -> Array:
    margins = critical_value(level) * outcomes.std_error
    student = np.isfinite(outcomes.df)
    if student.any():
        from scipy.special import stdtrit

        multiples = stdtrit(outcomes.df[student], (1 + level) / 2)
        margins[student] = multiples * outcomes.std_error[student]
    return margins


def covers(outcomes: Outcomes, level: float) -> NDArray[np.bool_]:
    """A fit that failed has no interval, and so does not cover."""
    return np.abs(outcomes.att - outcomes.effect[:, None]) <= half_lengths(outcomes, level)


def _mean(values: Array) -> np.float64:
    return np.float64(values.mean() if len(values) else math.nan)


def _error_of_mean(values: Array) -> np.float64:
    """Of a statistic that is to first order the mean of `values`; no normality is assumed."""
    n = len(values)
    return np.float64(values.std(ddof=1) / math.sqrt(n) if n > 1 else math.nan)


def _performance(error: Array, std_error: Array, margin: Array, n: int) -> Performance:
    """The arrays hold the fits that converged, out of `n`."""
    kept = len(error)
    squares = (error - _mean(error)) ** 2
    sd = np.sqrt(squares.sum() / (kept - 1)) if kept > 1 else np.float64(math.nan)
    rmse, ratio = np.sqrt(_mean(error**2)), _mean(std_error) / sd
    low, median, high = np.quantile(error, [0.25, 0.5, 0.75]) if kept else [math.nan] * 3
    has_intervals = not kept or not np.isnan(margin).all()  # Abadie's method has none
    coverage = np.count_nonzero(np.abs(error) <= margin) / n if has_intervals else math.nan
    failed = (n - kept) / n
    return Performance(
        n,
        _mean(error),
        sd,
        rmse,
        ratio,
        coverage,
        *wilson_interval(coverage, n),
        length=2 * _mean(margin),
        failed=failed,
        median_bias=median,
        iqr_sd=(high - low) / _NORMAL_IQR if kept > 1 else math.nan,
        bias_mcse=_error_of_mean(error),
        sd_mcse=_error_of_mean(squares) / (2 * sd),
        rmse_mcse=_error_of_mean(error**2) / (2 * rmse),
        se_over_sd_mcse=_error_of_mean(std_error / sd - ratio * squares / (2 * sd**2)),
        coverage_mcse=math.sqrt(coverage * (1 - coverage) / n),
        length_mcse=2 * _error_of_mean(margin),
        failed_mcse=math.sqrt(failed * (1 - failed) / n),
    )


def performances(outcomes: Outcomes, level: float) -> list[Performance]:
    """One for each method."""
    margins, found = half_lengths(outcomes, level), []
    for j, status in enumerate(outcomes.status.T):
        kept = status == CONVERGED
        error = outcomes.att[kept, j] - outcomes.effect[kept]
        with np.errstate(all="ignore"):  # a design without noise has no spread to divide by
            found.append(
                _performance(error, outcomes.std_error[kept, j], margins[kept, j], len(status))
            )
    return found
