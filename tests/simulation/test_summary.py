from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import proxsc_fast as px
from proxsc_fast.simulation.outcomes import CONVERGED, Outcomes
from proxsc_fast.simulation.summary import Sharing, comparison, performance, scores, wilson_interval


def performances(outcomes, level):
    return [SimpleNamespace(**performance(fits, Sharing())) for fits in scores(outcomes, level)]


@pytest.fixture(scope="module")
def study():
    methods = {"hac": "correct.DR", "cosine": px.Specification(cov="cosine"), "sc": "abadie"}
    return px.monte_carlo("small_t", replications=120, methods=methods, level=0.8)


def test_summary_follows_from_the_draws(study):
    summary = study.summary().set_index(["T", "method"])
    for (T, method), draws in study.draws.groupby(["T", "method"], observed=True):
        if method == "sc":
            continue
        kept = draws[draws.status == "converged"]
        error = kept.att - 2
        multiple = stats.t.ppf(0.9, kept.df) if method == "cosine" else stats.norm.ppf(0.9)
        covered = error.abs() <= multiple * kept.std_error
        wilson = stats.binomtest(covered.sum(), 120).proportion_ci(method="wilson")
        expected = {
            "replications": 120,
            "bias": error.mean(),
            "bias_mcse": error.sem(),
            "sd": error.std(),
            "rmse": np.sqrt((error**2).mean()),
            "median_bias": error.median(),
            "iqr_sd": stats.iqr(error) / 1.349,
            "se_over_sd": kept.std_error.mean() / error.std(),
            "length": (2 * multiple * kept.std_error).mean(),
            "coverage": covered.sum() / 120,
            "coverage_low": wilson.low,
            "coverage_high": wilson.high,
            "failed": 1 - len(kept) / 120,
        }
        assert summary.loc[(T, method), list(expected)].to_dict() == pytest.approx(expected)
        assert 0 < len(kept) < 120
        assert draws.covered.sum() == covered.sum()


def test_a_method_without_intervals_has_no_coverage(study):
    abadie = study.summary().query("method == 'sc'")
    assert abadie[["coverage", "coverage_low", "length", "se_over_sd"]].isna().all(axis=None)
    assert (abadie.failed == 0).all()
    assert abadie.sd.notna().all()


def test_monte_carlo_errors_match_the_spread_between_studies():
    """Skewed errors, with standard errors that depend on them: normal-theory formulas fail here."""
    rng, n, n_studies = np.random.default_rng(0), 1000, 1000
    outcomes = Outcomes.blank(n, n_studies)
    outcomes.effect[:] = 0
    outcomes.att[:] = rng.gamma(3, size=(n, n_studies)) - 2.5
    outcomes.std_error[:] = 1 + 0.2 * np.abs(outcomes.att) + rng.random((n, n_studies))
    outcomes.status[rng.random((n, n_studies)) < 0.9] = CONVERGED
    table = pd.DataFrame(map(vars, performances(outcomes, 0.95)))
    for name in ("bias", "sd", "rmse", "se_over_sd", "coverage", "length", "failed", "rejected"):
        ratio = table[f"{name}_mcse"].mean() / table[name].std()
        assert ratio == pytest.approx(1, abs=4 / np.sqrt(2 * n_studies)), name

    # A second method that shares most of its error with the first, as on the same draws.
    other = outcomes._replace(att=outcomes.att + 0.4 * rng.normal(size=(n, n_studies)))
    other = other._replace(std_error=outcomes.std_error + 0.3 * rng.random((n, n_studies)))
    pairs = zip(scores(other, 0.95), scores(outcomes, 0.95), strict=True)
    paired = pd.DataFrame(comparison(*pair, Sharing()) for pair in pairs)
    assert paired.rmse_ratio.mean() == pytest.approx(np.sqrt(1 + 0.16 / 3.25), abs=0.002)
    for name in paired.columns[::2]:
        ratio = paired[f"{name}_mcse"].mean() / paired[name].std()
        assert ratio == pytest.approx(1, abs=4 / np.sqrt(2 * n_studies)), name


@pytest.mark.parametrize(("of_units", "of_dates"), [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_errors_of_placebos_match_the_spread_between_panels(of_units, of_dates):
    """20 units at 12 dates, each of whose 6 periods overlap those of the next two dates."""
    rng, n_panels = np.random.default_rng(0), 600
    shocks = rng.normal(size=(n_panels, 20, 28)) + of_dates * rng.normal(size=(n_panels, 1, 28))
    values = np.lib.stride_tricks.sliding_window_view(shocks, 6, axis=2).mean(axis=3)[:, :, ::2]
    values = (values + of_units * rng.normal(size=(n_panels, 20, 1))).reshape(n_panels, -1)
    sharing = Sharing(np.repeat(np.arange(20), 12), np.tile(np.arange(0, 24, 2), 20), 6)
    truth = values.mean(axis=1).std()
    found = np.sqrt(np.mean([sharing.error_of_mean(one) ** 2 for one in values]))
    assert found == pytest.approx(truth, rel=0.2)
    assert Sharing().error_of_mean(values[0]) < 0.75 * truth


@pytest.mark.parametrize(("hits", "n"), [(0, 1), (1, 1), (0, 200), (190, 200), (200, 200)])
def test_wilson_interval(hits, n):
    low, high = wilson_interval(hits / n, n)
    assert (low, high) == pytest.approx(stats.binomtest(hits, n).proportion_ci(method="wilson"))
    assert 0 <= low <= hits / n <= high <= 1


@pytest.mark.filterwarnings("error")
def test_summary_of_nothing_or_of_one_fit():
    outcomes = Outcomes.blank(1, 2)
    outcomes.effect[:], outcomes.att[0, 1], outcomes.std_error[0, 1] = 2, 2.5, 1
    outcomes.status[0, 1] = CONVERGED
    none, one = performances(outcomes, 0.95)
    assert (none.failed, none.coverage, one.bias, one.coverage) == (1, 0, 0.5, 1)
    assert np.isnan([none.bias, none.sd, one.sd, one.iqr_sd, one.bias_mcse]).all()


@pytest.mark.parametrize("table", ["draws", "summary"])
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_export_keeps_every_digit(study, tmp_path, table, suffix):
    path = tmp_path / f"out.{suffix}"
    study.export(path, table)
    read = getattr(pd, f"read_{suffix}")(path, engine="pyarrow")
    expected = study.draws if table == "draws" else study.summary()
    assert list(read) == list(expected)
    for name in expected:
        np.testing.assert_array_equal(np.array(read[name].tolist()), expected[name].tolist())
