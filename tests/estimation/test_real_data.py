"""The paper's three studies against an independent implementation's converged figures."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from panels import fit_study, ignore_concerns
from warned import warned

pytestmark = [pytest.mark.data, ignore_concerns]
REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "converged.csv")


@pytest.mark.parametrize(
    "row",
    list(REFERENCE.query("analysis == 'main'").itertuples()),
    ids=lambda row: f"{row.study}-{row.method}-{row.n_q_proxies}",
)
def test_main_rows(data_dir, row):
    fit = fit_study(data_dir, row.study, row.n_q_proxies, method=row.method)
    assert fit.status == row.status
    assert fit.att == pytest.approx(row.att, rel=1e-5, nan_ok=True)
    assert fit.std_error == pytest.approx(row.std_error, rel=1e-3, nan_ok=True)
    for name in ("objective", "effective_periods"):
        if not np.isnan(getattr(row, name)):
            assert getattr(fit, name) == pytest.approx(getattr(row, name), rel=1e-5)


@pytest.mark.parametrize(("study", "n_q"), [("kansas", 2), ("kansas", 3), ("brazil", 3)])
def test_a_ridge_gives_an_interval_where_there_was_none(data_dir, study, n_q):
    assert np.isnan(fit_study(data_dir, study, n_q).std_error)
    fit = fit_study(data_dir, study, n_q, ridge=0.001, trend_uncertainty=True)
    assert fit.status == "converged"
    assert np.isfinite(fit.conf_int()).all()


def test_prewhitening_keeps_every_direction_of_ill_conditioned_scores(data_dir):
    """A VAR is the same in any basis, and the influence series are a well-conditioned one."""
    cov = px.HAC("bartlett", 1, prewhite=1, adjust=False)
    fit = fit_study(data_dir, "kansas", 1, detrend=None, scale="max", ridge=0.1, cov=cov)
    series = fit._result.sandwich.influence
    unit = series / series.std(axis=0)
    slopes = np.linalg.lstsq(unit[:-1], unit[1:], rcond=1e-13)[0]
    recoloured = (unit[1:] - unit[:-1] @ slopes) @ np.linalg.inv(np.eye(len(slopes)) - slopes)
    expected = np.sum((recoloured[:, -2] * series[:, -2].std()) ** 2) / len(series) ** 2
    assert fit.vcov.iloc[-2, -2] == pytest.approx(expected, rel=1e-5)


def test_abadies_weights_choose_the_papers_donors_for_kansas(data_dir):
    fit = fit_study(data_dir, "kansas", 1, donors=4, scale="max")
    assert set(fit.donors) == {"North Dakota", "South Carolina", "Texas", "Washington"}


def test_multistart_finds_floridas_distant_minimum_and_keeps_the_local_one(data_dir):
    fit = fit_study(data_dir, "florida", 1)
    with warned("another_minimum"):
        table = px.multistart(fit)
    assert table["effective_periods"][0] == pytest.approx(2, abs=0.5)
    assert not table["reported"][0]
    assert table.loc[table["reported"], "effective_periods"].item() == pytest.approx(42.53733)
