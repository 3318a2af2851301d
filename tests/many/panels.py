"""Small panels with several treated units."""

import numpy as np
import pandas as pd

import proxsc_fast as px

STARTS = {"u0": 20, "u1": 20, "u2": 24}


def untreated(seed=0, n_units=15, n_periods=30):
    rng = np.random.default_rng(seed)
    factors = rng.normal(size=(n_periods, 2)).cumsum(axis=0)
    values = 50 + factors @ rng.random((2, n_units)) + rng.normal(size=(n_periods, n_units))
    return pd.DataFrame(values).add_prefix("u").rename_axis("t").reset_index()


def noise(seed, n_units, n_periods):
    values = np.random.default_rng(seed).normal(size=(n_periods, n_units))
    return pd.DataFrame(values).add_prefix("u").rename_axis("t").reset_index()


def lifted(frame, starts, effect):
    frame = frame.copy()
    for unit, start in starts.items():
        frame.loc[frame["t"] >= start, unit] += effect
    return frame


def as_long(frame, starts):
    long = frame.melt("t", var_name="unit", value_name="y")
    since = long["unit"].map(starts)
    return long.assign(since=since, on=(long["t"] >= since).astype(int))


def fit(frame=None, treated=STARTS, **options):
    return px.fit_many(
        untreated() if frame is None else frame, time="t", treated=treated, **options
    )
