"""SDID, difference in differences and Abadie's method in plain NumPy and SciPy."""

import numpy as np
from scipy.optimize import nnls


def simplex(y, columns, ridge=0.0):
    """On the simplex the loss is homogeneous, so a row that asks for a sum of one only rescales."""
    n = columns.shape[1]
    gaps = np.vstack([columns - y[:, None], np.sqrt(ridge) * np.eye(n)])
    rows = np.vstack([gaps / np.linalg.norm(gaps, axis=0).min(), np.ones(n)])
    weights = nnls(rows, np.eye(len(rows))[-1], maxiter=100 * n)[0]
    return weights / weights.sum()


def sdid(y, controls, n_pre, shares):
    def with_intercept(target, columns, ridge):
        return simplex(target - target.mean(), columns - columns.mean(axis=0), ridge)

    before, after = controls[:n_pre], shares @ controls[n_pre:]
    noise = np.diff(before, axis=0).var(ddof=1)
    units = with_intercept(y[:n_pre], before, n_pre * noise / np.linalg.norm(shares))
    return units, with_intercept(after, before.T, 1e-12 * len(after) * noise)


def did(y, controls, n_pre, shares):
    return np.full(controls.shape[1], 1 / controls.shape[1]), np.full(n_pre, 1 / n_pre)


def abadie(y, controls, n_pre, shares):
    return simplex(y[:n_pre], controls[:n_pre]), np.zeros(n_pre)


def gaps(method, y, controls, n_pre, shares):
    units, periods = method(y, controls, n_pre, shares)
    raw = y - controls @ units
    return raw - periods @ raw[:n_pre]


def placebo_errors(method, y, controls, n_pre, shares):
    """Each control's estimate, on the treated unit's scale."""
    scale = gaps(method, y, controls, n_pre, shares)[:n_pre].std()
    each = (
        gaps(method, own, np.delete(controls, j, axis=1), n_pre, shares)
        for j, own in enumerate(controls.T)
    )
    return np.array([shares @ one[n_pre:] * scale / one[:n_pre].std() for one in each])
