"""Detrending and scaling."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.panel.arrays import Arrays


@dataclass(frozen=True, eq=False)
class Nuisance:
    """Coefficients estimated beforehand, on which the data depend: the common trend's.

    Their error is about the mean of `influence`, whose periods may run on past the model's.
    `moved(j, amount)` gives the data with coefficient j changed; `step` is a small such change.
    """

    influence: Array
    moved: Callable[[int, float], Arrays]
    step: float


@dataclass(frozen=True, eq=False)
class Trend:
    """One polynomial in time, fitted to the mean of the control units."""

    basis: Array  # orthogonal columns of mean square one
    values: Array
    residual: Array

    @property
    def influence(self) -> Array:
        """The coefficients' error is about its mean."""
        return self.basis * self.residual[:, None]


@dataclass(frozen=True, eq=False)
class Preprocessing:
    """What was subtracted from each series, and what each was then divided by."""

    trend: Trend | None
    y_scale: float
    w_scale: Array
    z_scale: Array
    x_scale: Array

    def trend_values(self, n_periods: int) -> Array:
        return np.zeros(n_periods) if self.trend is None else self.trend.values[:n_periods]

    def apply(self, raw: Arrays, extra_trend: Array | float = 0.0) -> Arrays:
        """`raw` may be the first periods only of the data that this was learned from."""
        trend = self.trend_values(len(raw.y)) + extra_trend
        return Arrays(
            (raw.y - trend) / self.y_scale,
            (raw.w - trend[:, None]) / self.w_scale,
            (raw.z - trend[:, None]) / self.z_scale,
            raw.x / self.x_scale,
            raw.n_pre,
            self.y_scale,
        )

    def nuisance(self, raw: Arrays) -> Nuisance | None:
        """The trend's sampling error, in the form that the sandwich takes."""
        if self.trend is None:
            return None
        basis = self.trend.basis[: len(raw.y)]
        detrended = np.hstack([raw.w, raw.z]) - self.trend_values(len(raw.y))[:, None]
        spreads = detrended.std(axis=0)
        step = 1e-4 * max(float(spreads.min()), 1e-4 * float(spreads.max()))
        return Nuisance(
            self.trend.influence, lambda j, amount: self.apply(raw, amount * basis[:, j]), step
        )


@lru_cache(maxsize=2)  # a study asks for the same one in every replication
def _trend_basis(step_bytes: bytes, degree: int) -> Array:
    steps = np.frombuffer(step_bytes)
    time = 2 * (steps - steps[0]) / (steps[-1] - steps[0]) - 1
    basis: Array = (
        np.linalg.qr(np.polynomial.legendre.legvander(time, degree))[0] * len(time) ** 0.5
    )
    basis.flags.writeable = False
    return basis


def fit_trend(controls: Array, steps: Array, degree: int) -> Trend:
    if len(steps) <= degree + 2:
        raise SpecificationError(
            f"detrend={degree} needs more than {degree + 2} periods. Use a lower degree."
        )
    basis = _trend_basis(np.asarray(steps, dtype=np.float64).tobytes(), degree)
    mean = controls.mean(axis=1)
    values = basis @ (mean @ basis) / len(steps)
    return Trend(basis, values, mean - values)


def learn_preprocessing(
    raw: Arrays, steps: Array, detrend: int | None, scale: str | None
) -> Preprocessing:
    """Covariates are scaled but not detrended: they need not share the outcome's units."""
    trend = None if detrend is None else fit_trend(np.hstack([raw.w, raw.z]), steps, detrend)
    subtracted = 0.0 if trend is None else trend.values[:, None]

    def sizes(matrix: Array) -> Array:
        if scale is None:
            return np.ones(matrix.shape[1])
        largest = np.abs(matrix).max(axis=0)
        return np.where(largest > 0, largest, 1.0)

    y_scale, w_scale, z_scale = (sizes(v - subtracted) for v in (raw.y[:, None], raw.w, raw.z))
    return Preprocessing(trend, float(y_scale[0]), w_scale, z_scale, sizes(raw.x))
