"""Estimates under other weights than the identity, by SciPy's least squares."""

import numpy as np
from scipy.optimize import least_squares

from twin.longrun import andrews, long_run, var_filter

_TIGHT = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "x_scale": "jac"}


def minimise(model, root, start):
    """‖root · mean moments‖²."""
    return least_squares(
        lambda theta: root @ model.moments(theta).mean(axis=0),
        start,
        lambda theta: root @ model.jacobian(theta),
        **_TIGHT,
    ).x


def efficient_estimate(model, weight, kernel, order):
    """θ, and the root of its weight. Block 2's first moment never varies, and is held at zero."""
    n_h, n_q, theta = model.Gh.shape[1], model.Gq.shape[1], model.solve()
    size = model.moments(theta).shape[1]
    random = np.delete(np.arange(size), [n_h] * model.has_q)

    def centred(theta):
        moments = model.moments(theta)[:, random]
        return moments - moments.mean(axis=0)

    bandwidth = andrews(var_filter(centred(theta), order)[0], kernel)

    def root_at(theta):
        root = np.zeros((size, size))
        covariance = long_run(centred(theta), kernel, bandwidth, order) / model.T
        root[np.ix_(random, random)] = np.linalg.inv(np.linalg.cholesky(covariance))
        if model.has_q:
            root[n_h, n_h] = 100 * np.linalg.norm(root[:, n_h + n_q])
        return root

    for _ in range(15 if weight == "iterated" else 1):
        root = root_at(theta)
        theta = minimise(model, root, theta)
    if weight == "cue":
        theta = least_squares(
            lambda t: root_at(t) @ model.moments(t).mean(axis=0), theta, **_TIGHT
        ).x
        root = root_at(theta)
    return theta, root
