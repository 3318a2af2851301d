"""The search over all of θ under a weight matrix, against the twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import proxsc_fast as px
import twin
from panels import draw, ignore_concerns

pytestmark = ignore_concerns


def assert_same_fit(fit, model, theta, root, tolerance):
    """The tolerance is in standard errors."""
    assert fit.status == "converged"
    errors = np.sqrt(np.diag(model.vcov(theta, "bartlett", 1, root=root)))
    assert np.abs((fit.params - theta) / np.maximum(errors, 1e-3)).max() < tolerance
    gap = root @ model.moments(theta).mean(axis=0)
    assert fit.objective == pytest.approx(gap @ gap, rel=tolerance)


@settings(max_examples=20)
@given(st.integers(0, 2**31), *[st.sampled_from(["log", "identity"])] * 2, st.integers(400, 700))
def test_a_given_matrix(seed, h_link, q_link, n_pre):
    y, w, z, _ = draw(seed, n_pre, 550, proxies=3, shift=0.15)
    options = {"h_link": h_link, "q_link": q_link, "q_proxies": [0, 1]}
    ell, b = np.linspace(1, 2, 550), twin.with_ones(np.linspace(0, 1, 550))
    model = twin.Twin.linear(y + 5, w, z, n_pre, ell=ell, b=b, **options)
    root = np.eye(13) + 0.1 * np.random.default_rng(seed).normal(size=(13, 13))
    theta = twin.minimise(model, root, model.solve())
    options |= {"post_weights": ell, "effect": "linear", "weight": root.T @ root}
    fit = px.fit_arrays(y + 5, w, z, n_pre, **options)
    assert_same_fit(fit, model, theta, root, 1e-5)
    assert fit.std_error == pytest.approx(model.std_error(theta, root=root), rel=1e-6)


@pytest.mark.parametrize("weight", ["two-step", "iterated", "cue"])
@pytest.mark.parametrize(
    ("method", "kernel", "order"),
    [("dr", "parzen", 0), ("dr", "bartlett", 1), ("outcome", "quadratic-spectral", 0)],
)
def test_efficient_weights(weight, method, kernel, order):
    data = draw(6, 200, 150, donors=1, proxies=3)
    options = {"q_proxies": [0]} if method == "dr" else {}
    model = twin.Twin.linear(*data, method, **options)
    theta, root = twin.efficient_estimate(model, weight, kernel, order)
    fit = px.fit_arrays(*data, method, px.HAC(kernel, prewhite=order), weight=weight, **options)
    assert_same_fit(fit, model, theta, root, 1e-4 if weight == "cue" else 1e-5)


def exponential(start):
    def value(params, data):
        return np.exp(twin.with_ones(data) @ params)

    return px.Bridge(value, lambda p, data: twin.with_ones(data) * value(p, data)[:, None], start)


@pytest.mark.parametrize("weight", ["two-step", "cue"])
def test_a_users_bridges_give_what_the_built_in_ones_give(weight):
    y, w, z, n_pre = draw(7, donors=1, proxies=3)
    options = {"weight": weight, "q_proxies": [0], "cov": "iid"}
    own = px.fit_arrays(y + 5, w, z, n_pre, h=exponential([2, 0]), q=exponential([0, 0]), **options)
    built_in = px.fit_arrays(y + 5, w, z, n_pre, h_link="log", **options)
    assert (own.att, own.std_error) == pytest.approx((built_in.att, built_in.std_error), rel=1e-6)


def test_a_users_bridge_gets_the_allowance_for_a_trend():
    own = px.fit_arrays(*draw(7, donors=1), q=exponential([0, 0]), detrend=2, cov="iid")
    built_in = px.fit_arrays(*draw(7, donors=1), detrend=2, cov="iid")
    assert own.std_error == pytest.approx(built_in.std_error, rel=1e-7)


@pytest.mark.parametrize("weight", ["two-step", "iterated", "cue"])
def test_a_search_that_runs_out_of_iterations_says_so(weight):
    y, w, z, n_pre = draw(8, proxies=5)
    fit = px.fit_arrays(y + z[:, 4], w, z, n_pre, "outcome", weight=weight, max_iterations=1)
    assert fit.status == "max_iterations"
    assert np.isnan(fit.std_error)
