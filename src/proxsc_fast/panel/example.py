"""A simulated panel with a known effect, for the demonstration and the manual."""

import numpy as np
import pandas as pd

_REGIONS = (
    "Alder Birch Cedar Dogwood Elm Fir Ginkgo Hazel Ironwood Juniper Katsura Larch Maple "
    "Nutmeg Oak Pine Quince Rowan Spruce Teak Upas Viburnum Walnut Yew"
)
_N_PRE, _N_POST = 180, 60


def example_panel(seed: int = 0, effect: float = 3.0) -> pd.DataFrame:
    """Monthly sales in 24 regions, 2005 to 2024, as long data.

    A policy raises Alder's sales by `effect` from 2020-01. Two hidden factors drive every
    region, and both fall at that date, so a before-and-after comparison misleads. Birch and
    Cedar each follow one factor and make good donors; Dogwood and Elm do too, and make good
    proxies in q. `temperature` is a covariate of no consequence.

    Parameters
    ----------
    seed
        Of the random numbers.
    effect
        The true effect.

    Returns
    -------
    DataFrame
        A row for each region and month.

    Examples
    --------
    >>> list(example_panel())
    ['region', 'month', 'sales', 'temperature']
    """
    rng = np.random.default_rng(seed)
    regions, n_periods = _REGIONS.split(), _N_PRE + _N_POST
    factors = rng.normal(size=(n_periods, 2))
    for t in range(1, n_periods):
        factors[t] = 0.5 * factors[t - 1] + np.sqrt(0.75) * factors[t]
    factors[_N_PRE:] -= 0.5
    loadings = rng.uniform(0.3, 2.5, size=(len(regions), 2))
    loadings[:5] = [[2, 2], [3, 0], [0, 3], [3, 0], [0, 3]]
    levels = rng.uniform(40, 60, size=len(regions))
    sales = levels + factors @ loadings.T + rng.normal(size=(n_periods, len(regions)))
    sales[_N_PRE:, 0] += effect
    season = 12 - 9 * np.cos(2 * np.pi * np.arange(n_periods) / 12)
    months = pd.period_range("2005-01", periods=n_periods, freq="M").astype(str)
    return pd.DataFrame(
        {
            "region": np.repeat(regions, n_periods),
            "month": np.tile(months, len(regions)),
            "sales": sales.T.ravel().round(3),
            "temperature": (season + rng.normal(size=(len(regions), n_periods))).ravel().round(1),
        }
    )
