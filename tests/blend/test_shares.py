"""Options with smaller placebo errors get larger shares, and the estimate gains by it."""

import numpy as np
import pytest

from proxsc_fast.blend import prepare
from proxsc_fast.blend.combine import blend_targets
from proxsc_fast.blend.inputs import as_timing
from proxsc_fast.blend.pool import prepare_pool

N_PRE = 400


def period_shares(panel):
    fit = prepare(panel[:, 1:], N_PRE).fit(panel[:, 0])
    return {s.label: s.share for s in fit.shares if s.choice == "period weights"}


def test_period_weights_share_by_their_placebo_errors():
    """The best forecast of white noise is its mean, and that of a random walk its last value.

    For white noise and 10 later periods the two errors are as √(1/400 + 1/10) to √(1 + 1/10), or 1
    to 3.3. For the walk and one period they are as √(400/3) to 1. With 30 placebos the shares go as
    their power -6. The history is long, so that fitting shrinks no earlier gap by much.
    """
    shocks = np.random.default_rng(0).normal(size=(N_PRE + 10, 31))
    white, walk = period_shares(shocks), period_shares(shocks[: N_PRE + 1].cumsum(0))
    assert white["all periods alike"] > 100 * white["the last period"]
    assert walk["the last period"] > 100 * walk["all periods alike"]


@pytest.mark.parametrize("good", [0, 5, 13])
def test_members_share_by_their_placebo_errors(good):
    """Two kinds of unit part only after the date, so no misfit before it tells the members apart.

    One member averages a placebo's own kind, and the 13 others the wrong kind.
    """
    n, rng = 30, np.random.default_rng(0)
    kinds = np.arange(n) % 2
    series = rng.normal(size=(n, N_PRE + 5)) + 5 * np.outer(kinds, np.arange(N_PRE + 5) >= N_PRE)
    pool = prepare_pool(series, series[:0], as_timing(N_PRE + 5, N_PRE, None, None))
    same = kinds[pool.columns][:, None] == kinds[pool.columns]
    members = np.repeat((~same / 15)[:, None], 14, axis=1)
    members[:, good] = (same - np.eye(n)) / 14
    blended, _ = blend_targets(pool, pool.series, np.arange(n), members, np.zeros((n, 0, 0)), None)
    assert blended.member_shares[:, good].min() > 0.99
    # Equal shares would err by 13/14 of the step of 5.
    assert pool.unit * np.abs(blended.estimates).mean() < 1
