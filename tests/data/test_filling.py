"""The Gaussian process that fills gaps, against its definition and on series that suit it."""

import warnings

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from proxsc_fast.panel import filling
from proxsc_fast.panel.filling import fill_from, fill_from_each_other, interpolated


def test_one_inverse_gives_each_series_its_conditional_mean_and_likelihood():
    rng = np.random.default_rng(0)
    series, absent = rng.normal(size=(12, 4)), rng.random((12, 4)) < 0.3
    covariance = 5 + series @ series.T / 4 + 0.3 * np.eye(12)
    changes, likelihoods = filling._corrections(series, absent, covariance, 1 / 4)
    for y, gap, change, likelihood in zip(series.T, absent.T, changes.T, likelihoods, strict=True):
        others = covariance - np.outer(y, y) / 4
        dual = np.linalg.solve(others[~gap][:, ~gap], y[~gap])
        assert (y + change)[gap] == pytest.approx(others[gap][:, ~gap] @ dual)
        volume = np.linalg.slogdet(others[~gap][:, ~gap])[1]
        assert -2 * likelihood == pytest.approx(
            volume + ((~gap).sum() - 1) * np.log(y[~gap] @ dual)
        )


@pytest.mark.parametrize("n_periods", [60, 800])
def test_common_moves_are_restored_to_about_the_noise(n_periods):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(n_periods, 2)) @ rng.normal(1, 1, (2, 15))
    values += rng.normal(0, 5, 15) + 0.1 * rng.normal(size=values.shape)
    absent = rng.random(values.shape) < 0.05
    absent[: n_periods // 3, :3] = True
    filled = fill_from_each_other(
        np.where(absent, np.nan, values), np.arange(n_periods, dtype=float)
    )
    assert (filled[~absent] == values[~absent]).all()
    assert np.sqrt(np.mean((filled - values)[absent] ** 2)) < 0.2


def test_a_series_that_follows_no_other_is_filled_from_its_neighbours():
    rng, steps = np.random.default_rng(2), np.arange(100.0)
    walk, absent = rng.normal(size=100).cumsum(), steps % 7 == 3
    gappy = np.where(absent, np.nan, walk)
    lines = interpolated(gappy[:, None], steps)[:, 0]  # the best guess for a random walk
    filled = fill_from(gappy, rng.normal(size=(100, 8)), steps)
    assert np.linalg.norm(filled - walk) < 1.2 * np.linalg.norm(lines - walk)


def test_counts_are_not_filled_below_zero():
    values = np.maximum(np.arange(20.0)[:, None] + np.arange(0, -12, -2), 0) ** 1.5
    values[:9, -1] = np.nan
    values[:, 0] += 30 - np.arange(20.0)
    assert fill_from_each_other(values, np.arange(20.0)).min() == 0


def test_the_missing_value_of_r_is_a_gap_like_any_other():
    values = 50 + np.random.default_rng(3).normal(size=(20, 12))
    estimates = []
    for missing in (np.nan, np.array(0x7FF00000000007A2, np.int64).view(np.float64)):
        values[3:6, 1:4] = missing
        frame = pd.DataFrame(values).add_prefix("u").assign(t=range(20))
        with warnings.catch_warnings(action="ignore", category=px.ProxscWarning):
            warnings.simplefilter("error", RuntimeWarning)
            estimates.append(px.fit(frame, time="t", treated="u0", start=15).att)
    assert estimates[0] == estimates[1]
