"""`fit_arrays`: the short way from arrays to a fit."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from proxsc_fast.estimation.failures import check_finite
from proxsc_fast.estimation.problem import Problem, Solver, pose, window_weights
from proxsc_fast.estimation.result import Fit, fit_problem
from proxsc_fast.estimation.specification import Specification
from proxsc_fast.gmm.layout import Design
from proxsc_fast.panel.arrays import Arrays, as_arrays, check_same_rows
from proxsc_fast.panel.labels import Labels
from proxsc_fast.spec.bases import Basis, Columns
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.covariance import Covariance
from proxsc_fast.spec.options import Offset

# Checking options and planning a fit cost more than the fit, so a loop of calls does both once.
_remembered = lru_cache(maxsize=64, typed=True)(Specification)


@lru_cache(maxsize=16)
def _prepared(
    specification: Specification, n_periods: int, n_pre: int, n_w: int, n_z: int, n_x: int
) -> tuple[Labels, Design, Solver]:
    w, z, x = (np.broadcast_to(0.0, (n_periods, width)) for width in (n_w, n_z, n_x))
    blank = Arrays(np.broadcast_to(0.0, n_periods), w, z, x, n_pre)
    problem = pose(specification, blank, Labels.numbered(blank))
    return problem.labels, problem.design, problem.solver()


def pose_arrays(specification: Specification, raw: Arrays) -> tuple[Problem, Solver | None]:
    if specification.has_functions or specification.preprocesses:
        labels = Labels.numbered(raw)
        check_finite(raw, labels)
        return pose(specification, raw, labels), None
    y, w, z, x, n_pre, _ = raw
    labels, design, solver = _prepared(
        specification, len(y), n_pre, w.shape[1], z.shape[1], x.shape[1]
    )
    return Problem(specification, labels, raw, None, raw, design), solver


def fit_arrays(
    y: ArrayLike,
    w: ArrayLike,
    z: ArrayLike | None,
    n_pre: int,
    method: str = "dr",
    cov: str | Covariance = "hac",
    *,
    x: ArrayLike | None = None,
    q_proxies: Columns = None,
    h: Basis | Bridge | None = None,
    g_h: Basis | None = None,
    q: Basis | Bridge | None = None,
    g_q: Basis | None = None,
    h_link: str = "identity",
    q_link: str = "log",
    h_offset: Offset = None,
    q_offset: Offset = None,
    covariate_role: str = "bridges",
    effect: str | Basis = "constant",
    post_weights: ArrayLike | None = None,
    window: Sequence[int] | None = None,
    ridge: float = 0.0,
    intercept: bool = True,
    max_iterations: int = 200,
    weight: str | ArrayLike = "identity",
    detrend: int | None = None,
    trend_uncertainty: bool = True,
    scale: str | None = None,
) -> Fit:
    """Fit arrays in time order, by default with no preprocessing: the numbers that R gives.

    `y` is the treated unit. `w` (donors), `z` (proxies) and `x` (covariates) have one row a
    period, and the first `n_pre` rows are before treatment. Columns go by position from 0, or
    by the names w1, z1, x1 and so on; periods go by row from 0. The options are those of `fit`.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> factor = rng.normal(size=400)
    >>> y, w, z = factor + 0.3 * rng.normal(size=(3, 400))
    >>> y[200:] += 2
    >>> low, high = fit_arrays(y, w, z, n_pre=200).conf_int()
    >>> low < 2 < high
    True
    """
    raw = as_arrays(y, w, z, x, n_pre)
    if h_offset is not None or q_offset is not None:
        check_same_rows({"y": y, "w": w, "h_offset": h_offset, "q_offset": q_offset})
    if window is not None:
        post_weights = window_weights(window, post_weights, Labels.numbered(raw), raw.n_pre)
    if type(q_proxies) is list:
        q_proxies = tuple(q_proxies)
    options: tuple[Any, ...] = (  # in the order of Specification's fields
        method, q_proxies, h, g_h, q, g_q, h_link, q_link, h_offset, q_offset, covariate_role,
        effect, post_weights, ridge, intercept, max_iterations, weight, cov, detrend,
        trend_uncertainty, scale,
    )  # fmt: skip
    try:
        specification = _remembered(*options)
    except TypeError:  # an array among the options cannot be a key
        specification = Specification(*options)
    return fit_problem(*pose_arrays(specification, raw))
