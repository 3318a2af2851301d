"""Long-run variances: kernels, Andrews's bandwidth, prewhitening and cosines."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

CONSTANTS = {
    "quadratic-spectral": 1.3221,
    "bartlett": 1.1447,
    "parzen": 2.6614,
    "tukey-hanning": 1.7462,
    "truncated": 0.6611,
}


def andrews(scores, kernel="quadratic-spectral"):
    now, lagged = scores[1:] - scores[1:].mean(axis=0), scores[:-1] - scores[:-1].mean(axis=0)
    rho = (now * lagged).sum(axis=0) / (lagged**2).sum(axis=0)
    sigma4 = ((now - rho * lagged) ** 2).mean(axis=0) ** 2
    power, rate = ((1 - rho) ** 8, 1 / 5)
    if kernel == "bartlett":
        power, rate = (1 - rho) ** 6 * (1 + rho) ** 2, 1 / 3
    a = np.sum(4 * rho**2 * sigma4 / power) / np.sum(sigma4 / (1 - rho) ** 4)
    return CONSTANTS[kernel] * (len(scores) * a) ** rate


def kernel_weights(kernel, bandwidth, T):
    x = np.arange(1, T) / bandwidth
    if kernel == "quadratic-spectral":
        y = 6 * np.pi * x / 5
        weights = 3 * (np.sin(y) / y - np.cos(y)) / y**2
    else:
        weights = (x <= 1) * {
            "bartlett": 1 - x,
            "parzen": np.where(x < 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3),
            "tukey-hanning": (1 + np.cos(np.pi * x)) / 2,
            "truncated": 1.0,
        }[kernel]
    weights = np.r_[1, weights]
    return weights[: np.flatnonzero(np.abs(weights) > 1e-7)[-1] + 1]


def meat(series, weights):
    total = series.T @ series
    for lag in range(1, len(weights)):
        product = series[lag:].T @ series[:-lag]
        total += weights[lag] * (product + product.T)
    return total


def scalar_meat(u, weights):
    size = next_fast_len(len(u) + len(weights))
    products = irfft(np.abs(rfft(u, size)) ** 2, size)[: len(weights)]
    return 2 * weights @ products - products[0]


def cosine(u, T0, drift=False):
    """The variance of the mean of u, and its degrees of freedom."""
    parts, counts = [], []
    for stretch in (u[:T0], u[T0:]):
        m = len(stretch)
        count = max(2, int(0.4 * m ** (2 / 3)))
        j = np.arange(1, count + 1) + (int(m**0.5) if drift else 0)
        basis = np.sqrt(2 / m) * np.cos(np.pi * np.outer(j, np.arange(m) + 0.5) / m)
        parts.append(np.mean((basis @ stretch) ** 2) * m / len(u) ** 2)
        counts.append(count)
    return sum(parts), sum(parts) ** 2 / sum(v**2 / c for v, c in zip(parts, counts, strict=True))


def var_filter(series, order):
    """A least-squares VAR's residuals, and the matrix that restores their colour."""
    n, width = series.shape
    if not order:
        return series, np.eye(width)
    lags = np.hstack([series[order - lag : n - lag] for lag in range(1, order + 1)])
    slopes = np.linalg.lstsq(lags, series[order:], rcond=None)[0]
    recolour = np.linalg.inv(np.eye(width) - slopes.reshape(order, width, width).sum(axis=0))
    return series[order:] - lags @ slopes, recolour


def long_run(series, kernel, bandwidth, order=0):
    """The meat of series of full rank, prewhitened by a VAR of this order."""
    residuals, recolour = var_filter(series, order)
    return meat(residuals @ recolour, kernel_weights(kernel, bandwidth, len(residuals)))
