"""Bases, links, users' bridges and covariates."""

import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.linalg import null_space

import proxsc_fast as px
from panels import EFFECT, EXAMPLE, draw, ignore_concerns
from twin import Twin, with_ones
from warned import warned

pytestmark = ignore_concerns
Y, W, Z, N_PRE = DATA = draw(1, 900, 600)


def agrees(fit, expected, rel=1e-7):
    theta = expected.solve()
    assert fit.att == pytest.approx(expected.contrast @ theta, rel=rel)
    assert fit.std_error == pytest.approx(expected.std_error(theta), rel=rel)


def quadratic(m):
    return np.column_stack([m, m[:, 0] ** 2, m[:, 0] * m[:, 1], m[:, 1] ** 2])


@pytest.mark.parametrize("basis", [px.Polynomial(2), quadratic])
def test_polynomials_and_functions(basis):
    w, z = with_ones(quadratic(W)), with_ones(quadratic(Z))
    agrees(px.fit_arrays(*DATA, h=basis, g_h=basis, q=basis, g_q=basis), Twin(Y, w, z, z, w, N_PRE))
    over_identified = Twin(Y, with_ones(W), z, with_ones(Z), w, N_PRE)
    agrees(px.fit_arrays(*DATA, g_h=basis, g_q=basis), over_identified)


def test_subsets_by_position_and_name():
    fit = px.fit_arrays(*DATA, h=px.Linear([1]), g_h=px.Linear(["z2"]), q=px.Linear(0))
    second_w, second_z = with_ones(W[:, 1]), with_ones(Z[:, 1])
    agrees(fit, Twin(Y, second_w, second_z, with_ones(Z[:, 0]), with_ones(W), N_PRE))
    assert list(fit.params.index[:4]) == ["h[intercept]", "h[w2]", "q[intercept]", "q[z1]"]


def natural_spline(x, df):
    """Another basis of the same space: B-splines with no curvature at the outer knots."""
    knots = np.quantile(x[:N_PRE], np.linspace(0, 1, df + 1))
    spline = BSpline(np.r_[[knots[0]] * 3, knots, [knots[-1]] * 3], np.eye(df + 3), 3)
    inside = np.clip(x, knots[0], knots[-1])
    values = spline(inside) + (x - inside)[:, None] * spline(inside, 1)
    return values @ null_space(spline(knots[[0, -1]], 2))


def test_splines():
    y, w, z, _ = draw(1, N_PRE, 600, donors=1)
    cov, spline = px.HAC(bandwidth=2), px.Spline(3)
    fit = px.fit_arrays(y, w, z, N_PRE, "outcome", cov, h=spline, g_h=spline)
    h, g = natural_spline(w[:, 0], 3), natural_spline(z[:, 0], 3)
    expected = Twin(y, h, g, g, h, N_PRE, "outcome")
    theta = expected.solve()
    assert fit.att == pytest.approx(theta[-1], rel=1e-9)
    assert fit.std_error == pytest.approx(expected.std_error(theta, bandwidth=2), rel=1e-8)


