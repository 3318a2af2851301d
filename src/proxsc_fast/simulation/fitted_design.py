"""A design fitted to a real panel, after Arkhangelsky et al. (2021, section 3).

Each unit is its mean, plus its loadings on a few factors, plus noise that follows an
autoregression of order two. The means, factors and loadings stay as they were fitted; the noise
and the treated unit are drawn anew.
"""

from dataclasses import dataclass, field

import numpy as np

from proxsc_fast._arguments import whole_number
from proxsc_fast._caching import cached_property
from proxsc_fast._types import Array
from proxsc_fast.simulation.panel import SimulatedPanel

_MOST_PERSISTENT = 0.98  # a partial autocorrelation; beyond 1 the noise would explode
_ROUNDS = 50  # of filling gaps with the factors' values


@dataclass(frozen=True, eq=False)
class FittedDesign:
    """`signal` is periods by units. `noise` has each unit's standard deviation around it, and
    `persistence` the noise's first two partial autocorrelations.
    """

    outcome: str
    factors: int
    duration: int
    standardise: bool
    persistence: tuple[float, float]
    signal: Array = field(repr=False)
    noise: Array = field(repr=False)

    @property
    def __name__(self) -> str:
        return f"panels like {self.outcome}{', in standard deviations' if self.standardise else ''}"

    @cached_property
    def _recursion(self) -> tuple[float, float, float]:
        """The two coefficients, and the size of shock that keeps the variance at one."""
        first, second = self.persistence
        return first * (1 - second), second, np.sqrt((1 - first**2) * (1 - second**2))

    def __call__(
        self, rng: np.random.Generator, T: int | None = None, added: float = 0.0
    ) -> SimulatedPanel:
        """The last `T` periods, with the effect `added`. Every control is in `w`."""
        n_periods, n_units = self.signal.shape
        if T is not None:
            n_periods = whole_number(T, "T", self.duration + 2, n_periods)
        (one_ago, two_ago, shock), first = self._recursion, self.persistence[0]
        noise = rng.standard_normal((n_periods, n_units))
        noise[1] = first * noise[0] + np.sqrt(1 - first**2) * noise[1]
        for t in range(2, n_periods):
            noise[t] = one_ago * noise[t - 1] + two_ago * noise[t - 2] + shock * noise[t]
        values = self.signal[-n_periods:] + noise * self.noise
        treated, n_pre = rng.integers(n_units), n_periods - self.duration
        if self.standardise:
            values /= values[:n_pre, treated].std()
        y, w = values[:, treated], np.delete(values, treated, axis=1)
        y[n_pre:] += added
        return SimulatedPanel(y, w, None, n_pre, added)


def _signal(values: Array, factors: int) -> Array:
    """Units are standardised first, or the largest would have the factors to themselves."""
    absent, spread = np.isnan(values), np.nanstd(values, axis=0)
    signal = np.broadcast_to(np.nanmean(values, axis=0), values.shape)
    for _ in range(_ROUNDS if absent.any() else 1):
        filled = np.where(absent, signal, values)
        mean = filled.mean(axis=0)
        left, sizes, right = np.linalg.svd((filled - mean) / spread, full_matrices=False)
        signal = mean + spread * ((left[:, :factors] * sizes[:factors]) @ right[:factors])
    return signal


def _persistence(noise: Array) -> tuple[float, float]:
    """By Yule and Walker's equations, on all units together."""
    one, two = (np.nanmean(noise[lag:] * noise[:-lag]) / np.nanmean(noise**2) for lag in (1, 2))
    first = float(np.clip(one, -_MOST_PERSISTENT, _MOST_PERSISTENT))
    second = np.clip((two - first**2) / (1 - first**2), -_MOST_PERSISTENT, _MOST_PERSISTENT)
    return first, float(second)


def fit_design(
    values: Array, outcome: str, factors: int, duration: int, standardise: bool
) -> FittedDesign:
    signal = _signal(values, factors)
    residuals = values - signal
    noise = np.sqrt(np.nanmean(residuals**2, axis=0))
    persistence = _persistence(residuals / noise) if noise.all() else (0.0, 0.0)
    return FittedDesign(outcome, factors, duration, standardise, persistence, signal, noise)
