"""The single-proxy estimator's donor weights: instruments, a ridge, and the choice of the ridge."""

from functools import lru_cache

import numpy as np

from proxsc_fast._types import Array

CANDIDATE_RIDGES = 10 ** np.linspace(-6, 2, 17)
_CUT = 2.0**-26  # directions weaker than this share of the strongest get no weight


@lru_cache(maxsize=8)  # placebos and studies ask for the same one many times
def _spline(step_bytes: bytes, end: float) -> Array:
    from scipy.interpolate import BSpline

    knots = np.repeat([1, (1 + end) / 2, end], [4, 1, 4])
    basis: Array = BSpline(knots, np.eye(5), 3)(np.minimum(np.frombuffer(step_bytes), end))
    basis.flags.writeable = False
    return basis


def trend_basis(kind: str | None, steps: Array, n_pre: int) -> Array:
    """A row for each period. The spline stays level after treatment."""
    time = steps - steps[0] + 1.0
    if kind == "spline":
        return _spline(time.tobytes(), float(time[n_pre - 1]) + 1)
    return np.vander(time, 2 if kind == "linear" else 0, increasing=True)


def powers(values: Array, highest: int) -> Array:
    """Along a new last axis, from the first power."""
    column = values[..., None]
    return column if highest == 1 else column ** np.arange(1, highest + 1)


def off_trend(y: Array, trend: Array) -> Array:
    """`y` is one series, or one in each row."""
    if not trend.shape[1]:
        return y
    return np.asarray(y - (trend @ np.linalg.lstsq(trend, y.T, rcond=None)[0]).T)


def instruments(trend: Array, detrended: Array, power: int) -> Array:
    """Periods by instruments, after any leading axis of `detrended`."""
    width = trend.shape[1]
    columns = np.empty((*detrended.shape, width + power))
    columns[..., :width], columns[..., width:] = trend, powers(detrended, power)
    return columns


def ridge_weights(slopes: Array, targets: Array, ridges: Array) -> Array:
    """Minimise |slopes γ - targets|² + ridge |γ|²: donors by ridges, after any leading axis.

    The instruments are few, so it is their Gram matrix that is decomposed, once for all ridges.
    """
    across = slopes.swapaxes(-1, -2)
    sizes, directions = np.linalg.eigh(slopes @ across)
    padded = sizes[..., None] + ridges
    padded = np.where(padded > _CUT * padded[..., -1:, :], padded, np.inf)
    loadings = directions.swapaxes(-1, -2) @ targets[..., None]
    return np.asarray(across @ directions @ (loadings / padded))


def solve(g: Array, y: Array, w: Array, ridge: float) -> Array:
    """The weights. `g` and `y` may share a leading axis."""
    means = g.swapaxes(-1, -2) / len(w)
    return ridge_weights(means @ w, (means @ y[..., None])[..., 0], np.array([ridge]))[..., 0]


def best_ridge(g: Array, y: Array, w: Array, ridges: Array) -> float:
    """The one that best predicts each period from the others; the first, if they tie."""
    if len(ridges) == 1:
        return float(ridges[0])
    shares = g / (len(y) - 1)
    slopes, targets, losses = shares.T @ w, shares.T @ y, np.zeros(len(ridges))
    step = max(1, 2**20 // (w.shape[1] * max(len(ridges), g.shape[1])))  # bounds the memory
    for first in range(0, len(y), step):
        own, y_out, w_out = (values[first : first + step, None] for values in (shares, y, w))
        weights = ridge_weights(
            slopes - own.swapaxes(1, 2) * w_out, targets - own[:, 0] * y_out, ridges
        )
        losses += ((y_out - (w_out @ weights)[:, 0]) ** 2).sum(axis=0)
    return float(ridges[losses.argmin()])
