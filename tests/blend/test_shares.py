"""Options with smaller placebo errors get larger shares, and the estimate gains by it."""

import numpy as np
import pytest

from proxsc_fast.blend import tuning
from proxsc_fast.blend.describe import PERIOD_WEIGHTS
from proxsc_fast.blend.fitting import Blended
from proxsc_fast.blend.inputs import as_timing
from proxsc_fast.blend.pool import prepare_pool

N_PRE = 40
N_MEMBERS = 2 * len(tuning.VIEWS)


def pool_of(series):
    return prepare_pool(series, series[:0], as_timing(series.shape[1], N_PRE, None, None), False)


def placebos(pool, members):
    n = len(members)
    return Blended(**pool.kernel.blend(members.reshape(-1, n), n, placebos=np.arange(n)))


def period_shares(series):
    """Every member is the plain mean of the other controls, so the gaps keep the noise's kind."""
    n = len(series)
    members = np.repeat((1 - np.eye(n))[:, None] / (n - 1), N_MEMBERS, axis=1)
    return dict(
        zip(PERIOD_WEIGHTS, placebos(pool_of(series), members).period_shares[0], strict=True)
    )


def test_period_weights_share_by_their_placebo_errors():
    """The best forecast of white noise is its mean, and that of a random walk its last value.

    For white noise and 10 later periods the two errors are as √(1/40 + 1/10) to √(1 + 1/10), or 1
    to 3. For the walk and one period they are as √(40/3) to 1. Shares go as their power -12.
    """
    shocks = np.random.default_rng(0).normal(size=(61, N_PRE + 10))
    white, walk = period_shares(shocks), period_shares(shocks[:, : N_PRE + 1].cumsum(1))
    assert white["all periods alike"] > 100 * white["the last period"]
    assert walk["the last period"] > 100 * walk["all periods alike"]


@pytest.mark.parametrize("good", [0, 5, N_MEMBERS - 1])
def test_members_share_by_their_placebo_errors(good):
    """Two kinds of unit part only after the date, so no misfit before it tells the members apart.

    One member averages a placebo's own kind, and the others the wrong kind.
    """
    n, rng = 30, np.random.default_rng(0)
    kinds = np.arange(n) % 2
    series = rng.normal(size=(n, N_PRE + 5)) + 5 * np.outer(kinds, np.arange(N_PRE + 5) >= N_PRE)
    pool = pool_of(series)
    kinds = kinds[np.argsort(pool.donors.rows)]
    same = kinds[:, None] == kinds
    members = np.repeat((~same / 15)[:, None], N_MEMBERS, axis=1)
    members[:, good] = (same - np.eye(n)) / 14
    blended = placebos(pool, members)
    assert blended.member_shares[:, good].min() > 0.99
    # Equal shares would err by nearly all of the step of 5.
    assert pool.unit * np.abs(blended.gaps[:, N_PRE:].mean(1)).mean() < 1
