"""Conformal intervals, against a scan that refits from the definitions."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import proxsc_fast as px
from family.members import SIMPLEX, SINGLE, TWO, fit_member, series
from panels import ignore_concerns, quietly
from proxsc_fast.api.result import result_of
from proxsc_fast.report.plots import plot_trajectory
from small_panel import N_PRE, small_panel
from warned import warned


def with_ones(matrix):
    return np.column_stack([np.ones(len(matrix)), matrix])


def two_proxy(y, w, z):
    return y - w @ np.linalg.lstsq(z.T @ w, z.T @ y, rcond=None)[0]


def bridge(y, w, z):
    return two_proxy(y, with_ones(w), with_ones(z))


def simplex(y, w, z):
    """With two donors it is a line search, stopped at the ends."""
    along, rest = z.T @ (w[:, 0] - w[:, 1]), z.T @ (y - w[:, 1])
    share = np.clip(along @ rest / (along @ along), 0, 1)
    return y - w @ [share, 1 - share]


def single_proxy(y, w, z):
    """With no trend, and a ridge of one."""
    w = np.hstack([w, z])
    slopes = y @ w / len(y)
    return y - w @ slopes * (y @ y / len(y)) / (slopes @ slopes + 1)


CASES = {
    bridge: {"method": "outcome"},
    two_proxy: TWO,
    simplex: SIMPLEX,
    single_proxy: SINGLE | {"instrument_trend": "none", "donor_ridge": 1},
}


@ignore_concerns
@pytest.mark.parametrize("refit", CASES)
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_a_scan_accepts_the_interval_and_nothing_just_beyond(refit, level):
    y, w, z, n = series(1, effect=3)
    bands = px.prediction_bands(px.fit_arrays(y, w, z, n, **CASES[refit]), level, "conformal")
    for later in (0, 7, 19):
        rows = [*range(n), n + later]

        def accepts(effect, rows=rows):
            sizes = np.abs(refit(y[rows] - effect * (np.arange(n + 1) == n), w[rows], z[rows]))
            return np.mean(sizes >= sizes[-1]) > 1 - level

        low, high = bands.iloc[later][["gap_low", "gap_high"]]
        assert all(map(accepts, np.linspace(low + 1e-6, high - 1e-6, 60)))
        assert not accepts(low - 1e-6) and not accepts(high + 1e-6)
    assert bands["low"].tolist() == pytest.approx((bands.observed - bands.gap_high).tolist())
    assert set(bands["calibration"]) == {"conformal"}


@ignore_concerns
@pytest.mark.parametrize(
    "options",
    [SINGLE, {"method": "outcome", "detrend": 1, "g_h": px.Polynomial(2), "h_offset": "u9"}],
    ids=["single", "bridge"],
)
def test_the_ends_move_with_the_effect_whatever_the_preprocessing(options):
    plain, raised = (
        px.prediction_bands(fit_member(options, small_panel(effect=e)), 0.8, "conformal")
        for e in (0, 100)
    )
    assert np.isfinite(plain["gap_low"]).all()
    assert (raised.gap_low - plain.gap_low).tolist() == pytest.approx([100] * len(plain), abs=1e-5)
    assert ((plain.gap_low < plain.gap) & (plain.gap < plain.gap_high)).all()


@ignore_concerns
@pytest.mark.slow
def test_it_covers_exchangeable_periods_at_its_level():
    """With 19 earlier periods, a level of 0.8 is exact."""
    rng, covered = np.random.default_rng(0), []
    for _ in range(300):
        y, w, z = (5 + rng.normal(size=21)) + 0.3 * rng.normal(size=(3, 21))
        first = px.prediction_bands(px.fit_arrays(y, w, z, 19, **TWO), 0.8, "conformal").iloc[0]
        covered.append(first.gap_low <= 0 <= first.gap_high)
    assert np.mean(covered) == pytest.approx(0.8, abs=3 * np.sqrt(0.16 / 300))


def test_an_open_end_is_infinite_and_announced():
    y, w, z, n = series()
    far = 60.0 * (np.arange(len(y)) == n + 2)  # a period that the refit can match by itself
    with quietly():
        fit = px.fit_arrays(y, w + np.outer(far, [1, -1]), z + np.outer(far, z[0] - 20), n, **TWO)
    with warned("open_conformal_interval", periods=[str(N_PRE + 2)]):
        bands = px.prediction_bands(fit, 0.9, "conformal")
    assert np.isinf(bands[["low", "high"]].iloc[2]).any()


@pytest.mark.parametrize(
    ("options", "level", "words"),
    [
        ({"method": "sdid"}, 0.9, "sdid.*'outcome' or 'single_proxy'"),
        ({"method": "outcome", "weight": "two-step"}, 0.9, "weight.*calibration"),
        ({"method": "outcome", "h_link": "log"}, 0.9, "h_link.*calibration"),
        (SINGLE, 0.99, " 99 .* 60"),
    ],
)
def test_refusals(options, level, words):
    with pytest.raises(px.SpecificationError, match=words):
        px.prediction_bands(fit_member(options), level, "conformal")


@pytest.mark.data
@ignore_concerns
def test_two_rays_are_joined_and_drawn_as_open(data_dir):
    study = {"outcome": "gdp", "treated": "West Germany", "start": 1991, "method": "outcome"}
    fit = px.fit(data_dir / "germany.csv", **study)
    bands = px.prediction_bands(fit, calibration="conformal")
    assert bands.gap.between(bands.gap_low, bands.gap_high).all()
    assert np.isinf(bands[["low", "high"]].iloc[0]).all()
    ax = plot_trajectory(result_of(fit, "test"), Figure().add_subplot(), bands)
    shaded = np.vstack([path.vertices for path in ax.collections[0].get_paths()])
    assert tuple(shaded.min(axis=0)) == (1991, ax.get_ylim()[0])
    assert tuple(shaded.max(axis=0)) == (2003, ax.get_ylim()[1])
