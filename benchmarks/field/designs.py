"""Simulated panels with no effect. In most, the treated unit loads unlike any control."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from proxsc_fast._types import Array


@dataclass(frozen=True)
class Design:
    """Factors of variance one, which jump by `shift` at the date. Controls load between 0 and 1."""

    loadings: tuple[float, ...] | None  # the treated unit's; None draws them like a control's
    shift: tuple[float, ...]
    controls: int
    n_pre: int
    n_post: int
    noise: float
    own_noise: float = 1.0
    noise_persistence: float = 0.0
    factor_persistence: float = 0.0
    trend: float = 0.0  # the first factor's rise over the periods before the date
    sizes: float = 0.0  # the standard deviation of the units' log sizes
    stray: float = 0.0  # a jump at the date in the control most like the treated unit

    def draw(self, seed: int) -> Array:
        """Periods by units, with the treated unit first."""
        rng = np.random.default_rng([seed, self.controls, self.n_pre])
        periods, units = self.n_pre + self.n_post, self.controls + 1

        def series(count: int, persistence: float) -> Array:
            shocks = rng.normal(size=(periods, count))
            shocks[1:] *= np.sqrt(1 - persistence**2)
            return lfilter([1], [1, -persistence], shocks, axis=0)

        factors = series(len(self.shift), self.factor_persistence)
        factors[self.n_pre :] += self.shift
        factors[:, 0] += self.trend * np.arange(periods) / self.n_pre
        loadings = rng.uniform(size=(len(self.shift), units))
        if self.loadings is not None:
            loadings[:, 0] = self.loadings
        noise = np.append(self.own_noise, np.full(self.controls, self.noise))
        panel = factors @ loadings + noise * series(units, self.noise_persistence)
        likeness = np.corrcoef(panel[: self.n_pre].T)[0, 1:]
        panel[self.n_pre :, 1 + likeness.argmax()] += self.stray
        return panel * rng.lognormal(0, self.sizes, units)


DESIGNS = {
    "Two factors": Design((1.5, 1.5), (1, 1), 20, 200, 100, 1.0),
    "Three factors": Design((1.4, -0.3, 1.4), (1, -0.5, 0.8), 30, 180, 60, 0.8),
    "Five factors": Design((1.3, 1.3, -0.2, 1.2, 0), (1, 0.7, -0.6, 0.5, 0), 40, 120, 30, 0.6, 0.6),
    "Six controls": Design((1.5, 1.5), (1, 1), 6, 100, 20, 0.6, 0.6),
    "25 periods before": Design((1.6, 1.4), (1.5, 1), 30, 25, 8, 0.5, 0.5),
    "Persistent noise": Design((1.5, 1.5), (1, 1), 20, 200, 100, 1.0, noise_persistence=0.8),
    "A trend": Design((1.5, 0.2), (0, 0), 20, 60, 20, 0.7, 0.7, 0.3, 0.5, trend=3),
    "Unequal sizes": Design((1.5, 1.4, 0), (1, 1, -0.5), 25, 120, 40, 0.7, 0.7, sizes=0.7),
    "A typical unit": Design(None, (0, 0, 0), 15, 30, 10, 0.6, 0.6, 0.6, 0.8, sizes=0.5),
    "A typical unit, a control that jumps": Design(None, (0, 0), 20, 40, 10, 0.6, 0.6, stray=8),
    "A typical unit, four times as noisy": Design(None, (1, 1), 20, 100, 30, 1.0, 4.0),
}


@dataclass(frozen=True)
class SharedMove:
    """At the date every unit is multiplied by `growth`, and then rises by `step`."""

    step: float = 0.0
    growth: float = 1.0
    times_largest: float | None = None  # the treated unit's size; None makes all sizes 100
    own_noise: float = 1.0  # over a control's, which is 2% of its size
    controls: int = 25
    n_pre: int = 30

    def draw(self, seed: int) -> Array:
        rng = np.random.default_rng([seed, self.controls])
        shocks = lfilter(
            [1], [1, -0.4], rng.normal(size=(self.n_pre + 8, self.controls + 2)), axis=0
        )
        shocks[:, 0] *= self.own_noise
        sizes = np.full(self.controls + 1, 100.0)
        if self.times_largest is not None:
            sizes *= rng.lognormal(0, 0.8, len(sizes))
            sizes[0] = self.times_largest * sizes[1:].max()
        panel = sizes * (1 + 0.02 * (shocks[:, :-1] + shocks[:, -1:] / 2))
        panel[self.n_pre :] = self.step + self.growth * panel[self.n_pre :]
        return panel


MOVES = {
    "A quiet unit; a step": SharedMove(step=12, own_noise=0.25),
    "A noisy unit; a step": SharedMove(step=-25, own_noise=5, controls=12),
    "The largest unit; a rise of 10%": SharedMove(growth=1.1, times_largest=1.2, controls=40),
    "20 times the next; a fall of 25%": SharedMove(growth=0.75, times_largest=20),
    "5 times the next; a step and a rise": SharedMove(40, 1.2, times_largest=5, controls=15),
}
