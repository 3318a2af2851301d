import numpy as np
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from small_panel import N_PRE, fit_small, small_panel
from warned import warned

pytestmark = ignore_concerns


def test_the_band_from_periods_is_a_quantile_of_held_out_errors():
    data = small_panel(n_controls=4)
    y, ones = data["u0"].to_numpy(), np.ones(len(data))
    w, z = (np.column_stack([ones, data[units]]) for units in (["u1", "u2"], ["u3", "u4"]))
    errors = []
    for block in np.split(np.arange(N_PRE), 5):
        rest = np.setdiff1d(np.arange(N_PRE), block)
        errors += list(
            y[block] - w[block] @ np.linalg.solve(z[rest].T @ w[rest], y[rest] @ z[rest])
        )
    band = px.prediction_bands(fit_small(data), 0.9, "periods")
    margin = np.sort(np.abs(errors))[54]  # the 55th: 0.9 * 61, rounded up
    np.testing.assert_allclose(band["high"] - band["synthetic"], margin, rtol=1e-7)
    np.testing.assert_allclose(band["gap_low"], band["gap"] - margin, atol=1e-7)


@pytest.mark.parametrize("calibration", ["placebos", "periods"])
def test_the_band_covers_the_untreated_outcome(calibration):
    inside = []
    for seed in range(10):
        fit = fit_small(small_panel(seed, effect=3), method="outcome")
        band = px.prediction_bands(fit, 0.8, calibration)
        untreated = small_panel(seed)["u0"].to_numpy()[N_PRE:]
        inside += list((band["low"] <= untreated) & (untreated <= band["high"]))
    three_errors = 3 * np.sqrt(0.8 * 0.2 / len(inside))
    assert 0.8 - three_errors < np.mean(inside) < 1


def test_placebos_widen_the_band_where_all_units_go_astray():
    data = small_panel()
    data.iloc[-1, 1:] += 20 * np.random.default_rng(0).normal(size=11)
    band = px.prediction_bands(fit_small(data, method="outcome"))
    widths = (band["high"] - band["low"]).to_numpy()
    assert widths[-1] > 5 * widths[:-1].max()


def test_few_controls_fall_back_on_periods_aloud():
    fit = fit_small(small_panel(n_controls=5))
    with warned("band_from_periods", needed=9):
        assert set(px.prediction_bands(fit)["calibration"]) == {"periods"}
    assert set(px.prediction_bands(fit, calibration="placebos")["calibration"]) == {"placebos"}
    with pytest.raises(px.SpecificationError) as refusal:
        px.prediction_bands(fit_small(method="weighting"))
    assert refusal.value.remedy == {"method": "dr"}


def test_three_controls_give_a_band_by_ranks_at_a_low_level():
    fit = fit_small(small_panel(n_controls=3), method="ols")
    band = px.prediction_bands(fit, 0.7, "placebos")
    assert (band["gap_low"] < band["gap"]).all() and np.isfinite(band["gap_high"]).all()
    with pytest.raises(px.SpecificationError) as refusal:
        px.prediction_bands(fit, 0.9, "placebos")
    assert refusal.value.remedy == {"calibration": "periods"}


@pytest.mark.parametrize("n_controls", [3, 5, 11])
@pytest.mark.parametrize("method", ["blend", "did", "abadie", "outcome"])
def test_a_fit_has_one_default_band(method, n_controls):
    data = small_panel(n_controls=n_controls)
    fit = px.fit(data, time="month", treated="u0", start="2015-01", end="2015-08", method=method)
    curve, band = fit.effect_curve(0.9), px.prediction_bands(fit, 0.9)
    np.testing.assert_array_equal(curve[["gap_low", "gap_high"]], band[["gap_low", "gap_high"]])
    assert {curve.attrs["calibration"]} == set(band["calibration"])


def test_the_band_of_an_overfitted_model_rests_on_held_out_errors():
    """Six slopes on 15 periods leave residuals far smaller than the errors that come later."""
    inside = []
    for noise in np.random.default_rng(0).normal(size=(60, 25, 7)):
        curve = px.fit_arrays(noise[:, 0], noise[:, 1:], None, 15, "ols").effect_curve(0.9)
        inside.append(((curve["gap_low"] <= 0) & (curve["gap_high"] >= 0)).mean())
    assert np.mean(inside) > 0.9 - 3 * np.std(inside) / np.sqrt(len(inside))
