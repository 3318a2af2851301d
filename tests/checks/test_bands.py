import numpy as np
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from small_panel import N_PRE, fit_small, small_panel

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
    with pytest.warns(px.ProxscWarning, match="needs 9 controls and there are 5"):
        assert set(px.prediction_bands(fit)["calibration"]) == {"periods"}
    with pytest.raises(px.SpecificationError, match="needs 9 placebos"):
        px.prediction_bands(fit, calibration="placebos")
    with pytest.raises(px.SpecificationError, match="needs 99 periods"):
        px.prediction_bands(fit, 0.99, "periods")
    with pytest.raises(px.SpecificationError, match="not its path"):
        px.prediction_bands(fit_small(method="weighting"))
