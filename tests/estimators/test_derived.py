"""Every derived quantity under shifts, changes of units and a known truth."""

import multiprocessing
import pickle
import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tqdm import tqdm

import proxsc_fast as px
from panels import draw, ignore_concerns
from proxsc_fast._threads import serial_blas
from proxsc_fast.gmm.sandwich import Sandwich
from small_panel import N_POST, N_PRE, fit_small, small_panel
from warned import codes, warned

pytestmark = ignore_concerns
PLAIN = {"time": "month", "treated": "u0", "start": "2015-01"}
RAMP = np.linspace(0, 10, N_POST)
FADING = 0.85 ** np.arange(N_POST)
DATA = small_panel(effect=RAMP)
# With detrend the series lose their level before they are scaled, so a shift changes no estimate.
MODELS = {
    "dr": {"donors": ["u1", "u2"], "q_proxies": ["u3"], "detrend": 0},
    "weighting": {"donors": ["u1", "u2"], "q_proxies": ["u3"], "detrend": 1},
    # The automatic bandwidth follows the level of the series, as in R.
    "ols": {"donors": ["u1", "u2"], "effect": "linear", "cov": "iid"},
    "abadie": {},
    "blend": {},
    "sdid": {},
}


def fit_changed(method, factor=1.0, shift=0.0):
    data = (DATA.set_index("month") * factor + shift).reset_index()
    return px.fit(data, **PLAIN, method=method, post_weights=FADING, **MODELS[method])


def ends(estimate):
    return np.array([estimate.value, *estimate.conf_int()])


@pytest.mark.parametrize("method", MODELS)
@settings(max_examples=4)
@given(st.sampled_from([-1e3, -1, 0.01, 50]), st.sampled_from([0, -200, 1e4]))
def test_shifting_scaling_and_negating(method, factor, shift):
    """The blend knows percentages, so it and the bands that borrow from it depend on the zero."""
    if method == "blend":
        shift = 0
    was, now = fit_changed(method), fit_changed(method, factor, shift * factor)

    def assert_follows(found, before, shifts=False):
        found, before = np.asarray(found) / factor - shifts * shift, np.asarray(before)
        assert np.sort(found) == pytest.approx(np.sort(before), abs=1e-4, nan_ok=True)

    assert_follows(ends(now.cumulative_effect()), ends(was.cumulative_effect()))
    assert_follows(now.trajectory["synthetic"], was.trajectory["synthetic"], shifts=True)
    assert_follows([now.pre_error * np.sign(factor)], [was.pre_error])
    columns = ["estimate", "conf_low", "conf_high", "gap"]
    columns += [] if shift else ["gap_low", "gap_high"]
    for cumulative in (False, True):
        curves = (fit.effect_curve(0.9, cumulative)[columns].to_numpy() for fit in (now, was))
        assert_follows(*curves)
    baseline = np.average(DATA["u0"][N_PRE:], weights=FADING) - was.att + shift
    assert now.relative_effect().value == pytest.approx(np.sign(factor) * was.att / abs(baseline))
    if "q_proxies" in MODELS[method]:
        assert_follows(ends(now.counterfactual_mean()), ends(was.counterfactual_mean()), True)
        medians = (fit.counterfactual_quantiles([0.3, 0.7])["estimate"] for fit in (now, was))
        assert_follows(*medians, shifts=True)


@pytest.mark.parametrize("method", MODELS)
def test_a_known_ramp(method):
    """The noise of a period's gap is below 1, so that of their sum is below 6."""
    options = MODELS[method] | ({"q_proxies": ["u3", "u4"]} if method == "weighting" else {})
    fit = px.fit(DATA, **PLAIN, method=method, post_weights=FADING, **options)
    assert fit.cumulative_effect().value == pytest.approx(RAMP.sum(), abs=12)
    if method != "weighting":
        panels = (small_panel(seed, RAMP) for seed in range(12))
        curves = [px.fit(data, **PLAIN, method=method, **options).effect_curve() for data in panels]
        gap, low, high = np.array([curve[["gap", "gap_low", "gap_high"]] for curve in curves]).T
        assert np.sqrt(np.mean((gap.T - RAMP) ** 2)) < 1
        assert np.mean((low.T < RAMP) & (high.T > RAMP)) > 0.85


def test_a_sum_under_unequal_weights_is_the_sum_under_equal_ones():
    unequal, equal = (fit_small(DATA, post_weights=weights) for weights in (FADING, None))
    assert ends(unequal.cumulative_effect()) == pytest.approx(ends(equal.cumulative_effect()))


def test_an_over_identified_counterfactual_mean_is_a_weighted_average():
    fit = px.fit_arrays(*(data := draw(0)), "weighting", q_proxies=[0])
    assert abs(fit.weights.mean() - 1) > 0.01
    expected = np.average(data[0][: data[3]], weights=fit.weights)
    assert fit.counterfactual_mean().value == pytest.approx(expected)


@pytest.mark.parametrize("method", MODELS)
def test_a_relative_effect_warns_near_zero_only(method):
    with warned("meaningless_percentage"):
        fit_changed(method, shift=-20).relative_effect()
    negative = fit_changed(method, shift=-70)
    with np.testing.assert_no_warnings():
        assert negative.relative_effect().value > 0


