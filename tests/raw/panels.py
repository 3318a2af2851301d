"""A long panel to spoil, and ways to fit it."""

import numpy as np
import pandas as pd

import proxsc_fast as px

COLUMNS = {"unit": "u", "time": "t", "outcome": "y"}
START, EFFECT = 30, 5.0
ROLES = {"donors": ["u3", "u4"], "q_proxies": ["u5"]}
METHODS = {
    **{name: {"method": name} for name in ("blend", "sdid", "did", "abadie")},
    **{name: {"method": name, **ROLES} for name in ("dr", "weighting")},
    **{
        name: {"method": name, "donors": ROLES["donors"]}
        for name in ("outcome", "ols", "single_proxy")
    },
}


def values(n_units=14, n_periods=40, seed=0, noise=0.3):
    """Periods by units: a level near 50, two stationary factors, and noise."""
    rng = np.random.default_rng(seed)
    loadings = rng.uniform(0.5, 1.5, (2, n_units))
    loadings[:, 3:5] = [[1.5, 0.5], [0.5, 1.5]]
    common = rng.normal(size=(n_periods, 2)) @ loadings
    return rng.normal(50, 1, n_units) + common + rng.normal(0, noise, common.shape)


def long(table, **others):
    t, i = np.indices(table.shape).reshape(2, -1)
    columns = {name: np.broadcast_to(own, table.shape).ravel() for name, own in others.items()}
    return pd.DataFrame({"u": [f"u{j}" for j in i], "i": i, "t": t, "y": table.ravel(), **columns})


def treated(n_treated=1, effect=EFFECT, **options):
    table = values(**options)
    table[START:, :n_treated] += effect
    return table


def blank(table, *cells):
    table = table.astype(float)
    for cell in cells:
        table[cell] = np.nan
    return table


def _framed(data):
    return long(data) if isinstance(data, np.ndarray) else data


def fit(data, **options):
    return px.fit(_framed(data), **COLUMNS | {"treated": "u0", "start": START} | options)


def fit_many(data, **options):
    who = {} if "treatment" in options else {"treated": ["u0", "u1"], "start": START}
    return px.fit_many(_framed(data), **COLUMNS | who | {"holdout": 0} | options)


def power(data, **options):
    plan = {"treated": "u0", "duration": 4, "replays": 3}
    return px.power(_framed(data), **COLUMNS | plan | options)
