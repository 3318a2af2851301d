"""A stack of panels gives what single fits give, and leaves only special cases to them."""

import numpy as np
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.estimators import batch
from proxsc_fast.estimators.weight_based import estimator, stacks

pytestmark = ignore_concerns
N_PRE = 14


def draw(controls, panels=5):
    rng = np.random.default_rng(controls)
    series = rng.normal(size=(panels, 20, 1)).cumsum(1) + rng.normal(
        size=(panels, 20, controls + 1)
    )
    return series[:, :, 0], series[:, :, 1:-1], series[:, :, -1:]


def assert_as_single_fits(table, y, w, z, **options):
    for row in table.itertuples():
        fit = px.fit_arrays(y[row.panel], w[row.panel], z[row.panel], N_PRE, **options)
        alone = (
            fit.att,
            fit.std_error,
            fit.objective,
            fit.effective_periods,
            fit._result.estimate.df,
        )
        found = row.att, row.std_error, row.objective, row.effective_periods, row.df
        assert found == pytest.approx(alone, rel=1e-10, abs=1e-13, nan_ok=True)
        assert row.status == "converged"


@pytest.mark.parametrize("controls", [3, 9, 130])
@pytest.mark.parametrize(
    "options",
    [
        {"method": "sdid"},
        {"method": "sdid", "post_weights": [0, 1, 2, 3, 4, 5]},
        {"method": "did"},
        {"method": "abadie"},
        {"method": "abadie", "detrend": 1, "scale": "max"},
    ],
    ids=str,
)
def test_no_ordinary_panel_is_fitted_singly(controls, options, monkeypatch):
    monkeypatch.delattr(batch, "fit_numbered")
    monkeypatch.setattr(stacks, "_CELLS_AT_ONCE", 500)
    monkeypatch.setattr(estimator, "_CELLS_AT_ONCE", 500)
    y, w, z = draw(controls)
    assert_as_single_fits(px.fit_batch(y, w, z, N_PRE, **options), y, w, z, **options)


@pytest.mark.parametrize("method", ["sdid", "did", "abadie"])
def test_special_panels_get_what_they_get_alone(method):
    y, w, z = draw(9)
    w[1] = z[1] + np.arange(8)  # parallel controls
    y[2, :N_PRE] = np.hstack([w[2], z[2]])[:N_PRE].mean(axis=1)  # an exact fit
    z[3, 2] = np.nan
    table = px.fit_batch(y, w, z, N_PRE, method=method)
    assert table["status"][3] == "invalid"
    assert_as_single_fits(table.drop(3), y, w, z, method=method)


def test_a_stack_that_no_fit_can_use_is_invalid():
    y, w, z = draw(9)
    assert set(px.fit_batch(y, w, z, 2, method="sdid")["status"]) == {"invalid"}
    for method in ("sdid", "did", "abadie"):
        assert set(px.fit_batch(y * np.nan, w, z, N_PRE, method=method)["status"]) == {"invalid"}
