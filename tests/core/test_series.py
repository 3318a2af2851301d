"""The kernels that work on whole series: cosines, spans, the VAR, detrending and scaling."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.fft import dct

import twin
from closeness import assert_close
from panels import LAYOUTS
from proxsc_fast import _core
from proxsc_fast.gmm.longrun import LongRun
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import learn_preprocessing, preprocess_stack, room_for
from proxsc_fast.spec.covariance import Cosine


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape)


@given(st.integers(7, 900), st.integers(7, 900), st.integers(1, 5), st.booleans())
def test_cosines(n_pre, n_post, width, drift):
    series = noise(n_pre + n_post, width) + 1e3
    estimator = LongRun(Cosine(drift), series, n_pre, 0)
    mixture = np.arange(1.0, width + 1)
    variance, df = twin.cosine(series @ mixture, n_pre, drift)
    assert mixture @ estimator.variance(series) @ mixture == pytest.approx(variance, rel=1e-8)
    assert estimator.estimate(0, series @ mixture).df == pytest.approx(df, rel=1e-8)


def test_cosines_of_a_long_series():
    series = noise(2, 64_000)  # 0.4 × 64,000^(2/3) is 640
    expected = np.mean(dct(series, norm="ortho")[:, 1:641] ** 2) / 128_000
    column = series.reshape(-1, 1)
    actual = LongRun(Cosine(), column, 64_000, 0).variance(column)
    assert actual[0, 0] == pytest.approx(expected, rel=1e-10)


@given(st.integers(12, 300), st.integers(1, 6), st.integers(0, 3), st.sampled_from([1, 1e-9]))
def test_a_basis_keeps_small_directions_and_drops_repeated_ones(n, rank, repeated, smallest):
    directions = np.linalg.qr(noise(n, rank))[0]
    mixing = np.linalg.qr(noise(rank + repeated, rank))[0].T
    basis = _core.basis_of(directions * np.geomspace(1, smallest, rank) @ mixing)
    assert_close(basis.T @ basis, np.eye(rank), 1e-12)
    assert_close(basis @ basis.T, directions @ directions.T, 1e-14 / smallest)


@given(st.integers(40, 600), st.integers(1, 6), st.integers(1, 3), st.sampled_from([0, 1, 2]))
def test_the_var(n, width, order, awkwardness):
    series = noise(n, width + 1)
    if awkwardness == 1:  # its lags are nearly collinear
        series[:, 0] = np.sin(np.arange(n) / 9) + 1e-3 * series[:, 0]
    if awkwardness == 2:  # its lags are all zero
        series[:, 0] = np.arange(n) == n - 1
    basis, loadings = np.linalg.qr(series)[0], noise(width + 1, 2)
    residuals, recolour = twin.var_filter(basis, order)
    for colour, matrix in ((False, loadings), (True, recolour @ loadings)):
        assert_close(
            _core.var_residuals(basis, loadings, order, colour)[1], residuals @ matrix, 1e-8
        )


def test_the_var_refuses_a_unit_root_and_too_few_periods():
    constant = np.linalg.qr(np.column_stack([np.ones(50), noise(50)]))[0]
    assert _core.var_residuals(constant, np.eye(2), 1, True) == (_core.Status.UNIT_ROOT, None)
    statuses = [_core.var_residuals(noise(n, 3), np.eye(3), 2, True)[0] for n in (2, 9, 10)]
    assert statuses == [_core.Status.TOO_SHORT_TO_PREWHITEN] * 2 + [_core.Status.CONVERGED]


@given(st.integers(9, 600), st.integers(0, 3), st.integers(0, 4), st.sampled_from(list(LAYOUTS)))
def test_detrending_and_scaling(n, proxies, degree, layout):
    y, w, z, x = noise(3, n) + 4, noise(3, n, 2) + 3, noise(3, n, proxies), -abs(noise(3, n, 1))
    stack, steps = Arrays(*map(LAYOUTS[layout], (y, w, z, x)), 5), np.arange(n, dtype=float)
    together, _ = preprocess_stack(stack, steps, degree, "max", room_for(stack))
    for i in range(3):
        expected = [*twin.detrended(y[i], w[i], z[i], degree), x[i]]
        alone = learn_preprocessing(stack.panel(i), steps, degree, "max").apply(stack.panel(i))
        assert alone.y_scale == pytest.approx(np.abs(expected[0]).max(), rel=1e-12)
        for values, single, stacked in zip(expected, alone, together.panel(i), strict=False):
            assert single == pytest.approx(values / np.abs(values).max(axis=0), abs=1e-12)
            assert_array_equal(stacked, single)
