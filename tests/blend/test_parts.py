"""The kernel and the shared factorisations, against the plain twin and known answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from blend import twin
from blend.panels import factor_panel
from proxsc_fast.blend import covariates, members, outliers, periods, proximal, tuning
from proxsc_fast.blend.inputs import as_timing
from proxsc_fast.blend.precision import Precision, prepare_regressions
from proxsc_fast.blend.shared_moves import shared_moves

SHAPES = [(2, 9), (3, 4), (11, 30), (25, 7), (80, 21)]  # controls, periods
NOT_IN_POOL = np.array([-1])


def drawn(n, n_pre):
    y, x = factor_panel(np.random.default_rng([n, n_pre]), n, n_pre)
    return y - y.mean(), x - x.mean(0)


def cases(y, x):
    """The treated unit and two placebos: the target, its skip, and the controls that it may use."""
    columns = np.arange(x.shape[1])
    yield y, NOT_IN_POOL, columns
    for j in columns[[0, -1]]:
        yield x[:, j], np.array([j]), np.delete(columns, j)


@pytest.mark.parametrize(("n", "n_pre"), SHAPES)
def test_the_kernels_weights_are_the_twins(n, n_pre):
    y, x = factor_panel(np.random.default_rng([n, n_pre]), n, n_pre)
    timing = as_timing(n_pre + 1, n_pre, None, None)
    pool = members.in_views((x - x.mean(0)).T, x.mean(0), 0.0, timing)
    for target, skip, used in cases(y, x):
        expected = np.zeros((2 * len(tuning.VIEWS), n))
        expected[:, used] = np.vstack(
            [twin.view_weights(target, x[:, used], view, tuning.NEAREST) for view in tuning.VIEWS]
        )
        level = target.mean(keepdims=True)
        viewed = members.in_views(target[None] - level, level, 0.0, timing, pool)
        found = members.member_weights(pool, viewed, skip)
        assert_allclose(found[0], expected, atol=1e-9)


@pytest.mark.parametrize(("n", "n_pre"), SHAPES)
def test_the_correction_solves_its_least_squares_problem(n, n_pre):
    y, x = drawn(n, n_pre)
    proxies = proximal.prepare_proxies(x.T)
    damping = tuning.DAMPING * ((1 + np.sqrt(n / n_pre)) ** 2 - 1)
    for target, skip, used in cases(y, x):
        start, expected = np.zeros((2, n))
        start[used] = 1 / len(used)
        expected[used] = twin.corrected(
            target, x[:, used], proxies.noise[used], start[used], damping
        )
        change = proximal.correction(proxies, x.T, (target - x @ start)[None], start[None], skip)
        assert_allclose(start + change[0], expected, atol=1e-8)


@pytest.mark.parametrize(("n", "n_pre"), [(40, 400), (200, 100)])
def test_the_controls_noise_is_recovered(n, n_pre):
    rng = np.random.default_rng(0)
    noise = rng.uniform(0.5, 2, n)
    x = 3 * rng.normal(size=(n_pre, 2)) @ rng.uniform(size=(2, n))
    x += noise * rng.normal(size=x.shape)
    ratios = proximal.prepare_proxies((x - x.mean(0)).T).noise / noise
    # One standard deviation is estimated to within 1 / sqrt(2 periods): 7% at worst.
    assert np.median(ratios) == pytest.approx(1, abs=0.15)
    assert np.log(ratios).std() < 0.2 < np.log(noise).std()


@pytest.mark.parametrize(("n", "n_pre"), SHAPES)
def test_covariate_weights_are_posterior_means(n, n_pre):
    y, x = drawn(n, n_pre)
    z = np.random.default_rng(1).normal(size=(2, n_pre))
    prepared = covariates.prepare_covariates(z, x.T, len(x))
    for target, skip, used in cases(y + z[0], x):
        white = np.sqrt(n_pre) * twin.whitened(target[:, None], 0.6, 0)[:, 0]
        expected = twin.covariate_slopes(
            white, prepared.controls[used].T, prepared.white.T, covariates._PRIOR_VARIANCES / 2
        )
        found = covariates.covariate_weights(prepared, target[None], skip).means
        assert_allclose(found[0], expected / prepared.lengths, rtol=1e-6, atol=1e-9)


def precision_of(x, skip):
    n_pre, n = x.shape
    viewed = members.in_views(x.T, np.zeros(n), None, as_timing(n_pre + 1, n_pre, None, None))
    return Precision.of(prepare_regressions(viewed), skip)


@pytest.mark.parametrize(("n", "n_pre"), SHAPES[2:])
def test_outliers_pass_their_weight_to_their_own_regressions(n, n_pre):
    y, x = drawn(n, n_pre)
    rng = np.random.default_rng(0)
    changes = x.std(0) * (rng.normal(size=n) + 100 * np.isin(np.arange(n), [0, 1]))
    for _, skip, used in cases(y, x):
        weights, expected = np.zeros((2, n))
        weights[used] = rng.uniform(size=len(used))
        covariance = twin.covariance_of_changes(x[:, used], n / n_pre)
        expected[used] = twin.huber_weights(covariance, changes[used], weights[used])
        found = outliers.huber_weights(precision_of(x, skip), changes[None], weights[None, None])
        assert_allclose(found[0, 0], expected, atol=1e-9)
        assert not np.allclose(expected, weights)


@pytest.mark.parametrize(("n", "n_pre"), SHAPES[2:])
def test_a_shared_move_is_cancelled_with_the_least_variance(monkeypatch, n, n_pre):
    monkeypatch.setattr(tuning, "LEAST_INFORMATION", 0)
    y, x = drawn(n, n_pre)
    exposures, imbalances = np.array([np.ones(n), x.std(0)]), np.array([0.3, -2])
    for _, skip, used in cases(y, x):
        moves = shared_moves(precision_of(x, skip), exposures, x[0])
        covariance = twin.covariance_of_changes(x[:, used], n / n_pre)
        for kind, rows in zip(moves.kinds[1:], ([0], [1], [0, 1]), strict=True):
            expected = np.zeros(n)
            expected[used] = twin.repair(covariance, exposures[rows][:, used], imbalances[rows])
            found = kind * (moves.mixing[0] @ imbalances) @ moves.repairs[0]
            assert_allclose(found, expected, atol=1e-9)


def learned(series, n_post=1, steps=None):
    n_pre = series.shape[1]
    return periods.candidate_weights(series, as_timing(n_pre + n_post, n_pre, None, steps))[-1]


def test_learned_period_weights_follow_the_kind_of_noise():
    shocks = np.random.default_rng(0).normal(size=(4000, 24))
    # The taper adds a random walk of variance 1 / 23 to white noise of 11 / 23 plus the nugget.
    # The best forecast of that is exponential smoothing, with the Kalman filter's steady gain.
    ratio = (1 / 23) / (11 / 23 + tuning.NUGGET)
    gain = (np.sqrt(ratio**2 + 4 * ratio) - ratio) / 2
    assert_allclose(learned(shocks)[::-1], gain * (1 - gain) ** np.arange(24), atol=0.05)
    assert learned(shocks.cumsum(1))[-1] > 0.8


def test_learned_period_weights_find_the_season_across_a_wash_out():
    rng = np.random.default_rng(0)
    seasonal = np.tile(rng.normal(size=(500, 6)), 8) + 0.1 * rng.normal(size=(500, 48))
    assert learned(seasonal).argmax() == 48 - 6
    assert learned(seasonal, steps=[*range(48), 50]).argmax() == 50 - 6
