"""The compiled kernels against the NumPy twin, over many shapes and memory layouts."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import proxsc_fast as px
import twin
from closeness import assert_close
from panels import LAYOUTS, draw, ignore_concerns
from proxsc_fast import _core
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.gmm.system import System
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels
from proxsc_fast.spec.covariance import KERNELS
from proxsc_fast.spec.problem import make_problem

pytestmark = ignore_concerns


def system_of(specification, arrays):
    problem = make_problem(specification, arrays, Labels.numbered(arrays))
    return System(find_estimator(specification.method).layout(problem), arrays)


@st.composite
def cases(draw_, least=40):
    """Data, the package's options, and the twin's."""
    donors, seed = draw_(st.integers(1, 7)), draw_(st.integers(0, 2**31))
    n_pre, n_post = draw_(st.integers(least, least + 700)), draw_(st.integers(least // 2, 600))
    proxies = donors + draw_(st.integers(0, 4))
    y, w, z, _ = draw(seed, n_pre, n_post, donors, proxies, shift=0.15)
    rng = np.random.default_rng(seed)
    method = draw_(st.sampled_from(["dr", "dr", "outcome", "weighting", "ols"]))
    ours, theirs = {"method": method}, {"method": method}

    def both(name, value):
        ours[name] = theirs[name] = value

    if draw_(st.booleans()):
        ours["effect"], theirs["b"] = "linear", twin.with_ones(np.linspace(0, 1, n_post))
    if method != "ols" and draw_(st.booleans()):
        ours["post_weights"] = theirs["ell"] = rng.uniform(0.5, 2, n_post)
    if method in ("dr", "outcome"):
        both("h_link", draw_(st.sampled_from(["identity", "log"])))
        if draw_(st.booleans()):
            both("h_offset", 0.3 + 0.05 * rng.normal(size=len(y)))
    if method in ("dr", "weighting"):
        both("q_proxies", list(range(draw_(st.integers(1, donors)))))
        both("q_link", draw_(st.sampled_from(["log", "log", "identity"])))
        if draw_(st.booleans()):
            both("q_offset", 0.2 + 0.05 * rng.normal(size=len(y)))
    return (y + 10, w, z, n_pre), ours, theirs


@given(cases(), st.sampled_from(list(LAYOUTS)))
def test_moments_and_jacobian_at_any_theta(case, layout):
    (y, w, z, n_pre), ours, theirs = case
    expected = twin.Twin.linear(y, w, z, n_pre, **theirs)
    theta = np.random.default_rng(0).uniform(-0.3, 0.3, len(expected.contrast))
    # Built below fit_arrays, which would copy the arrays and so hide their layout.
    arrays = Arrays(*map(LAYOUTS[layout], (y, w, z)), np.empty((len(y), 0)), n_pre)
    system = system_of(px.Specification(**ours), arrays)

    assert_close(system.moments(theta), expected.moments(theta), 1e-13)
    assert_close(system.jacobian(theta), expected.jacobian(theta), 1e-13)
    numerical = [
        (system.moments(theta + step) - system.moments(theta - step)).mean(axis=0) / 2e-6
        for step in 1e-6 * np.eye(len(theta))
    ]
    assert_close(system.jacobian(theta), np.transpose(numerical), 1e-7)


@given(cases(least=300), st.sampled_from(list(KERNELS)))
def test_solution_and_standard_error(case, kernel):
    data, ours, theirs = case
    expected = twin.Twin.linear(*data, **theirs)
    theta = expected.solve()
    fit = px.fit_arrays(*data, cov=px.HAC(kernel), **ours)

    assert fit.status == "converged"
    assert_close(fit.params, theta, 1e-8)
    assert fit.att == pytest.approx(expected.contrast @ theta, rel=1e-8)
    gap = expected.moments(theta).mean(axis=0)
    assert fit.objective == pytest.approx(gap @ gap, rel=1e-8, abs=1e-18)
    assert fit.bandwidth == pytest.approx(twin.andrews(expected.influence(theta)[0], kernel), 1e-7)
    assert fit.std_error == pytest.approx(expected.std_error(theta, kernel=kernel), rel=1e-7)
    assert_close(fit.vcov, expected.vcov(theta, kernel), 1e-7)


@given(
    st.integers(2, 700),
    st.integers(1, 7),
    st.sampled_from(list(KERNELS)),
    st.floats(0.01, 900),
    st.sampled_from(list(LAYOUTS)),
)
def test_meat(n, width, kernel, bandwidth, layout):
    series = np.random.default_rng(n).normal(size=(n, width)) + 0.3
    expected = twin.meat(series, twin.kernel_weights(kernel, bandwidth, n))
    assert_close(_core.meat(LAYOUTS[layout](series), KERNELS[kernel], bandwidth), expected, 1e-10)


@pytest.mark.parametrize(("kernel", "bandwidth"), [("quadratic-spectral", 0.7), ("parzen", 90)])
@pytest.mark.parametrize("n", [7001, 30_000, 100_003])
def test_meat_of_a_series_longer_than_the_transform(n, kernel, bandwidth):
    series = np.random.default_rng(n).normal(size=(n, 2)) + 0.1
    expected = twin.scalar_meat(series.sum(axis=1), twin.kernel_weights(kernel, bandwidth, n))
    for columns in (series, series.sum(axis=1, keepdims=True)):
        actual = _core.meat(columns, KERNELS[kernel], bandwidth).sum()
        assert actual == pytest.approx(expected, rel=1e-11)


def test_exponential_over_its_whole_range():
    sizes = np.r_[np.arange(0, 700, 0.375), 800]
    index = np.r_[sizes, -sizes]  # sums to exactly zero, so centring adds no rounding
    y, w, z, _ = draw(0, len(index), 10, donors=1)
    arrays = Arrays(y, w, z, np.empty((len(y), 0)), len(index))
    specification = px.Specification("weighting", q_offset=np.r_[index, np.zeros(10)])
    system = system_of(specification, arrays)
    with np.errstate(over="ignore"):
        assert_allclose(system.q(np.zeros(6))[0], np.exp(index), rtol=5e-16)


def test_the_cheap_start_finds_the_root_that_the_logistic_start_finds():
    compared = 0
    for seed in range(150):
        data = draw(seed, 40 + seed, 30, donors=1 + seed % 3, shift=0.4)
        expected = twin.Twin.linear(*data)
        try:
            with np.errstate(all="ignore"):
                theta = expected.solve(logistic=True)
        except (ArithmeticError, np.linalg.LinAlgError):
            continue
        compared += 1
        assert px.fit_arrays(*data).att == pytest.approx(expected.contrast @ theta, rel=1e-7)
    assert compared > 120


@pytest.mark.skipif("PROXSC_SIMD" in os.environ, reason="already running one chosen variant")
@pytest.mark.parametrize("variant", _core.instruction_sets()[:-1])
def test_narrower_instruction_sets(variant):
    check = f"from proxsc_fast import _core; assert _core.INSTRUCTION_SET == {variant!r}"
    tests = [__file__, str(Path(__file__).with_name("test_series.py"))]
    run = f"import pytest; raise SystemExit(pytest.main(['-q', '-x', *{tests!r}]))"
    done = subprocess.run(
        [sys.executable, "-c", f"{check}; {run}"],
        env=os.environ | {"PROXSC_SIMD": variant},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
