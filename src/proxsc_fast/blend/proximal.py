"""Step 4, the proximal correction: every control serves as a proxy for all the others.

Noise in the controls pulls any least-squares fit towards the typical control. The right weights
leave a gap that is uncorrelated with every control, but for that control's own noise. With each
control in units of its noise, and A their covariance less the identity, those conditions read
A w = cov(controls, target). We move given weights towards a solution by a ridge step.
"""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning


@dataclass(frozen=True, eq=False)
class Proxies:
    """The controls' noise, and the eigenvectors of A, which serve every target."""

    noise: Array  # the standard deviation of what each control shares with no other
    vectors: Array  # controls x at most as many as periods; A is -1 on what they leave
    values: Array


def prepare_proxies(series: Array) -> Proxies:
    """`series` is controls by periods before the date, each with mean zero."""
    noise = _noise(series)
    vectors, roots, _ = np.linalg.svd(series / noise[:, None], full_matrices=False)
    return Proxies(noise, vectors, roots**2 / series.shape[1] - 1)


def _noise(series: Array) -> Array:
    """The residual of each control's ridge regression on the others, less their own noise."""
    n, periods = series.shape
    lengths = np.linalg.norm(series, axis=1)
    vectors, roots, _ = np.linalg.svd(series / lengths[:, None], full_matrices=False)
    parts, values = vectors**2, roots**2
    outside = np.maximum(1 - parts.sum(1), 0) if n > periods else 0.0

    def precisions(ridge: float) -> Array:
        diagonal: Array = parts @ (1 / (values + ridge)) + outside / ridge
        return diagonal

    # A first pass finds how large the noise is, which the ridge should follow.
    ridge = tuning.NOISE_RIDGE * n / periods
    ridge *= float(np.median(1 / precisions(ridge)))
    squares = parts @ (values / (values + ridge) ** 2) / precisions(ridge) ** 2
    fitted = values / (values + ridge)
    freedom = max(periods - 1 - (2 * fitted - fitted**2).sum() * (n - 1) / n, 1)
    residuals = squares / freedom + 1e-6 / periods
    # A residual holds the predictors' noise too, times the squared coefficients. Part of that is
    # chance, which the degrees of freedom have allowed for already.
    loadings = vectors * np.sqrt(fitted)
    explained = (loadings**2).sum(1)
    passed = (loadings @ (loadings.T * residuals @ loadings) * loadings).sum(1)
    inflation = 1 + (passed / residuals - explained**2) / (ridge * precisions(ridge)) ** 2
    noise: Array = lengths * np.sqrt(residuals / np.maximum(inflation * freedom / (periods - 1), 1))
    return noise


def correction(
    proxies: Proxies, series: Array, gaps: Array, weights: Array, skip: Positions
) -> Array:
    """What to add to `weights` (targets by controls), whose `gaps` before the date are given."""
    periods = series.shape[1]
    unmet = gaps @ series.T / periods + weights * proxies.noise**2
    return _ridge_step(proxies, unmet, periods, skip)


def leverage(proxies: Proxies, series: Array, changes: Array, skip: Positions) -> Array:
    """The variance that the corrected weights give an estimate, over that of one period's gap.

    It is large where the controls' `changes` at the date lie in a direction in which they varied
    little before it.
    """
    periods = series.shape[1]
    influence = _ridge_step(proxies, changes, periods, skip) @ series / periods
    total: Array = (influence**2).sum(1)
    return total


def _ridge_step(proxies: Proxies, rows: Array, periods: int, skip: Positions) -> Array:
    noise, vectors = proxies.noise, proxies.vectors
    n, unmet = len(noise), rows / noise
    # Noise alone gives A eigenvalues up to this edge, so smaller ones are damped.
    edge = 2 * np.sqrt(n / periods) + n / periods
    # The ridge step A / (A² + d²) is the real part of the inverse of A + id. Leaving a control out
    # of an inverse is a change of rank one, so one factorisation serves every placebo.
    shift = 1j * tuning.DAMPING * edge
    rest = 1 / (shift - 1)
    inverse = 1 / (proxies.values + shift) - rest
    step = rest * unmet + (unmet @ vectors * inverse) @ vectors.T
    if skip[0] >= 0:
        own = np.arange(len(skip)), skip
        columns = (vectors[skip] * inverse) @ vectors.T
        columns[own] += rest
        step -= columns * (step[own] / columns[own])[:, None]
        step[own] = 0
    change: Array = step.real / noise
    return change