def test_log_link_recovers_an_effect_on_counts_that_the_linear_bridge_misses():
    rng, n = np.random.default_rng(0), 60_000
    post = np.arange(n) >= n // 2
    factor = 0.5 * rng.normal(size=n) + post
    w, z = factor + 0.2 * rng.normal(size=(2, n))
    exposure = rng.uniform(1, 3, n)
    y = rng.poisson(exposure * np.exp(1 + factor) + EFFECT * post)
    fit = px.fit_arrays(y, w, z, n // 2, "outcome", h_link="log", h_offset=np.log(exposure))
    linear = px.fit_arrays(y, w, z, n // 2, "outcome")
    assert abs(fit.att - EFFECT) < 3 * fit.std_error < abs(linear.att - EFFECT)
    assert fit.params["h[w1]"] == pytest.approx(1, abs=0.03)


def test_an_offset_is_in_the_outcomes_units_whatever_the_scaling():
    panel = px.example_panel()
    options = EXAMPLE | {"proxies": ["Dogwood", "Elm"]}
    fit = px.fit(panel, **options, h_offset="temperature")
    shifted = panel["sales"] - panel["temperature"] * (panel["region"] == "Alder")
    assert fit.att == pytest.approx(px.fit(panel.assign(sales=shifted), **options).att, rel=1e-9)


def test_an_offset_can_be_a_function_of_the_bridges_inputs():
    fit = px.fit_arrays(*DATA, q=px.Linear([1]), q_offset=lambda z: 0.3 * z[:, 0])
    agrees(fit, Twin.linear(*DATA, q_proxies=[1], q_offset=0.3 * Z[:, 0]))


def exponential(params, data):
    return np.exp(with_ones(data) @ params)


EXPONENTIAL = px.Bridge(
    exponential, lambda p, data: exponential(p, data)[:, None] * with_ones(data), [0, 0, 0]
)


@pytest.mark.parametrize("g", [px.Linear(), px.Polynomial(2)])
def test_a_users_bridges_equal_the_built_in_ones(g):
    fit = px.fit_arrays(*DATA, h=EXPONENTIAL, q=EXPONENTIAL, g_h=g, g_q=g)
    expand = quadratic if isinstance(g, px.Polynomial) else np.asarray
    matrices = map(with_ones, (W, expand(Z), Z, expand(W)))
    agrees(fit, Twin(Y, *matrices, N_PRE, h_link="log"))


def test_a_users_bridge_in_other_parameters_gives_the_same_effect():
    def value(p, z):
        return p[0] ** 2 * np.exp(1e-3 * z @ p[1:])

    def gradient(p, z):
        return value(p, z)[:, None] * np.column_stack([np.full(len(z), 2 / p[0]), 1e-3 * z])

    cov = px.HAC(bandwidth=3)
    fit, usual = (
        px.fit_arrays(*DATA, cov=cov, q=q) for q in (px.Bridge(value, gradient, [1, 0, 0]), None)
    )
    assert (fit.att, fit.std_error) == pytest.approx((usual.att, usual.std_error), rel=1e-8)


def test_a_wrong_gradient_is_refused():
    wrong = px.Bridge(exponential, lambda p, data: with_ones(data), [0, 0, 0])  # right only at 0
    with pytest.raises(px.SpecificationError, match="gradient"):
        px.fit_arrays(*DATA, q=wrong)


def test_an_exception_in_a_users_bridge_reaches_the_user():
    def value(params, data):
        if np.abs(params).max() > 0.01:
            raise KeyError("mine")
        return exponential(params, data)

    with pytest.raises(KeyError, match="mine"):
        px.fit_arrays(*DATA, q=px.Bridge(value, EXPONENTIAL.gradient, [0, 0, 0]))


def test_covariates_in_each_role():
    x = np.random.default_rng(0).normal(size=len(Y)) + 0.2 * (np.arange(len(Y)) >= N_PRE)
    y, wx, zx = Y + 3 * x, with_ones(W, x), with_ones(Z, x)
    fit = px.fit_arrays(y, W, Z, N_PRE, x=x)
    agrees(fit, Twin(y, wx, zx, zx, wx, N_PRE))
    assert fit.params["h[x1]"] == pytest.approx(3, abs=0.1)

    as_proxy = px.fit_arrays(Y, W, Z[:, 0], N_PRE, x=Z[:, 1], covariate_role="proxies")
    agrees(as_proxy, Twin.linear(*DATA))
    as_donor = px.fit_arrays(Y, W[:, 0], Z, N_PRE, x=W[:, 1], covariate_role="donors")
    agrees(as_donor, Twin.linear(*DATA))


def test_a_covariate_as_a_proxy_is_in_q_only_if_named():
    panel = px.example_panel()
    options = EXAMPLE | {"covariates": ["temperature:Fir"], "covariate_role": "proxies"}
    assert "q[temperature:Fir]" not in px.fit(panel, **options).params
    named = px.fit(panel, **options | {"q_proxies": ["Elm", "temperature:Fir"]})
    assert list(named.params.index[4:6]) == ["q[Elm]", "q[temperature:Fir]"]


def test_ols_without_an_intercept():
    fit = px.fit_arrays(Y, W, None, N_PRE, "ols", intercept=False)
    agrees(fit, Twin(Y, W, W, W, W, N_PRE, "ols"))


def test_abadie_weights_meet_the_conditions_for_a_minimum():
    y, w, _, n_pre = draw(2, donors=6)
    w = w * [3, 1, 1, 0.1, -1, 2]
    fit = px.fit_arrays(y - 4, w, None, n_pre, "abadie")
    weights = fit.weights.to_numpy()
    gap = y - 4 - w @ weights
    slopes = -w[:n_pre].T @ gap[:n_pre]
    assert weights.sum() == pytest.approx(1)
    assert weights.min() == 0
    assert slopes[weights > 0] == pytest.approx(slopes.min())
    assert fit.att == pytest.approx(gap[n_pre:].mean())


def test_donors_chosen_by_abadies_weights():
    rng = np.random.default_rng(0)
    wide = px.example_panel().pivot(index="month", columns="region", values="sales")
    wide["Alder"] = 0.6 * wide["Oak"] + 0.4 * wide["Birch"] + 0.01 * rng.normal(size=240)
    with warned("donors_chosen", donors=["Oak", "Birch"]) as found:
        fit = px.fit(wide, treated="Alder", start="2020-01", donors=2, q_proxies=["Elm"])
    assert fit.donors == ("Oak", "Birch")
    assert " ".join(str(found[0]).split()[:8]) in " ".join(fit.summary().split())
    wide.loc["2020-01":, "Alder"] += 100
    again = px.fit(wide, treated="Alder", start="2020-01", donors=2, q_proxies=["Elm"])
    assert again.donors == fit.donors


def test_strength_is_the_first_stage_f_for_one_donor():
    y, w, z, n = draw(3, donors=1, proxies=4)
    rss = np.linalg.lstsq(with_ones(z[:n]), w[:n, 0], rcond=None)[1][0]
    expected = (n * w[:n].var() - rss) / 4 / (rss / (n - 5))
    assert px.fit_arrays(y, w, z, n, "outcome").strength["h"] == pytest.approx(expected)


def test_strength_uses_the_smallest_canonical_correlation():
    y, w, z, n = draw(3, donors=4, proxies=6)
    left, right = (np.linalg.qr(m[:n] - m[:n].mean(axis=0))[0] for m in (w, z))
    explained = np.linalg.svd(left.T @ right)[1][-1] ** 2
    expected = explained / (1 - explained) * (n - 7) / 6
    assert px.fit_arrays(y, w, z, n, "outcome").strength["h"] == pytest.approx(expected)
