"""What a ridge penalty and an estimated trend add to the sandwich, by differentiation alone."""

import numpy as np

from twin.model import link


def _derivative(function, point):
    """By a complex step, which has neither truncation nor cancellation."""
    return np.transpose([function(point + 1e-30j * e).imag * 1e30 for e in np.eye(len(point))])


def ridge_conditions(model, theta, ridge, counts):
    """The mean equations of a penalised fit in which period t counts `counts[t]` times."""
    T0, (a, b, c, _) = model.T0, model.cuts
    before, after = counts[:T0], counts[T0:] * model.ell
    before, after = before / before.sum(), after / after.sum()

    def variances(matrix):
        return before @ (matrix[:T0] - before @ matrix[:T0]) ** 2

    q, slope = link(model.q_link, (model.Q @ theta[a:b] + model.q_offset)[:T0])
    m, n = (before * q) @ model.Gq[:T0], after @ model.Gq[T0:]
    D = (model.Gq[:T0].T * before * slope) @ model.Q[:T0]
    penalty = ridge * variances(model.Gq)[1:].mean() * variances(model.Q)
    for_psi = (model.T1**2 * (theta[b:c] - n) + T0**2 * (theta[b:c] - m)) / model.T**2
    means, n_h = counts @ model.moments(theta) / model.T, model.Gh.shape[1]
    return np.r_[
        means[:n_h], (m - n) @ D + penalty * theta[a:b], for_psi, means[n_h + 2 * len(m) :]
    ]


def ridge_equations(model, theta, ridge):
    """Each period's term in those equations, which is the effect of its count; and their slopes."""
    ones = np.ones(model.T)
    terms = _derivative(lambda counts: ridge_conditions(model, theta, ridge, counts), ones)
    return model.T * terms.T, _derivative(lambda t: ridge_conditions(model, t, ridge, ones), theta)


def _trend(w, z, degree):
    """Powers of time, their coefficients in the mean of the controls, and its residuals."""
    powers = np.vander(np.linspace(-1, 1, len(w)), degree + 1)
    controls = np.hstack([w, z]).mean(axis=1)
    gamma = np.linalg.lstsq(powers, controls, rcond=None)[0]
    return powers, gamma, controls - powers @ gamma


def detrended(y, w, z, degree):
    powers, gamma, _ = _trend(w, z, degree)
    trend = powers @ gamma
    return y - trend, w - trend[:, None], z - trend[:, None]


def trend_allowance(w, z, degree, mean_equations):
    """To add to each period's terms. `mean_equations` takes a further trend to subtract."""
    powers, gamma, residuals = _trend(w, z, degree)
    influence = (powers * residuals[:, None]) @ np.linalg.inv(powers.T @ powers / len(w))
    return influence @ _derivative(lambda change: mean_equations(powers @ change), 0 * gamma).T
