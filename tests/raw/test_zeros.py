"""Zeros that have no row, and units that never vary."""

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from raw.panels import EFFECT, METHODS, START, fit, fit_many, long, treated
from warned import codes

SALES = np.random.default_rng(0).poisson(2, (40, 14)).astype(float)


def test_absent_rows_that_look_like_zeros_are_offered_as_such():
    frame = long(SALES).query("y > 0")
    remedy = codes(fit(frame))["absent_rows_may_be_zeros"].remedy
    assert fit(frame, **remedy).att == fit(SALES).att
    assert "absent_rows_may_be_zeros" not in codes(fit(long(treated()).drop([50, 90, 200])))


def test_in_a_table_of_units_by_periods_a_blank_is_the_zero():
    table = pd.DataFrame(SALES, pd.RangeIndex(1980, 2020, name="t")).add_prefix("u")
    table = table.replace(0, np.nan)
    for frame in (table.reset_index(), table.T.rename_axis("u").reset_index()):
        found = px.fit(frame, treated="u0", start=1980 + START, gaps="zero")
        assert found.att == pytest.approx(fit(SALES).att)


def test_a_blank_in_long_data_stays_a_gap():
    frame = long(SALES).query("y > 0").copy()
    frame.loc[frame.index[frame.u == "u5"][3], "y"] = np.nan
    assert codes(fit(frame, gaps="zero"))["gaps_filled"].facts["cells"] == {"u5": 1}


def test_a_zero_of_unknown_status_does_not_join_the_history():
    frame = long(SALES + 1).assign(on=lambda d: (d.u == "u0") & (d.t >= START))
    frame = frame.query("u != 'u0' or t != @START")
    found = fit(frame, treatment="on", start=None, gaps="zero")
    assert codes(found)["unknown_status"].facts["count"] == 1
    assert START not in found.trajectory.index
    assert fit(frame, treatment="on", gaps="zero").trajectory.observed[START] == 0


@pytest.mark.parametrize("name", METHODS)
def test_constant_controls_do_no_harm(name):
    table = treated()
    table[:, 8:10] = 0, 7
    options = METHODS[name] | ({"weight": "two-step"} if name == "outcome" else {})
    found = fit(table, **options)
    if name in ("dr", "outcome"):
        assert codes(found)["constant_proxies"].facts["units"] == ["u8", "u9"]
        assert found.att == fit(table, **options, exclude=["u8", "u9"]).att
    assert found.att == pytest.approx(EFFECT, abs=0.4)
    assert fit_many(table, treated=["u0"], **METHODS[name]).att == pytest.approx(EFFECT, abs=0.4)


def test_dropping_the_units_without_events_is_warned_of():
    rare = np.random.default_rng(1).poisson(0.03, (40, 60))
    rare[3, 0] = 1
    found = fit(rare, method="did", drop_incomplete=True)
    assert codes(found)["zeros_left_out"].facts["count"] == (rare.sum(axis=0) == 0).sum()
    changes = rare[START:].mean(axis=0) - rare[:START].mean(axis=0)
    assert fit(rare, method="did").att == pytest.approx(changes[0] - changes[1:].mean())


def test_a_negative_synthetic_count_has_a_remedy():
    rng = np.random.default_rng(1)
    means = np.repeat([1, 0.2], [30, 10])[:, None] * np.r_[12, rng.uniform(50, 200, 13)]
    counts = rng.poisson(means)
    remedy = codes(fit(counts, method="did"))["negative_synthetic"].remedy
    synthetic = fit(counts, method="did", **remedy).trajectory.synthetic[START:]
    assert synthetic.mean() == pytest.approx(12 * 0.2, rel=0.2)