def results(fit):
    tables = [fit.trajectory, fit.tidy(), fit.vcov, fit.effect_curve(), fit.balance, fit.weights]
    return [fit.summary(), fit.cumulative_effect(), *(table.to_csv() for table in tables)]


@pytest.mark.parametrize("option", ["h", "g_q", "h_offset", "effect", "q"])
@pytest.mark.parametrize("detrend", [None, 1])
def test_a_finished_fit_does_not_follow_its_function(option, detrend):
    def functions(size):
        return {
            "h": lambda w: np.abs(w) ** size[0],
            "g_q": lambda w: np.abs(w) ** size[0],
            "h_offset": lambda w: 0.1 * np.abs(w[:, 0]) ** size[0],
            "effect": lambda time: time ** size[0],
            "q": px.Bridge(
                lambda p, z: p[0] + p[1] * np.abs(z[:, 0]) ** size[0],
                lambda p, z: np.column_stack([np.ones(len(z)), np.abs(z[:, 0]) ** size[0]]),
                [1.0, 0.0],
            ),
        }

    size = [1.0]
    models = ({option: functions(s)[option], "detrend": detrend} for s in (size, [1.0]))
    fit, steady = (fit_small(DATA, **model) for model in models)
    size[0] = 3.0
    for changed in (fit, pickle.loads(pickle.dumps(fit))):
        assert results(changed) == results(steady)
        for check in (px.placebo_in_space, px.placebo_in_time, px.leave_one_out, px.compare):
            with pytest.raises(px.SpecificationError, match=f"given as {option}.* no longer"):
                check(changed)
    assert px.placebo_in_time(steady, "2014-01").status == "converged"


def test_abadies_method_scales_only_when_asked():
    """The treated unit is the mean of two donors, less a known amount."""
    rng, growth = np.random.default_rng(0), np.linspace(1, 10, 40)[:, None]
    data = pd.DataFrame(growth * rng.uniform(70, 130, 8) * rng.normal(1, 0.01, (40, 8)))
    data = data.add_prefix("c").assign(t=range(40))
    data["y"] = (data["c0"] + data["c1"]) / 2 - 60 * (data["t"] >= 30)
    options = {"time": "t", "treated": "y", "start": 30}
    assert px.fit(data, **options, method="abadie").att == pytest.approx(-60)
    assert abs(px.fit(data, **options, method="abadie", scale="max").att + 60) > 20
    with_donors = px.fit(data, **options, method="outcome", donors=["c0", "c1"])
    assert px.compare(with_donors, "abadie")["att"].item() == pytest.approx(-60)


def test_among_exact_fits_abadies_weights_are_the_most_even():
    w = np.random.default_rng(1).normal(size=(12, 40))
    y = np.r_[w[:6].mean(axis=1), np.zeros(6)]
    for columns in (w, w[:, ::-1]):
        with warned("exact_fit"):
            fit = px.fit_arrays(y, columns, None, 6, "abadie")
        assert fit.donor_weights.to_numpy() == pytest.approx(np.full(40, 1 / 40), abs=1e-6)
        assert "short_history" in codes(fit)


def test_controls_that_explain_nothing():
    unrelated = DATA.assign(u0=np.random.default_rng(1).normal(size=len(DATA)))
    assert "poor_fit" in codes(fit_small(unrelated))
    fit = fit_small(DATA)
    assert "poor_fit" not in codes(fit)
    before = fit.trajectory[:N_PRE]
    share = 1 - np.mean(before["gap"] ** 2) / np.var(before["observed"])
    assert f"explains {share:.1%} of the variance" in fit.summary()


@pytest.mark.parametrize("n_proxies", [39, 40, 200])
def test_proxy_strength_where_proxies_outnumber_periods(n_proxies):
    y, w, z, n_pre = draw(0, 40, 20, proxies=n_proxies)
    assert px.fit_arrays(y, w, z, n_pre, "outcome").strength["h"] > 10
    noise = np.random.default_rng(1).normal(size=z.shape)
    with warned("weak_proxies_for_h"):
        px.fit_arrays(y, w, noise, n_pre, "outcome")


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_while_another_thread_computes_the_covariance(monkeypatch):
    inside, done, vcov = threading.Event(), threading.Event(), Sandwich.vcov

    def paused(self, cov):
        if threading.current_thread().name == "busy":
            inside.set()
            done.wait()
        return vcov(self, cov)

    monkeypatch.setattr(Sandwich, "vcov", paused)
    fit = px.fit_arrays(*draw(0))
    threading.Thread(target=lambda: fit.vcov, name="busy").start()
    inside.wait()
    child = multiprocessing.get_context("fork").Process(target=lambda: fit.vcov)
    child.start()
    done.set()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("lock", [lambda: serial_blas._lock, tqdm.get_lock], ids=["blas", "bar"])
def test_a_fork_while_another_thread_holds_a_lock(lock):
    inside, done = threading.Event(), threading.Event()

    def hold():
        with lock():
            inside.set()
            done.wait()

    threading.Thread(target=hold).start()
    inside.wait()
    child = multiprocessing.get_context("fork").Process(target=_blend_on_noise)
    child.start()
    done.set()
    child.join(30)
    child.kill()
    assert child.exitcode == 0


def _blend_on_noise():
    values = np.random.default_rng(0).normal(size=(30, 9))
    px.fit_arrays(values[:, 1:].mean(axis=1) + values[:, 0] / 9, values[:, 1:], None, 20, "blend")
