"""The candidate period weights: which gaps before the date stand for the gap after it."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.blend import tuning

LABELS = (
    "all periods alike",
    "fading slowly into the past",
    "the last few periods",
    "the last period",
    "learned from the controls",
)


@dataclass(frozen=True, eq=False)
class Timing:
    """Where the periods lie around the date, counted from the last one before it."""

    ages: Array  # of the periods before the date; the last is 0
    leads: Array  # of the periods after it; the first is 1 unless some are washed out
    post_weights: Array

    @property
    def n_pre(self) -> int:
        return len(self.ages)

    def fading(self, rate: float | Array) -> Array:
        """Weights that sum to one, and fall by exp(-rate) over the whole history."""
        return _normalised(np.exp(-np.multiply.outer(rate, self.ages / (self.ages[0] + 1))))


def candidate_weights(series: Array, timing: Timing) -> Array:
    """One row for each of `LABELS`. `series` is controls by periods before the date."""
    ages = timing.ages
    weights = np.array(
        [
            np.ones(len(ages)),
            1 / (ages + timing.leads[0]),
            np.exp(-ages / (tuning.LAST_FEW * timing.post_weights @ timing.leads)),
            ages == 0,
            _learned(series, timing),
        ]
    )
    return _normalised(weights)


def _normalised(weights: Array) -> Array:
    shares: Array = weights / weights.sum(-1, keepdims=True)
    return shares


def _learned(series: Array, timing: Timing) -> Array:
    """The best linear forecast (kriging) of a series that moves as the controls' own parts do.

    This picks up persistence, momentum and seasons.
    """
    ages = timing.ages[-tuning.MOST_LEARNED :]
    n = len(ages)
    lags = np.arange(int(ages[0] + timing.leads[-1]) + 2)
    variogram = _variogram(series, len(lags))
    system = np.ones((n + 1, n + 1))
    system[:n, :n] = np.interp(
        np.abs(ages[:, None] - ages), lags, variogram
    ) - tuning.NUGGET * np.eye(n)
    system[n, n] = 0
    ahead = np.interp(ages[:, None] + timing.leads, lags, variogram) @ timing.post_weights
    weights = np.zeros(timing.n_pre)
    weights[-n:] = np.linalg.solve(system, np.append(ahead, 1))[:n]
    return weights


def _variogram(series: Array, n_lags: int) -> Array:
    """Half the variance of a change over 0, 1, ... periods, where that over one period is 1."""
    changes = np.diff(series) / series.std(1, keepdims=True)
    own = changes - changes.mean(0)
    # The floor silences controls that differ from the rest by rounding alone.
    own /= np.sqrt((own**2).mean(1, keepdims=True) + 1e-10 * (changes**2).mean())
    n = own.shape[1]
    spectrum = (np.abs(np.fft.rfft(own, 2 * n)) ** 2).mean(0)
    covariances = np.zeros(n_lags + n)
    # Dividing every lag by n tapers them. That keeps the variogram valid, and lets levels drift.
    covariances[:n] = np.fft.irfft(spectrum)[:n] / n
    slopes = np.cumsum(covariances) - covariances[0] / 2
    return np.append(0.0, np.cumsum(slopes))[:n_lags]
