"""The ridge, the allowance for a trend and prewhitening, alone and together, against the twin."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import proxsc_fast as px
import twin
from closeness import assert_close
from panels import draw, ignore_concerns

pytestmark = ignore_concerns


def squares(matrix):
    return np.hstack([matrix, matrix**2])


def about_the_mean(matrix):
    """Each period's terms depend on all the others."""
    return np.hstack([matrix, (matrix - matrix.mean(axis=0)) ** 2])


# The package's option, and the same columns for the twin.
BASES = {
    "linear": (None, lambda matrix: matrix),
    "polynomial": (px.Polynomial(2), squares),
    "function": (about_the_mean, about_the_mean),
}


@st.composite
def cases(draw_):
    n_pre, n_post = draw_(st.integers(80, 140)), draw_(st.integers(40, 90))
    data = draw(draw_(st.integers(0, 2**31)), n_pre, n_post, donors=1, proxies=2, shift=0.2)
    ours = {
        "method": draw_(st.sampled_from(["dr", "weighting"])),
        "q_link": draw_(st.sampled_from(["log", "identity"])),
        "q_proxies": [0],
    }
    theirs = dict(ours)
    if draw_(st.booleans()):
        ours["post_weights"] = theirs["ell"] = np.linspace(0.5, 2, n_post)
    if draw_(st.booleans()):
        ours["effect"], theirs["b"] = "linear", twin.with_ones(np.linspace(0, 1, n_post))
    ours["g_q"], basis = BASES[draw_(st.sampled_from(list(BASES)))]
    ours["ridge"] = draw_(st.sampled_from([0, 0.01, 1]))
    ours["detrend"] = draw_(st.sampled_from([None, 0, 2]))
    return data, ours, theirs, basis


def influence_of(data, ours, theirs, basis):
    """The twin, its θ and θ's influence series, and the number of estimated coefficients."""
    *raw, n_pre = data
    ridge, degree = ours["ridge"], ours["detrend"]
    y, w, z = raw if degree is None else twin.detrended(*raw, degree)

    def less(trend):
        moved = w - trend[:, None]
        linear = twin.Twin.linear(y - trend, moved, z - trend[:, None], n_pre, **theirs)
        return replace(linear, Gq=twin.with_ones(basis(moved)))

    def means(trend):
        if ridge:
            return twin.ridge_conditions(less(trend), theta, ridge, np.ones(len(y)))
        return less(trend).moments(theta).mean(axis=0)

    model = less(np.zeros(len(y)))
    theta = model.solve(ridge)
    terms, slopes = model.moments(theta), model.jacobian(theta)
    if ridge:
        terms, slopes = twin.ridge_equations(model, theta, ridge)
    if degree is not None:
        terms = terms + twin.trend_allowance(*raw[1:], degree, means)
    n_params = len(theta) + (0 if degree is None else degree + 1)
    return model, theta, -terms @ np.linalg.pinv(slopes).T, n_params


@settings(max_examples=60)
@given(cases(), st.sampled_from([0, 0, 1, 2]))
def test_kernel_covariance(case, order):
    data, ours, *_ = case
    model, theta, influence, n_params = influence_of(*case)
    fit = px.fit_arrays(*data, cov=px.HAC("parzen", 5, order), **ours)
    assert_close(fit.params, theta, 1e-7)

    left, sizes, _ = np.linalg.svd(influence, full_matrices=False)
    basis = left[:, sizes > 1e-10 * sizes[0]]  # ψ₀ is often certain
    loadings = basis.T @ influence
    vcov = loadings.T @ twin.long_run(basis, "parzen", 5, order) @ loadings
    vcov /= model.T * (model.T - n_params)
    assert fit.std_error**2 == pytest.approx(model.contrast @ vcov @ model.contrast, rel=1e-6)
    assert_close(fit.vcov, vcov, 1e-6)


@settings(max_examples=15)
@given(cases())
def test_cosine_covariance(case):
    data, ours, *_ = case
    model, _, influence, _ = influence_of(*case)
    variance, df = twin.cosine(influence @ model.contrast, data[3])
    stack = [array[None] for array in data[:3]]
    row = px.fit_batch(*stack, data[3], cov="cosine", **ours).iloc[0]
    assert (row["std_error"] ** 2, row["df"]) == pytest.approx((variance, df), rel=1e-6)


@pytest.mark.parametrize("cov", ["hac", "newey-west", px.HAC(prewhite=1), px.NeweyWest(prewhite=2)])
@pytest.mark.parametrize(
    "options", [{"ridge": 0.1}, {"detrend": 2}, {"weight": "two-step"}], ids=str
)
def test_the_fits_bandwidth_is_the_one_for_its_scores(cov, options):
    fit = px.fit_arrays(*draw(4, 700, 600, proxies=3), cov=cov, q_proxies=[0, 1], **options)
    assert fit.conf_int(cov=cov) == pytest.approx(fit.conf_int(), rel=1e-9)
    assert fit.std_error**2 == pytest.approx(fit.vcov["effect[intercept]"]["effect[intercept]"])


def test_a_ridge_with_a_trend_in_small_units():
    """As the units shrink the intercept's equation comes to bind, and the fit settles."""
    *arrays, n_pre = draw(3)

    def std_error(unit):
        fit = px.fit_arrays(*(unit * a for a in arrays), n_pre, cov="iid", ridge=0.1, detrend=2)
        return fit.std_error / unit

    assert std_error(1e-8) == pytest.approx(std_error(1e-4), rel=1e-6)


def test_a_basis_that_is_undefined_just_off_the_trend_is_refused():
    y, w, z, n_pre = draw(3, donors=1)
    first = twin.detrended(y, w, z, 1)[2][0]

    def root(matrix):
        with np.errstate(invalid="ignore"):
            return matrix + np.sqrt(matrix[0] - first + 1e-9)

    with pytest.raises(px.SpecificationError, match="trend_uncertainty=False"):
        px.fit_arrays(y, w, z, n_pre, "outcome", g_h=root, detrend=1)
    assert px.fit_arrays(y, w, z, n_pre, "outcome", g_h=root, detrend=1, trend_uncertainty=False)


@pytest.mark.parametrize("options", [{}, {"h_link": "log"}, {"weight": "cue"}, {"method": "ols"}])
def test_the_share_unexplained(options):
    y, w, z, n_pre = draw(5, proxies=4)
    fit = px.fit_arrays(y + 5, w, z, n_pre, **{"method": "outcome"} | options)
    fitted = twin.with_ones(w[:n_pre]) @ fit.params.to_numpy()[:3]
    residuals = y[:n_pre] + 5 - (np.exp(fitted) if "h_link" in options else fitted)
    expected = np.mean(residuals**2) / y[:n_pre].var()
    assert fit._result.solution.unexplained == pytest.approx(expected, rel=1e-10)
