"""One small panel, and the ways to write it that several test files need."""

import numpy as np
import pandas as pd

UNITS = ["Kansas", "Côte d'Or", "Iowa", "New York"]
QUARTERS = [f"{year}Q{quarter}" for year in (2010, 2011, 2012) for quarter in (1, 2, 3, 4)]
VALUES = np.random.default_rng(0).normal(500, 2000, (12, 4)).round(2)

LONG = {
    "unit": "state",
    "time": "quarter",
    "outcome": "gdp",
    "treated": "Kansas",
    "start": "2012Q2",
}
WIDE = {"time": "quarter", "treated": "Kansas", "start": "2012Q2"}


def wide():
    return pd.DataFrame({"quarter": QUARTERS, **dict(zip(UNITS, VALUES.T, strict=True))})


def long():
    return wide().melt("quarter", var_name="state", value_name="gdp")


def row(frame, state, quarter):
    return (frame["state"] == state) & (frame["quarter"] == quarter)


def assert_clean(panel, units=UNITS):
    assert [panel.treated, *panel.controls] == list(units)
    np.testing.assert_array_equal(np.column_stack([panel.y, panel.values]), VALUES)
    assert panel.n_pre == 9
    assert panel.steps.tolist() == list(range(12))
