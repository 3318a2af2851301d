"""The family's estimators on a small panel, as options of px.fit and of px.fit_arrays."""

import pytest

import proxsc_fast as px
from panels import quietly
from small_panel import N_PRE, small_panel

WHERE = {"time": "month", "treated": "u0", "start": "2015-01"}
TWO = {"method": "outcome", "intercept": False}
SIMPLEX = TWO | {"simplex": True}
SINGLE = {"method": "single_proxy"}
MEMBERS = {
    "two": TWO,
    "simplex": SIMPLEX,
    "single": SINGLE,
    "tuned": SINGLE | {"instrument_trend": "linear", "instrument_power": 2, "donor_ridge": 1e-5},
}
each_member = pytest.mark.parametrize("member", MEMBERS.values(), ids=MEMBERS)


def fit_member(member, data=None, **changes):
    roles = {"donors": ["u1", "u2"]} if member["method"] == "outcome" else {}
    with quietly():
        return px.fit(small_panel() if data is None else data, **WHERE | roles | member | changes)


def series(seed=0, effect=0.0):
    values = small_panel(seed, effect).drop(columns="month").to_numpy()
    return values[:, 0], values[:, 1:3], values[:, 3:], N_PRE
