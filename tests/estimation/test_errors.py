"""Bad input gets an error that names the cause; doubtful results get a warning."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import proxsc_fast as px
from panels import EXAMPLE, draw, ignore_concerns, quietly
from proxsc_fast.messages.spelling import Language, speaking
from warned import codes, warned

PANEL = px.example_panel()
Y, W, Z, N_PRE = draw(0)
ANY_BRIDGE = px.Bridge(lambda p, x: x @ p, lambda p, x: x, [1.0, 1.0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q_proxies": 21}, "22 .* 2 .*q_proxies"),
        ({"proxies": ["Dogwood"], "q_proxies": None}, "proxies.*g_h"),
        ({"proxies": ["Birch", "Dogwood", "Elm"]}, "'Birch'"),
        ({"q_proxies": ["Cedar"]}, "'Cedar'.*q_proxies"),
        ({"proxies": ["Fir", "Elm"]}, "q_proxies.*'Dogwood'"),
        ({"donors": ["Birch", "Ceder"]}, "'Ceder'.*'Cedar'"),
        ({"donors": ["Birch", "Alder"]}, "Alder"),
        ({"donors": []}, "donors"),
        ({"donors": 30}, " 21 "),
        ({"donors": 19}, "donors.*g_h"),
        ({"start": "2005-03"}, " 2 before"),
        ({"start": "2024-12"}, "post-treatment"),
        ({"method": "outcom"}, r"method.*'outcome'\?"),
        ({"cov": "white"}, "cov='white'"),
        ({"scale": "sd"}, "scale='sd'"),
        ({"detrend": True}, "detrend.*True"),
        ({"ridge": -1}, "ridge.*-1"),
        ({"h": "quadratic"}, "h='quadratic'"),
        ({"h": px.Linear(["Brich"])}, "h: 'Brich'.*'Birch'"),
        ({"g_h": px.Polynomial(5)}, "g_h.* 65,779 .* 500"),
        ({"post_weights": [1, 2]}, "post_weights.* 2 .* 60"),
        ({"post_weights": [-1] + [1] * 59}, "post_weights"),
        ({"window": ("2019-01", "2021-01")}, "window.*2020-01"),
        ({"h_offset": [0, 1]}, "h_offset.* 2 "),
        ({"weight": np.eye(3)}, "weight.* 30 "),
        ({"weight": -np.eye(30)}, "weight"),
        ({"effect": lambda t: np.hstack([t, 2 * t])}, "effect"),
        ({"h": lambda w: w[1:]}, r"\bh\b.*239"),
        ({"h": lambda w: np.ones((len(w), 1))}, "'f1'"),
    ],
)
@ignore_concerns
def test_specification_errors(options, message):
    with pytest.raises(px.SpecificationError, match=message):
        px.fit(PANEL, **EXAMPLE | options)


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"method": "outcome", "q_proxies": [0]}, "q_proxies.*outcome"),
        ({"method": "outcome", "ridge": 0.1}, "ridge.*outcome"),
        ({"method": "outcome", "g_q": px.Linear()}, "g_q.*outcome"),
        ({"method": "outcome", "q_link": "identity"}, "q_link.*outcome"),
        ({"method": "weighting", "h": px.Polynomial(2)}, "h .*weighting"),
        ({"method": "weighting", "h_offset": Y}, "h_offset.*weighting"),
        ({"method": "ols", "weight": "cue"}, "weight.*ols"),
        ({"method": "ols", "g_h": px.Linear()}, "g_h.*ols"),
        ({"method": "ols", "window": (300, 320)}, "window.*ols"),
        ({"method": "ols", "h": ANY_BRIDGE}, "ols.*Bridge"),
        ({"method": "abadie", "cov": "iid"}, "cov.*abadie"),
        ({"method": "abadie", "effect": "linear"}, "effect.*abadie"),
        ({"method": "abadie", "x": Y}, "covariates.*abadie"),
        ({"intercept": False}, "intercept.*dr"),
        ({"ridge": 0.1, "weight": "two-step"}, "ridge.*weight"),
        ({"weight": "iterated", "cov": "cosine"}, "iterated.*cosine"),
        ({"h_link": "log", "detrend": 1}, "h_link.*detrend"),
        ({"h": ANY_BRIDGE, "h_link": "log"}, "h_link.*Bridge"),
        ({"q": ANY_BRIDGE, "ridge": 0.1}, "ridge.*Bridge"),
        ({"covariate_role": "donors"}, "covariate_role.*covariates"),
        ({"window": (300, 320), "post_weights": np.ones(200)}, "window.*post_weights"),
        ({"effect": px.Polynomial(2, [0])}, "effect.*columns"),
    ],
)
def test_options_that_cannot_go_together(options, names):
    with pytest.raises(px.SpecificationError, match=names):
        px.fit_arrays(Y, W, Z, N_PRE, **options)


@pytest.mark.parametrize("method", ["dr", "outcome", "ols"])
def test_collinear_donors_are_named(method):
    wide = PANEL.pivot(index="month", columns="region", values="sales").reset_index()
    wide["Sum"] = wide["Birch"] + 2 * wide["Cedar"]
    options = {"unit": None, "outcome": None, "donors": ["Birch", "Fir", "Cedar", "Sum"]}
    options |= {"method": method} | ({} if method == "dr" else {"q_proxies": None})
    with pytest.raises(px.SpecificationError, match=r"^'Birch', 'Cedar', 'Sum' "):
        px.fit(wide, **EXAMPLE | options)


def test_a_repeated_proxy_is_no_second_instrument():
    with pytest.raises(px.SpecificationError, match="g_h") as caught:
        px.fit_arrays(Y, W, Z[:, [0, 0]], N_PRE, "outcome")
    assert caught.value.remedy == {"donors": None}


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"weight": "iterated", "cov": "cosine"}, {"cov": "hac", "weight": "identity"}),
        ({"method": "outcome", "simplex": True}, {"intercept": False}),
        ({"method": "outcome", "ridge": 0.1}, {"method": None}),
        ({"q": px.Polynomial(2)}, {"q_proxies": None, "g_q": None, "ridge": None}),
    ],
)
def test_an_error_carries_its_remedy(options, remedy):
    with pytest.raises(px.SpecificationError) as caught:
        px.fit_arrays(Y, W, Z, N_PRE, **options)
    assert caught.value.remedy == remedy


class Shouting(Language):
    def option(self, name):
        return name.upper()

    def settings(self, values):
        return " ".join(f"{name.upper()} {value}" for name, value in values.items())


@pytest.mark.parametrize(
    ("call", "spelling"),
    [
        (lambda: px.Specification(h_link="logit"), "H_LINK logit"),
        (lambda: px.Specification(max_iterations=0), "MAX_ITERATIONS"),
        (lambda: px.Specification(donor_ridge=[1, -1]), "DONOR_RIDGE"),
        (lambda: px.Specification(post_weights=[np.nan]), "POST_WEIGHTS"),
        (lambda: px.fit_arrays(Y, W, Z, N_PRE, g_h=px.Linear(["z9"])), "G_H"),
        (lambda: px.monte_carlo("small_t", T=22), "DONORS"),  # one error quotes another
    ],
)
def test_the_option_is_spelled_in_the_readers_language(call, spelling):
    with pytest.raises(px.SpecificationError) as caught:
        call()
    with speaking(Shouting()):
        assert spelling in str(caught.value)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e200])
@pytest.mark.parametrize("row", [7, 499])
@pytest.mark.parametrize("options", [{}, {"method": "abadie"}, {"detrend": 1}, {"method": "ols"}])
def test_values_that_are_not_finite(value, row, options):
    w = W.copy()
    w[row, 1] = value
    with pytest.raises(px.DataError, match=f"w2 is .* in period {row},"):
        px.fit_arrays(Y, w, Z, N_PRE, **options)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((Y, W, Z, 500), "no post-treatment period"),
        ((Y, W, Z, 2.5), "n_pre"),
        ((Y, W.T, Z, N_PRE), r"w has shape \(2, 500\)"),
        ((W, W, Z, N_PRE), "y must have shape"),
        ((Y + 1j, W, Z, N_PRE), "y must be .* real numbers"),
        ((Y, W.astype(str), Z, N_PRE), "w must be .* real numbers"),
        ((np.ma.masked_greater(Y, 9), W, Z, N_PRE), "y is nan"),
        ((pd.Series(Y), pd.DataFrame(W)[::-1], Z, N_PRE), "different indexes"),
        ((Y, np.broadcast_to(0.0, (500, 10**9)), Z, N_PRE), "the limit is"),
    ],
)
def test_bad_arrays(data, message):
    with pytest.raises(px.ProxscError, match=message):
        px.fit_arrays(*data)


def test_an_offset_with_another_index_is_refused():
    with pytest.raises(px.DataError, match="h_offset and y"):
        px.fit_arrays(pd.Series(Y), W, Z, N_PRE, h_offset=pd.Series(Y)[::-1])


@ignore_concerns
@given(
    st.data(), st.integers(2, 25), st.sampled_from(["dr", "outcome", "weighting", "ols", "abadie"])
)
def test_any_array_gives_a_result_or_our_own_error(data, n, method):
    values = st.one_of(st.floats(-3, 3), st.sampled_from([0.0, 1.0, 1e-300, 1e40]))
    y, w, z = (
        data.draw(arrays.arrays(np.float64, (n, width), elements=values, fill=st.nothing()))
        for width in (1, data.draw(st.integers(0, 2)), data.draw(st.integers(0, 2)))
    )
    try:
        fit = px.fit_arrays(y, w, z, data.draw(st.integers(0, n)), method)
    except px.ProxscError:
        return
    assert fit.std_error > 0 or fit.warnings or method == "abadie"
    assert fit.status in fit.summary()


def one_proxy(post_w):
    """Before treatment w = z², so the weighted mean of w lies between min z² and max z²."""
    z = np.tile(np.linspace(-1, 1.5, 50), 2)
    w = np.r_[z[:50] ** 2, post_w + 0.01 * np.sin(np.arange(50))]
    return np.cos(np.arange(100)) + w, w, z, 50


@pytest.mark.parametrize(
    ("data", "options", "status"),
    [
        (one_proxy(0.2), {}, "no_root"),  # exponential tilts of z cannot make z² that small
        (one_proxy(3.0), {}, "diverged"),  # beyond every earlier value
        (draw(1, shift=1.0), {"max_iterations": 1}, "max_iterations"),
    ],
)
def test_statuses(data, options, status):
    with pytest.warns(px.ProxscWarning) as caught:
        fit = px.fit_arrays(*data, "weighting", **options)
    assert fit.status == status
    assert np.isnan([fit.std_error, fit.p_value, *fit.conf_int()]).all()
    assert np.isnan(fit.att) == (status == "diverged")
    assert fit.vcov.isna().all(axis=None)
    assert [str(warning.message) for warning in caught] == list(fit.warnings)
    assert caught[0].filename == __file__
    assert (fit.messages[0].code, fit.messages[0].facts) == ("not_converged", {"status": status})
    assert {"q_proxies", "detrend", "ridge"} <= set(fit.messages[0].remedy)
    assert fit.to_dict()["std_error"] is None


def warnings_of(*data, **options):
    with quietly():
        return codes(px.fit_arrays(*data, **options))


def test_a_sound_fit_has_no_warning():
    assert warnings_of(Y, W, Z, N_PRE) == {}


def test_warnings_name_the_trouble():
    noise = np.random.default_rng(1).normal(size=Z.shape)  # stream 0 drew the factors
    assert "weak_proxies_for_h" in warnings_of(Y, W, noise, N_PRE, "outcome")
    assert "weak_proxies_for_q" in warnings_of(Y, W, noise, N_PRE, "weighting")
    later = (np.arange(500) >= N_PRE)[:, None]
    overlap = warnings_of(Y, W + later * [0, 4], Z, N_PRE)["poor_overlap"]
    assert list(overlap.facts["outside"]) == ["w2"]
    balance = warnings_of(*draw(2, shift=0.8), "weighting", q_proxies=[0])["poor_balance"]
    assert balance.remedy["method"] == "dr"
    assert "few_effective_periods" in warnings_of(*draw(2, 60, 60, shift=1.2), ridge=0.001)
    season = np.sin(np.arange(500) / 20)
    assert "large_bandwidth" in warnings_of(Y, W, Z, N_PRE, x=5 * season)
    assert "scaling_bias" in warnings_of(Y, W, Z, N_PRE, "abadie", scale="max")
    rising = 100 + np.outer(np.arange(500), [0.05, 0.15]) + W
    falls = rising.mean(axis=1) - 30 * later[:, 0]
    assert "scaling_bias" in warnings_of(falls, rising, Z, N_PRE, "abadie", scale="max")
    assert "no_variance" in warnings_of(W @ [0.3, 0.7], W, Z, N_PRE, "outcome")
    assert warnings_of(Y, W, Z, 497, "outcome")["few_later_periods"].facts == {"n_post": 3}


def test_a_negative_variance_is_not_silent():
    y = W.sum(axis=1) + np.where(np.arange(500) % 2, 5, -5)
    with warned("no_variance"):
        fit = px.fit_arrays(y, W, Z, N_PRE, "outcome", px.HAC("truncated", 1))
    assert np.isnan(fit.std_error)
