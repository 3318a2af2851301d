"""One small panel, and the ways to write it that several test files need."""

from contextlib import contextmanager
from functools import partial

import numpy as np
import pandas as pd
import pytest

from proxsc_fast.errors import ProxscWarning
from proxsc_fast.reading.load import load_panel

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

load_many = partial(load_panel, purpose="fit_many")


@contextmanager
def noted(code, **facts):
    """Expect a warning with this code and these facts. The list gets every message at the end."""
    messages = []
    with pytest.warns(ProxscWarning) as caught:
        yield messages
    messages += [one.message.message for one in caught]
    seen = [{key: m.facts[key] for key in facts} for m in messages if m.code == code]
    assert facts in seen, messages


@contextmanager
def refused(kind, *named, **remedy):
    """Expect an error that names these things, and has these options in its remedy."""
    with pytest.raises(kind) as caught:
        yield caught
    assert [name for name in named if name not in str(caught.value)] == [], caught.value
    assert {key: caught.value.remedy[key] for key in remedy} == remedy


def wide():
    return pd.DataFrame({"quarter": QUARTERS, **dict(zip(UNITS, VALUES.T, strict=True))})


def long():
    return wide().melt("quarter", var_name="state", value_name="gdp")


def row(frame, state, quarter):
    return (frame["state"] == state) & (frame["quarter"] == quarter)


def assert_clean(panel, units=UNITS):
    assert panel.units == tuple(units)
    np.testing.assert_array_equal(panel.values, VALUES)
    assert panel.starts == (9, None, None, None)
    assert panel.steps.tolist() == list(range(12))
