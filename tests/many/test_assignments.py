"""The interval of an average, against the variance that difference in differences must have."""

import numpy as np
import pytest

from many.panels import fit, noise

pytestmark = pytest.mark.filterwarnings("ignore::proxsc_fast.ProxscWarning")


@pytest.mark.parametrize(("k", "n", "pool"), [(15, 20, False), (60, 20, False), (15, 20, True)])
def test_the_variance_allows_for_shared_controls(k, n, pool):
    """With k treated and n controls it is v (1/k + 1/n). Their placebos show v as `spread`."""
    ratios = []
    for seed in range(4):
        frame = noise(seed, k + n, 205)
        starts = {f"u{j}": 200 for j in range(k)}
        many = fit(frame, starts, method="did", holdout=0, pool=pool)
        controls = frame.iloc[:, k + 1 :]
        spread = (controls[200:].mean() - controls[:200].mean()).var()
        ratios.append(many.std_error**2 / (spread * (1 / k + 1 / n)))
    assert np.mean(ratios) == pytest.approx(1, abs=0.1)


def test_cohorts_that_share_no_period_share_no_shock():
    """Two cohorts of ten, followed for five periods each: v (1/10 + 1/n) / 2."""
    ratios = []
    for seed in range(4):
        frame, starts = noise(seed, 80, 210), {f"u{j}": 200 + 5 * (j % 2) for j in range(20)}
        many = fit(frame, starts, method="did", holdout=0, horizon=5)
        ratios.append(many.std_error**2 / ((many.by_cohort["std_error"] ** 2).sum() / 4))
    assert np.mean(ratios) == pytest.approx(1, abs=0.1)
