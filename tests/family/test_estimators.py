"""What the two-proxy and single-proxy estimators compute, and what they refuse."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import proxsc_fast as px
from family.members import SIMPLEX, SINGLE, TWO, each_member, fit_member, series
from panels import ignore_concerns
from small_panel import N_POST, N_PRE, small_panel
from warned import codes

pytestmark = ignore_concerns


def test_two_proxy_is_least_squares_on_the_proxies_moments():
    y, w, z, n = series()
    weights = np.linalg.lstsq(z[:n].T @ w[:n], z[:n].T @ y[:n], rcond=None)[0]
    fit = fit_member(TWO)
    assert fit.donor_weights.to_numpy() == pytest.approx(weights, rel=1e-7)
    assert fit.att == pytest.approx(np.mean((y - w @ weights)[n:]), rel=1e-7)


@pytest.mark.parametrize("beyond", [0, 2])
def test_simplex_weights_minimise_the_same_norm(beyond):
    y, w, z, n = series()
    y = y + beyond * (w[:, 0] - w[:, 1])
    best = minimize_scalar(
        lambda share: np.linalg.norm(z[:n].T @ (y - w @ [share, 1 - share])[:n]),
        bounds=(0, 1),
        options={"xatol": 1e-10},
    ).x
    fit = px.fit_arrays(y, w, z, n, **SIMPLEX)
    assert (best > 0.999) == bool(beyond)
    assert fit.donor_weights.to_numpy() == pytest.approx([best, 1 - best], abs=1e-6)
    assert np.isnan(fit.std_error)


def test_single_proxy_chooses_the_ridge_that_predicts_left_out_periods_best():
    y, w, z, n = series(3)
    w, ridges = np.hstack([w, z]), [1.0, 1e2, 1e3, 1e5]

    def weights(rows, ridge):
        slopes, target = y[rows] @ w[rows] / len(rows), y[rows] @ y[rows] / len(rows)
        return slopes * target / (slopes @ slopes + ridge)

    def loss(ridge):
        return sum((y[t] - w[t] @ weights(np.delete(range(n), t), ridge)) ** 2 for t in range(n))

    fit = px.fit_arrays(y, w, None, n, **SINGLE, instrument_trend=None, donor_ridge=ridges)
    expected = weights(np.arange(n), min(ridges, key=loss))
    assert fit.donor_weights.to_numpy() == pytest.approx(expected, rel=1e-9)


@each_member
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_units_play_no_part(member, factor):
    if member is TWO:  # the automatic bandwidth weighs each score by its size, as R's does
        member = member | {"cov": px.NeweyWest(3)}
    data = small_panel(effect=2)
    fit = fit_member(member, data)
    other = fit_member(member, (data.set_index("month") * factor).reset_index())
    expected = pytest.approx([fit.att, fit.std_error], rel=1e-6, nan_ok=True)
    assert [other.att / factor, other.std_error / factor] == expected


def test_nor_do_those_of_one_control_in_the_single_proxy():
    data = small_panel()
    assert fit_member(SINGLE, data.assign(u3=1e4 * data.u3)).att == pytest.approx(
        fit_member(SINGLE).att, rel=1e-6
    )


@each_member
def test_an_added_effect_comes_back_whole(member):
    plain, raised = fit_member(member), fit_member(member, small_panel(effect=500))
    assert raised.att - plain.att == pytest.approx(500, abs=1e-6)
    assert raised.std_error == pytest.approx(plain.std_error, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("member", [TWO, SINGLE], ids=["two", "single"])
def test_a_linear_effect_is_the_line_through_the_gaps(member):
    fit = fit_member(member, small_panel(effect=np.linspace(0, 8, N_POST)), effect="linear")
    time, gaps = np.arange(N_POST), fit.trajectory["gap"].to_numpy()[N_PRE:]
    line = np.polyval(np.polyfit(time, gaps, 1), time)
    assert fit.effect_curve()["estimate"].to_numpy() == pytest.approx(line, abs=1e-7)
    assert line[-1] - line[0] == pytest.approx(8, abs=1)


def test_the_single_proxy_parameters_agree_with_its_estimate():
    fit = fit_member(SINGLE, scale=None)
    assert fit.params["effect[intercept]"] == pytest.approx(fit.att)
    assert fit.vcov.iloc[-1, -1] == pytest.approx(fit.std_error**2)
    assert fit.tidy()["std_error"].to_numpy()[-len(fit.vcov) :] == pytest.approx(
        np.sqrt(np.diag(fit.vcov))
    )


def test_a_flat_treated_unit_and_an_exact_copy_give_numbers():
    y, w, _, _ = series()
    assert px.fit_arrays(0 * y, w, None, N_PRE, **SINGLE, scale="max").att == 0
    copy = px.fit_arrays(y, y, None, N_PRE, **SINGLE, donor_ridge=0, scale="max")
    assert copy.att == pytest.approx(0, abs=1e-9)
    assert "exact_fit" in codes(copy)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "outcome", "simplex": True}, "intercept=False"),
        (SIMPLEX | {"scale": "max"}, "scale.*simplex"),
        (SIMPLEX | {"effect": "linear"}, "effect.*simplex"),
        (SIMPLEX | {"covariates": ["u9"]}, "covariates .*simplex"),
        (SIMPLEX | {"proxies": ["u3"]}, "proxies.*g_h"),
        (TWO | {"h_link": "log"}, "intercept=False.*h_link"),
        (TWO | {"donor_ridge": 1}, "donor_ridge.*'single_proxy'"),
        (SINGLE | {"simplex": True}, "simplex.*'outcome'"),
        (SINGLE | {"ridge": 0.1}, "ridge.*single_proxy"),
        (SINGLE | {"donor_ridge": -1}, "donor_ridge"),
        (SINGLE | {"donor_ridge": []}, "donor_ridge"),
        (SINGLE | {"donor_ridge": [1, np.nan]}, "donor_ridge.*nan"),
        (SINGLE | {"donor_ridge": "auto"}, "donor_ridge.*'cv'"),
        (SINGLE | {"instrument_trend": "splines"}, r"instrument_trend.*'spline'\?"),
        (SINGLE | {"instrument_power": 0}, "instrument_power.* 5"),
        (SINGLE | {"start": "2010-07"}, " 6 .*instrument_trend"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(px.SpecificationError, match=words):
        fit_member(options)


def test_a_power_without_a_trend_is_announced():
    fit = fit_member(SINGLE, instrument_trend="none", instrument_power=2)
    assert codes(fit)["unused_option"].facts == {"option": "instrument_power"}


def test_a_ridge_that_shrinks_the_level_is_announced():
    shrunk = fit_member(SINGLE, donor_ridge=1, instrument_trend="none")
    assert shrunk.att > 1  # where the truth is zero
    assert "wrong_level" in codes(shrunk)
    assert "wrong_level" not in codes(fit_member(SINGLE))
