"""`fit_arrays`: the short way from arrays to a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import lru_cache
from operator import itemgetter
from typing import Any

from numpy.typing import ArrayLike

from proxsc_fast.api.result import Fit
from proxsc_fast.estimators.fitting import announced, fit_numbered
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.panel.arrays import as_arrays, check_same_rows
from proxsc_fast.panel.labels import Labels
from proxsc_fast.spec.bases import Basis, Columns
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.covariance import Covariance
from proxsc_fast.spec.options import DonorRidge, Offset
from proxsc_fast.spec.problem import window_weights

# Checking options costs more than a fit, so a loop of calls does it once.
_remembered = lru_cache(maxsize=64, typed=True)(Specification)
_in_field_order = itemgetter(*(option.name for option in fields(Specification)))


def _specification(arguments: Mapping[str, Any]) -> Specification:
    """From the arguments that have its options' names."""
    options = _in_field_order(arguments)
    try:
        return _remembered(*options)
    except TypeError:  # an array among the options cannot be a key
        return Specification(*options)


def fit_arrays(
    y: ArrayLike,
    w: ArrayLike,
    z: ArrayLike | None,
    n_pre: int,
    method: str = Specification.method,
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
    simplex: bool = False,
    instrument_trend: str | None = "spline",
    instrument_power: int = 1,
    donor_ridge: DonorRidge = "cv",
) -> Fit:
    """Estimate the effect of a treatment from arrays whose rows are periods, in time order.

    Unlike `fit`, this chooses no units and by default scales nothing, so it gives the numbers of
    the authors' own programs. Columns go by position from 0, or by the names w1, z1, x1 and so on.
    Periods go by row from 0.

    Parameters
    ----------
    y : array of shape (periods,)
        The treated unit's outcome.
    w : array of shape (periods, donors)
        The donors: the untreated units that make the synthetic control.
    z : array of shape (periods, proxies), or None
        The proxies: other untreated units, which serve as instruments for the donors. A method
        that treats all controls alike pools them with `w`.
    n_pre : int
        The number of rows before treatment.
    method : str, optional
        Any method of `fit`. The default is the paper's doubly robust estimator.
    x : array of shape (periods, covariates), optional
        Other series that help to predict the outcome.
    q_proxies : list of columns of `z`, optional
        The proxies on which the period weights q depend. By default, all of them.
    h, g_h, q, g_q, h_link, q_link, h_offset, q_offset, covariate_role, effect, post_weights
        The form of the model, as in `fit`. Values that `fit` takes by period go by row.
    window : pair of int, optional
        The first and last row to average over, in place of `post_weights`.
    ridge, intercept, max_iterations, weight, cov, detrend, trend_uncertainty
        How it is solved and its errors are measured, as in `fit`.
    scale : "max" or None, default None
        "max" divides each series by its largest size. Without it the single-proxy estimate
        depends on the data's units, as its authors' does.
    simplex, instrument_trend, instrument_power, donor_ridge : optional
        The options of the two-proxy and single-proxy estimators, as in `fit`.

    Returns
    -------
    Fit
        As from `fit`.

    Examples
    --------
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
    specification = _specification(locals())
    return Fit(announced(fit_numbered(specification, raw)))
