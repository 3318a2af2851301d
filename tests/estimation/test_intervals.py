"""The cosine estimator, the allowance for an estimated trend, and the ridge."""

import numpy as np
import pytest
from scipy import stats

import proxsc_fast as px
import twin
from panels import draw, ignore_concerns, quietly
from twin import Twin

pytestmark = ignore_concerns
Y, W, Z, N_PRE = DATA = draw(1)


@pytest.mark.parametrize("drift", [False, True])
def test_cosine(drift):
    expected = Twin.linear(*DATA)
    theta = expected.solve()
    variance, df = twin.cosine(expected.influence(theta)[1] @ expected.contrast, N_PRE, drift)
    att, margin = expected.contrast @ theta, stats.t.ppf(0.95, df) * np.sqrt(variance)
    fit = px.fit_arrays(*DATA, cov=px.Cosine(drift))
    assert fit.conf_int(0.9) == pytest.approx((att - margin, att + margin), rel=1e-9)
    assert fit.p_value == pytest.approx(2 * stats.t.sf(att / np.sqrt(variance), df), rel=1e-6)
    assert px.fit_arrays(*DATA).conf_int(0.9, px.Cosine(drift)) == pytest.approx(fit.conf_int(0.9))


def test_the_summary_says_when_the_intervals_disagree_about_zero():
    fit = px.fit_arrays(*DATA, cov="iid")
    between = (fit.conf_int()[0] + fit.conf_int(cov="cosine")[0]) / 2
    y = Y - between * (np.arange(len(Y)) >= N_PRE)
    assert "disagree" in px.fit_arrays(y, W, Z, N_PRE, cov="iid").summary()
    assert "disagree" not in fit.summary()
    assert "interval, cosine" in fit.summary()


def test_newey_west_and_iid():
    expected = Twin.linear(*DATA)
    theta = expected.solve()
    for cov, bandwidth in ((px.NeweyWest(lag=4), 5), ("iid", 1)):
        std_error = expected.std_error(theta, kernel="bartlett", bandwidth=bandwidth, adjust=False)
        assert px.fit_arrays(*DATA, cov=cov).std_error == pytest.approx(std_error, rel=1e-9)


@pytest.mark.parametrize(
    "cov", ["hac", "newey-west", px.HAC("parzen", "newey-west"), px.HAC(prewhite=2), "cosine"]
)
def test_the_standard_error_is_the_full_sandwichs(cov):
    fit = px.fit_arrays(*DATA, cov=cov)
    assert fit.std_error**2 == pytest.approx(fit.vcov["effect[intercept]"]["effect[intercept]"])


def test_prewhitening():
    expected = Twin.linear(*DATA, method="outcome")
    theta = expected.solve()
    scores, _ = expected.influence(theta)
    slopes = np.linalg.lstsq(scores[:-1], scores[1:], rcond=None)[0]
    residuals = scores[1:] - scores[:-1] @ slopes
    weights = twin.kernel_weights("quadratic-spectral", twin.andrews(residuals), len(residuals))
    G = expected.jacobian(theta)
    outer = np.linalg.inv(G.T @ G) @ np.linalg.inv(np.eye(4) - slopes.T)
    vcov = outer @ twin.meat(residuals, weights) @ outer.T / 500 / 496
    fit = px.fit_arrays(*DATA, "outcome", px.HAC(prewhite=True))
    assert fit.std_error == pytest.approx(np.sqrt(vcov[-1, -1]), rel=1e-8)


@pytest.mark.parametrize("method", ["dr", "outcome", "weighting", "ols"])
def test_trend_allowance_equals_stacking_its_normal_equations(method):
    time = np.linspace(0, 1, len(Y))
    powers, trend = np.vander(time, 3), 4 * time + 3 * time**2
    y, w, z = Y + trend, W + trend[:, None], Z + trend[:, None]
    controls = np.hstack([w, z]).mean(axis=1)

    def detrended(gamma):
        f = powers @ gamma
        return Twin.linear(y - f, w - f[:, None], z - f[:, None], N_PRE, method)

    def stacked(both):
        normal = powers * (controls - powers @ both[:3])[:, None]
        return np.hstack([normal, detrended(both[:3]).moments(both[3:])])

    gamma = np.linalg.lstsq(powers, controls, rcond=None)[0]
    both = np.r_[gamma, detrended(gamma).solve()]
    G = np.transpose(
        [
            (stacked(both + h) - stacked(both - h)).mean(axis=0) / 2e-5
            for h in 1e-5 * np.eye(len(both))
        ]
    )
    u = stacked(both) @ np.linalg.solve(G.T, np.r_[0, 0, 0, detrended(gamma).contrast])
    variance = twin.scalar_meat(u, twin.kernel_weights("parzen", 6, 500)) / 500 / (500 - len(both))

    options = {"cov": px.HAC("parzen", 6), "detrend": 2}
    fit = px.fit_arrays(y, w, z, N_PRE, method, **options)
    assert fit.std_error == pytest.approx(np.sqrt(variance), rel=1e-6)
    paper = px.fit_arrays(y, w, z, N_PRE, method, **options, trend_uncertainty=False)
    ignoring = detrended(gamma).std_error(both[3:], kernel="parzen", bandwidth=6)
    assert (paper.att, paper.std_error) == pytest.approx((fit.att, ignoring), rel=1e-8)


@pytest.mark.parametrize("q_link", ["log", "identity"])
@pytest.mark.parametrize("proxies", [2, 4])
def test_ridge_estimate(q_link, proxies):
    data = draw(2, proxies=proxies)
    expected = Twin.linear(*data, q_link=q_link)
    theta = expected.solve(ridge=0.2)
    fit = px.fit_arrays(*data, ridge=0.2, q_link=q_link)
    assert fit.params.to_numpy() == pytest.approx(theta, rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("ridge", [0.05, 1.0])
def test_ridge_standard_error_is_the_jackknifes(ridge):
    """Deleting one period at a time measures its influence with no formula at all."""
    y, w, z, n_pre = draw(3, 500, 400, shift=0.5)
    options = {"method": "weighting", "ridge": ridge, "cov": "iid"}
    kept = [np.delete(np.arange(900), t) for t in range(900)]
    deleted = np.array(
        [
            Twin.linear(y[k], w[k], z[k], (k < n_pre).sum(), "weighting").solve(ridge)[-2]
            for k in kept
        ]
    )
    variance = sum((len(part) - 1) * part.var() for part in np.split(deleted, [n_pre]))
    fit = px.fit_arrays(y, w, z, n_pre, **options)
    assert fit.std_error == pytest.approx(np.sqrt(variance), rel=0.02)


def test_a_vanishing_ridge_is_no_ridge():
    with quietly():
        tiny, none = (px.fit_arrays(*DATA, cov="iid", ridge=ridge) for ridge in (1e-10, 0))
    assert (tiny.att, tiny.std_error) == pytest.approx((none.att, none.std_error), rel=1e-7)
