"""Detrending and scaling."""

from dataclasses import dataclass
from functools import lru_cache
from typing import cast

import numpy as np

from proxsc_fast._core import preprocess
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import option
from proxsc_fast.panel.arrays import Arrays


@dataclass(frozen=True, eq=False)
class Nuisance:
    """The sampling error of a subtracted trend, for one panel or for each of a stack.

    The trend's periods may run on past those of `arrays`, which are the preprocessed data.
    """

    basis: Array
    residual: Array
    step: Array  # a small change of the trend
    arrays: Arrays
    sizes: Array  # what the outcome and each control were divided by

    @property
    def shifts(self) -> Array:
        """Of the outcome and each control, when the trend is one step higher."""
        return -self.step[..., None] / self.sizes

    def moved(self, shape: Array) -> Arrays:
        """The data with the trend higher by `step` times `shape`, a value a period or just one."""
        y, w, z = self.arrays[:3]
        shifts = self.shifts[..., None] * shape[: y.shape[-1]]
        by_series, first_proxy = np.swapaxes(shifts, -1, -2), 1 + w.shape[-1]
        return self.arrays._replace(
            y=y + by_series[..., 0],
            w=w + by_series[..., 1:first_proxy],
            z=z + by_series[..., first_proxy:],
        )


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
    inherited: bool = False  # from a longer panel, as for a placebo in time

    def trend_values(self, n_periods: int) -> Array:
        return np.zeros(n_periods) if self.trend is None else self.trend.values[:n_periods]

    def apply(self, raw: Arrays) -> Arrays:
        """`raw` may be the first periods only of the data that this was learned from."""
        trend = self.trend_values(len(raw.y))
        return Arrays(
            (raw.y - trend) / self.y_scale,
            (raw.w - trend[:, None]) / self.w_scale,
            (raw.z - trend[:, None]) / self.z_scale,
            raw.x / self.x_scale,
            raw.n_pre,
            self.y_scale,
        )

    def nuisance(self, arrays: Arrays) -> Nuisance | None:
        """`arrays` are what `apply` gave."""
        if (trend := self.trend) is None:
            return None
        sizes = np.concatenate([[self.y_scale], self.w_scale, self.z_scale])
        stack = stack_of_one(arrays)
        spreads = preprocess(stack[:4], None, False, room_for(stack))[1][0, : len(sizes)] * sizes
        return Nuisance(trend.basis, trend.residual, _small_change(spreads[1:]), arrays, sizes)


def _small_change(spreads: Array) -> Array:
    """Small beside the spread of every control, yet not lost in the largest."""
    return np.asarray(1e-4 * np.maximum(spreads.min(axis=-1), 1e-4 * spreads.max(axis=-1)))


@lru_cache(maxsize=2)  # a study asks for the same one in every replication
def _trend_basis(step_bytes: bytes, degree: int) -> Array:
    steps = np.frombuffer(step_bytes)
    time = 2 * (steps - steps[0]) / (steps[-1] - steps[0]) - 1
    orthonormal = np.linalg.qr(np.polynomial.legendre.legvander(time, degree))[0]
    basis: Array = np.asfortranarray(orthonormal * len(time) ** 0.5)
    basis.flags.writeable = False
    return basis


def _basis(steps: Array, degree: int | None) -> Array | None:
    if degree is None:
        return None
    if len(steps) <= degree + 2:
        raise SpecificationError(
            f"{option(detrend=degree)} needs more than {degree + 2} periods. Use a lower degree."
        )
    return _trend_basis(np.asarray(steps, dtype=np.float64).tobytes(), degree)


def _places(raw: Arrays) -> tuple[slice, slice, slice]:
    """Of w, z and x among the series of a panel, of which the outcome is the first."""
    w, z, x = (values.shape[-1] for values in raw[1:4])
    return slice(1, 1 + w), slice(1 + w, 1 + w + z), slice(1 + w + z, 1 + w + z + x)


def stack_of_one(raw: Arrays) -> Arrays:
    y, w, z, x = (np.asarray(values, dtype=np.float64)[None] for values in raw[:4])
    return Arrays(y, w, z, x, raw.n_pre)


def room_for(stack: Arrays) -> Array:
    """Memory for the stack once it is preprocessed."""
    return np.empty((len(stack.y), _places(stack)[2].stop + 2, stack.y.shape[1]))


def learn_preprocessing(
    raw: Arrays, steps: Array, detrend: int | None, scale: str | None
) -> Preprocessing:
    """Covariates are scaled but not detrended: they need not share the outcome's units."""
    basis, stack = _basis(steps, detrend), stack_of_one(raw)
    series = room_for(stack)
    sizes = preprocess(stack[:4], basis, scale is not None, series)[0][0]
    trend = None if basis is None else Trend(basis, series[0, -2].copy(), series[0, -1].copy())
    return Preprocessing(trend, float(sizes[0]), *(sizes[place] for place in _places(raw)))


def preprocess_stack(
    stack: Arrays, steps: Array, detrend: int | None, scale: str | None, room: Array
) -> tuple[Arrays, Nuisance | None]:
    """Each panel as `learn_preprocessing` leaves it, in `room`. `y_scale` has a leading axis."""
    basis, places = _basis(steps, detrend), _places(stack)
    series = room[: len(stack.y)]
    sizes, spreads = preprocess(stack[:4], basis, scale is not None, series)
    w, z, x = (series[:, place].transpose(0, 2, 1) for place in places)
    arrays = Arrays(series[:, 0], w, z, x, stack.n_pre, cast(float, sizes[:, :1, None]))
    if basis is None:
        return arrays, None
    step = _small_change(spreads[:, 1 : places[1].stop])
    return arrays, Nuisance(basis, series[:, -1], step, arrays, sizes[:, : places[1].stop])


def fit_trend(controls: Array, steps: Array, degree: int) -> Trend:
    alone = Arrays(controls[:, 0], controls, controls[:, :0], controls[:, :0], len(controls))
    trend = learn_preprocessing(alone, steps, degree, None).trend
    assert trend is not None
    return trend
