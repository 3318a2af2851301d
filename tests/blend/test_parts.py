"""Known answers for steps of the twin, which the kernel is held to."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from blend import twin
from proxsc_fast.blend import tuning
from proxsc_fast.blend.inputs import as_timing


@pytest.mark.parametrize(("n", "n_pre"), [(40, 400), (200, 100)])
def test_the_controls_noise_is_recovered(n, n_pre):
    rng = np.random.default_rng(0)
    noise = rng.uniform(0.5, 2, n)
    x = 3 * rng.normal(size=(n_pre, 2)) @ rng.uniform(size=(2, n))
    x += noise * rng.normal(size=x.shape)
    ratios = twin.donor_noises(x - x.mean(0)) / noise
    # One standard deviation is estimated to within 1 / sqrt(2 periods): 7% at worst.
    assert np.median(ratios) == pytest.approx(1, abs=0.15)
    assert np.log(ratios).std() < 0.2 < np.log(noise).std()


def learned(series, n_post=1, steps=None):
    n_pre = series.shape[1]
    return twin.learned(series.T, as_timing(n_pre + n_post, n_pre, None, steps))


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
