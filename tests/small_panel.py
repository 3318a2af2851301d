"""A small wide panel with a known effect, on which the checks run quickly."""

import numpy as np
import pandas as pd

import proxsc_fast as px
from panels import quietly

N_PRE, N_POST = 60, 20
OPTIONS = {
    "time": "month",
    "treated": "u0",
    "start": "2015-01",
    "donors": ["u1", "u2"],
    "q_proxies": ["u3"],
}


def small_panel(seed=0, effect=0.0, n_controls=10):
    """Two factors; u1 and u3 follow the first, u2 and u4 the second. `effect` may be a path."""
    rng, n = np.random.default_rng(seed), N_PRE + N_POST
    loadings = rng.uniform(0.5, 2, size=(n_controls + 5, 2))
    loadings[:5] = [[1, 1], [2, 0], [0, 2], [2, 0], [0, 2]]
    values = 20 + rng.normal(size=(n, 2)) @ loadings[: n_controls + 1].T
    values += 0.4 * rng.normal(size=values.shape)
    values[N_PRE:, 0] += effect
    frame = pd.DataFrame(values).add_prefix("u")
    frame.insert(0, "month", pd.period_range("2010-01", periods=n, freq="M").astype(str))
    return frame


def fit_small(data=None, **changes):
    options = OPTIONS | changes
    if options.get("method") in ("outcome", "ols", "abadie"):
        del options["q_proxies"]
    with quietly():
        return px.fit(small_panel() if data is None else data, **options)
