"""How far apart periods are, in the steps that their calendar counts."""

from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast._types import Array

# Numbers outside these are counters, not years.
YEARS = (1000, 2999)
_FREQUENCIES = {1: pd.PeriodDtype("Y"), 4: pd.PeriodDtype("Q"), 12: pd.PeriodDtype("M")}


def periods_of(counts: Any, per_year: int) -> pd.PeriodIndex:
    """Years, quarters or months, from their count since year 0."""
    ordinals = np.asarray(counts, dtype=np.int64) - 1970 * per_year
    return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=_FREQUENCIES[per_year]))


def as_calendar(periods: pd.Index) -> pd.PeriodIndex | None:
    """The years, quarters or months that sorted dates or decimal years stand for, if any."""
    if isinstance(periods, pd.PeriodIndex):
        return periods
    if isinstance(periods, pd.DatetimeIndex):
        months = np.asarray(periods.year * 12 + periods.month - 1)
        since, until = np.asarray(periods.day), np.asarray(periods.days_in_month - periods.day)
        # A few days' leeway, for series dated on the first or last working day.
        if (np.diff(months) == 0).any() or min(np.ptp(since), np.ptp(until)) > 4:
            return None
        size = next(size for size in (12, 3, 1) if not (np.diff(months) % size).any())
        return periods_of(months // size, 12 // size)
    numbers = periods.to_numpy(dtype=np.float64)
    if numbers[0] < YEARS[0] or numbers[-1] > YEARS[1]:
        return None
    for per_year in (1, 4, 12):
        # The tolerance admits months rounded to two decimals.
        counts = np.floor(numbers * per_year + 0.1)
        offsets = numbers * per_year - counts
        if np.ptp(offsets) < 0.01 * per_year and np.diff(counts).all():
            return periods_of(counts, per_year)
    return None


def step_sizes(periods: pd.Index) -> Array:
    """The distance from each sorted period to the next, where the usual one is 1."""
    gaps: Array = np.diff(_clock(periods)).astype(np.float64)
    if gaps.size == 0:
        return gaps
    sizes: Array = gaps / np.sort(gaps)[(gaps.size - 1) // 2]
    whole = np.maximum(np.round(sizes), 1)
    # Rounded decimal years, months counted in days and days of 23 hours are still regular.
    return np.asarray(np.where(np.abs(sizes - whole) < 0.12, whole, sizes), dtype=np.float64)


def is_even(periods: pd.Index) -> bool:
    return bool((step_sizes(periods) == 1).all())


def _clock(periods: pd.Index) -> Any:
    calendar = as_calendar(periods)
    if calendar is not None:
        if calendar.freqstr != "D":
            return calendar.astype(np.int64).to_numpy()
        periods = calendar.to_timestamp()
    if not isinstance(periods, pd.DatetimeIndex):
        return periods.to_numpy(dtype=np.float64)
    days = periods.tz_localize(None).to_numpy().astype("datetime64[D]")
    if np.is_busday(days).all() and np.diff(days).min() == np.timedelta64(1, "D"):
        return np.busday_count(days[0], days)
    return (periods - periods[0]).total_seconds().to_numpy()
