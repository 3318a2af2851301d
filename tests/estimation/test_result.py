"""What a Fit shows, and that it survives being stored."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import proxsc_fast as px
from panels import EXAMPLE, draw, ignore_concerns

pytestmark = ignore_concerns
PANEL = px.example_panel()
WIDE = PANEL.pivot(index="month", columns="region", values="sales")


@pytest.fixture(params=["dr", "outcome", "weighting", "ols", "abadie"])
def fit(request):
    in_q = EXAMPLE["q_proxies"] if request.param in ("dr", "weighting") else None
    return px.fit(PANEL, **EXAMPLE | {"q_proxies": in_q}, method=request.param, detrend=1)


def test_trajectory(fit):
    trajectory = fit.trajectory
    assert trajectory["observed"].to_numpy() == pytest.approx(WIDE["Alder"].to_numpy())
    assert str(trajectory.index[trajectory["post"]][0]) == "2020-01"
    assert trajectory.query("post")["gap"].mean() == pytest.approx(fit.att)


def test_tidy_table(fit):
    table = fit.tidy(0.8).set_index("term")
    margin = stats.norm.ppf(0.9) * fit.std_error
    assert table.loc["att", "conf_low"] == pytest.approx(fit.att - margin, nan_ok=True)
    assert table["estimate"].iloc[1:].to_dict() == fit.params.to_dict()
    errors = np.sqrt(np.diag(fit.vcov))
    assert table["std_error"].iloc[1:].to_numpy() == pytest.approx(errors, nan_ok=True, abs=1e-9)


def test_pickle_and_json(fit):
    restored = pickle.loads(pickle.dumps(fit))
    assert restored.summary() == fit.summary()
    assert restored.to_dict() == json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    pd.testing.assert_frame_equal(restored.trajectory, fit.trajectory)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_pickle_with_dates_and_a_lambda(zone):
    hours = pd.date_range("2020-01-01", periods=240, freq="7h", tz=zone)
    options = {k: EXAMPLE[k] for k in ("treated", "donors", "q_proxies")}
    fit = px.fit(WIDE.set_axis(hours), **options, start=hours[180], h=lambda w: np.sqrt(w))
    restored = pickle.loads(pickle.dumps(fit))
    assert restored.trajectory.index.equals(fit.trajectory.index)
    assert restored.vcov.equals(fit.vcov)


def test_weights_balance_and_overlap():
    y, w, z, n = draw(1, shift=0.7)
    fit = px.fit_arrays(y, w, z, n, q_proxies=[0])
    q = np.exp(fit.params["q[intercept]"] + fit.params["q[z1]"] * z[:n, 0])
    assert fit.weights.to_numpy() == pytest.approx(q)
    assert fit.effective_periods == pytest.approx(q.sum() ** 2 / (q @ q))
    gaps = (np.average(w[:n], axis=0, weights=q) - w[n:].mean(axis=0)) / w[:n].std(axis=0)
    assert fit.balance["gap_after"].to_numpy() == pytest.approx(gaps)
    assert fit.to_dict()["imbalance"] == pytest.approx(np.abs(gaps).max())
    outside = [np.mean((c[n:] > c[:n].max()) | (c[n:] < c[:n].min())) for c in w.T]
    assert list(fit.overlap["share_outside"]) == outside
    assert fit.to_dict()["share_outside"] == max(outside) > 0
    assert fit.donor_weights.to_dict() == {c: fit.params[f"h[{c}]"] for c in ("w1", "w2")}


def test_a_units_name_stays_text_in_a_notebook():
    panel = PANEL.replace({"region": {"Birch": "<b>Birch</b>"}})
    markup = px.fit(panel, **EXAMPLE | {"donors": ["<b>Birch</b>", "Cedar"]})._repr_html_()
    assert "&lt;b&gt;Birch" in markup
    assert "<b>" not in markup


def test_a_level_must_be_a_fraction():
    with pytest.raises(px.SpecificationError, match="level"):
        px.fit_arrays(*draw(0)).conf_int(95)
