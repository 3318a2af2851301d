"""Park and Tchetgen Tchetgen's choice of a kernel and bandwidth, from the effect's own moments."""

import math

import numpy as np

from proxsc_fast import _core
from proxsc_fast._types import Array
from proxsc_fast.spec.covariance import KERNELS


def _autoregression(series: Array) -> tuple[float, float]:
    """The slope and innovation variance of an AR(1) with a mean, by exact Gaussian likelihood."""
    from scipy.optimize import brentq

    n, x = len(series), series - series.sum() / len(series)
    total, lagged = float(x @ x), float(x[1:] @ x[:-1])
    if not total:
        return 0.0, 0.0
    inner, ends = total - x.item(0) ** 2 - x.item(-1) ** 2, (x.item(0) + x.item(-1)) ** 2

    def squares(r: float) -> tuple[float, float]:
        """The innovations' sum of squares at the best mean, and its derivative by the slope."""
        line = n - (n - 2) * r
        by_mean = ends * r * r * (1 - r) / line
        change = (ends * r * (2 - 3 * r) + (n - 2) * by_mean) / line
        return total - 2 * lagged * r + inner * r * r - by_mean, 2 * (inner * r - lagged) - change

    def turning(r: float) -> float:
        """Zero where the likelihood peaks; negative at -1, and positive at 1."""
        value, derivative = squares(r)
        return n * derivative * (1 - r * r) + 2 * r * value

    slope = float(brentq(turning, -1, 1))
    return slope, squares(slope)[0] / n


def wider_kernel(moments: Array) -> tuple[str, float]:
    """Andrews's bandwidth, and of two kernels the one under which `moments` then vary more."""
    moments = moments / (np.abs(moments).max() or 1.0)
    fits = [_autoregression(column) for column in moments.T]
    above = sum(4 * r**2 * v**2 / (1 - r) ** 8 for r, v in fits)
    below = sum(v**2 / (1 - r) ** 4 for r, v in fits)
    bandwidth = 1.3221 * math.pow(len(moments) * above / below, 0.2) if below else 0.0
    kernel = max(
        ("quadratic-spectral", "bartlett"),
        key=lambda name: _core.meat(moments, KERNELS[name], bandwidth).trace(),
    )
    return kernel, bandwidth
