"""The blend's fits in plain NumPy: one target at a time, with no shared factorisation."""

import numpy as np
from scipy.optimize import nnls


def whitened(series, persistence, fading):
    """Periods by units: the residuals of generalised least squares on a constant."""
    periods = len(series)
    filter_ = np.eye(periods) - persistence * np.eye(periods, k=-1)
    filter_[0, 0] = np.sqrt(1 - persistence**2)
    weights = np.exp(fading * np.arange(periods) / periods)
    filter_ *= np.sqrt(weights / weights.sum())[:, None]
    one, white = filter_.sum(1, keepdims=True), filter_ @ series
    return white - one @ np.linalg.lstsq(one, white, rcond=None)[0]


def view_weights(y, x, view, nearest):
    """The ridge and the convex weights of one view."""
    white = whitened(np.column_stack([y, x]), view.persistence, view.fading)
    if view.levels:
        white = np.column_stack([y, x]) / np.sqrt(len(y))
    sizes = np.linalg.norm(white, axis=0) ** view.sizing
    if view.as_index:
        fading = np.exp(view.fading * np.arange(len(y)) / len(y))
        sizes = np.average(np.abs(np.column_stack([y, x])), axis=0, weights=fading)
    differences = (white / sizes)[:, 1:] - (white / sizes)[:, :1]
    distances = np.linalg.norm(differences, axis=0)
    kept = np.argsort(distances)[:nearest]
    typical, n = np.median(distances[kept]), len(kept)
    penalty = n / len(y) * typical * (distances[kept] + typical / 10)

    def design(strength):
        roots = np.sqrt(strength * penalty + 1e-8 * distances[kept] ** 2)
        return np.vstack([differences[:, kept], np.diag(roots)])

    weights = np.zeros((2, x.shape[1]))
    # The first weight is one less the others.
    a = design(view.ridge)
    others = np.linalg.lstsq(a[:, 1:] - a[:, :1], -a[:, 0], rcond=None)[0]
    weights[0, kept] = np.append(1 - others.sum(), others)
    # Asking for a sum of one in an extra row changes only the length of the solution.
    a = np.vstack([design(view.convex) / typical, np.ones(n)])
    convex = nnls(a, np.eye(len(a))[-1], maxiter=100 * n)[0]
    weights[1, kept] = convex / convex.sum()
    return weights * sizes[0] / sizes[1:]


def corrected(y, x, noise, start, damping):
    """Minimise |cov(x, y) - (cov(x) - noise) w|² + damping² |w - start|², in units of the noise."""
    z, n = x / noise, x.shape[1]
    moments = z.T @ z / len(y) - np.eye(n)
    a = np.vstack([moments, damping * np.eye(n)])
    b = np.append(z.T @ y / len(y), damping * start * noise)
    return np.linalg.lstsq(a, b, rcond=None)[0] / noise


def covariate_slopes(y, x, z, prior_variances):
    """Posterior means for y = x a + z b + noise, with a ~ N(0, 1), averaged over b's variances."""
    slopes, deviances = [], []
    for variance in prior_variances:
        covariance = np.eye(len(y)) + x @ x.T + variance * z @ z.T
        dual = np.linalg.solve(covariance, y)
        slopes.append(variance * z.T @ dual)
        deviances.append(np.linalg.slogdet(covariance)[1] + (len(y) - 1) * np.log(y @ dual))
    odds = np.exp((min(deviances) - np.array(deviances)) / 2)
    return odds @ slopes / odds.sum()


def huber_weights(covariance, changes, weights):
    """Huber's rule on donors, with one regression for each."""
    n = len(covariance)
    contrasts = np.eye(n)
    for i in range(n):
        others = np.arange(n) != i
        gram = covariance[np.ix_(others, others)]
        contrasts[i, others] = -np.linalg.solve(gram, covariance[others, i])
    errors = np.abs(contrasts @ changes) / np.sqrt(np.diag(contrasts @ covariance @ contrasts.T))
    kept = np.minimum(1, max(3 * np.median(errors), 1) / errors)
    return weights - (weights * (1 - kept)) @ contrasts


def covariance_of_changes(x, ridge):
    """The controls' covariance in the view of changes, with a ridge on its diagonal."""
    white = whitened(x, 0.9, 2.0)
    return white.T @ white + ridge * np.diag((white**2).sum(0))


def repair(covariance, exposures, imbalances):
    """The change of weights with the least variance that makes up the imbalances."""
    n, k = len(covariance), len(exposures)
    system = np.block([[covariance, exposures.T], [exposures, np.zeros((k, k))]])
    return np.linalg.solve(system, np.append(np.zeros(n), imbalances))[:n]
