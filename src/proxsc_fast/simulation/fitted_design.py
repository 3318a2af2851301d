"""A design fitted to a real panel, after Arkhangelsky et al. (2021, section 3).

Each unit is its mean, plus its loadings on a few factors, plus noise that follows an
autoregression of order two. The means, factors and loadings stay as they were fitted; the noise
and the treated unit are drawn anew.
"""

from dataclasses import dataclass, field

import numpy as np

from proxsc_fast._arguments import whole_number
from proxsc_fast._types import Array
from proxsc_fast.simulation.panel import SimulatedPanel

_MOST_PERSISTENT = 0.95  # a partial autocorrelation; beyond 1 the noise would explode
_ROUNDS = 30  # of filling gaps with the factors' values
_TRIAL_VALUES = 100_000


def _persistent(shocks: Array, first: float, second: float) -> Array:
    """Series of variance one, with these partial autocorrelations."""
    noise: Array = shocks * np.sqrt((1 - first**2) * (1 - second**2))
    noise[0], noise[1] = shocks[0], first * shocks[0] + np.sqrt(1 - first**2) * shocks[1]
    for t in range(2, len(noise)):
        noise[t] += first * (1 - second) * noise[t - 1] + second * noise[t - 2]
    return noise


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

    def __call__(
        self, rng: np.random.Generator, T: int | None = None, added: float = 0.0
    ) -> SimulatedPanel:
        """The last `T` periods, with the effect `added`. Every control is in `w`."""
        n_periods, n_units = self.signal.shape
        if T is not None:
            n_periods = whole_number(T, "T", self.duration + 2, n_periods)
        noise = _persistent(rng.standard_normal((n_periods, n_units)), *self.persistence)
        noise -= noise.mean(axis=0)  # the signal has the real noise's mean already
        values = self.signal[-n_periods:] + noise * self.noise
        treated, n_pre = rng.integers(n_units), n_periods - self.duration
        if self.standardise:
            values /= values[:n_pre, treated].std()
        y, w = values[:, treated], np.delete(values, treated, axis=1)
        y[n_pre:] += added
        return SimulatedPanel(y, w, None, n_pre, added)


def _signal(values: Array, factors: int) -> tuple[Array, Array]:
    """And the factors. Units are standardised first, or the largest would have them all."""
    absent, spread = np.isnan(values), np.nanstd(values, axis=0)
    signal = np.broadcast_to(np.nanmean(values, axis=0), values.shape)
    for _ in range(_ROUNDS if absent.any() else 1):
        filled = np.where(absent, signal, values)
        mean = filled.mean(axis=0)
        left, sizes, right = np.linalg.svd((filled - mean) / spread, full_matrices=False)
        signal = mean + spread * ((left[:, :factors] * sizes[:factors]) @ right[:factors])
    return signal, left[:, :factors]


def _autocorrelations(noise: Array) -> Array:
    """The first two, with all units counting alike."""
    sizes = np.sqrt(np.nanmean(noise**2, axis=0))
    scaled = noise / np.where(sizes, sizes, 1)
    return np.array([np.nanmean(scaled[lag:] * scaled[:-lag]) for lag in (1, 2)])


def _noise_behind(residuals: Array, factors: Array) -> tuple[Array, float]:
    """The persistence of the noise, and the share of its variance that is left in the residuals.

    The means and the factors take up the slow part of the noise, so the residuals understate
    both. This finds the noise that would leave residuals like these.
    """
    from scipy.optimize import least_squares

    n_periods, seen = len(residuals), _autocorrelations(residuals)
    shocks = np.random.default_rng(0).standard_normal((n_periods, _TRIAL_VALUES // n_periods + 1))

    def left(persistence: Array) -> Array:
        noise = _persistent(shocks, *persistence)
        return np.asarray(noise - noise.mean(axis=0) - factors @ (factors.T @ noise))

    def misfit(persistence: Array) -> Array:
        return _autocorrelations(left(persistence)) - seen

    found = least_squares(misfit, [0, 0], bounds=(-_MOST_PERSISTENT, _MOST_PERSISTENT)).x
    return found, float(np.mean(left(found) ** 2))


def fit_design(
    values: Array, outcome: str, factors: int, duration: int, standardise: bool
) -> FittedDesign:
    signal, series = _signal(values, factors)
    residuals = values - signal
    noise = np.sqrt(np.nanmean(residuals**2, axis=0))
    (first, second), share = _noise_behind(residuals, series)
    noise /= np.sqrt(share * (1 - factors / len(noise)))  # the loadings take up their part too
    persistence = float(first), float(second)
    return FittedDesign(outcome, factors, duration, standardise, persistence, signal, noise)
