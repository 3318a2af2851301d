"""Intervals and p-values beyond the last rank."""

import numpy as np
import pytest
from scipy import stats

from proxsc_fast.inference.calibration import CalibratedEstimate


@pytest.mark.parametrize("rule", [1, 2])
@pytest.mark.parametrize("n", [1, 3, 4, 12, 60])
def test_the_interval_just_holds_zero_at_one_less_the_p_value(n, rule):
    errors = np.random.default_rng(n).normal(size=n)
    for times in (0.5, 4, 30):
        estimate = CalibratedEstimate.of(times * np.abs(errors).max(), errors, rule=rule)
        if estimate.p_value > 1e-9:
            low, _ = estimate.conf_int(1 - estimate.p_value)
            assert low == pytest.approx(0, abs=1e-6 * estimate.value)


@pytest.mark.parametrize("n", [4, 20])
def test_small_p_values_are_as_rare_as_they_say_under_heavy_tails(n):
    """The chance that the next error is beyond the interval, averaged over sets of placebos."""
    errors = np.random.default_rng(0).standard_t(4, (2000, n))
    halves = [CalibratedEstimate.of(0, row).conf_int(0.999)[1] for row in errors]
    assert 0.0001 < 2 * stats.t.sf(halves, 4).mean() < 0.0015


def test_the_first_rule_keeps_its_tail():
    estimate = CalibratedEstimate.of(9, np.array([1, -1, 1, 1, -1.0]), rule=1)
    assert estimate.p_value == pytest.approx(2 * stats.t.sf(9, 4))
    assert estimate.conf_int()[1] == pytest.approx(9 + stats.t.ppf(0.975, 4))
