"""Checks on fits that do not carry over neatly."""

import numpy as np
import pytest

import proxsc_fast as px
from panels import EXAMPLE, ignore_concerns
from proxsc_fast.cli import main

pytestmark = ignore_concerns
PANEL = px.example_panel()


def test_a_function_that_needs_all_its_columns_fails_only_its_rows():
    fit = px.fit(PANEL, **EXAMPLE, h=lambda w: w @ np.eye(2), q=lambda z: z @ np.eye(2))
    table = px.leave_one_out(fit).set_index("left_out")
    assert table.loc[["Birch", "Elm", "Yew"], "status"].tolist() == [
        "failed",
        "failed",
        "converged",
    ]
    assert "ValueError" in table.loc["Birch", "note"]
    assert set(px.compare(fit)["status"]) == {"converged", "failed"}


def test_the_real_effect_does_not_reach_abadies_placebo():
    options = EXAMPLE | {"q_proxies": None, "method": "abadie"}
    fits = [px.fit(px.example_panel(effect=effect), **options) for effect in (0, 10)]
    none, large = (px.placebo_in_time(fit, "2015-01").att for fit in fits)
    assert large == pytest.approx(none)


def test_the_command_plots_the_comparison_that_it_printed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PANEL.to_csv("sales.csv", index=False)
    words = (
        "fit sales.csv --unit region --time month --outcome sales --treated Alder --start 2020-01 "
        "--donors Birch Cedar --q-proxies Elm --compare ols --plot a.svg --plot-kind methods"
    )
    assert main(words.split()) == 0
    drawing = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "OLS" in drawing
    assert "Weighting" not in drawing


def test_the_wrong_kind_of_argument_is_named():
    with pytest.raises(px.SpecificationError, match="multistart takes the result of fit"):
        px.multistart(PANEL)
    with pytest.raises(px.SpecificationError, match="takes a data frame, not Fit"):
        px.write_table(px.fit(PANEL, **EXAMPLE), "a.csv")
    with pytest.raises(px.SpecificationError, match="Did you mean 'tcp'"):
        px.monte_carlo("small_t", replications=2, executor="tpc://127.0.0.1:1")


def test_refits_keep_a_covariate_that_is_a_proxy_in_q():
    in_q = {"q_proxies": ["Elm", "temperature:Fir"]}
    options = EXAMPLE | in_q | {"covariates": ["temperature:Fir"], "covariate_role": "proxies"}
    options |= {"ridge": 0.01}
    fit = px.fit(PANEL, **options)
    without_yew = px.fit(PANEL[PANEL["region"] != "Yew"], **options)
    table = px.leave_one_out(fit).set_index("left_out")
    assert table.loc["Yew", "att"] == pytest.approx(without_yew.att, rel=1e-10)
    assert px.compare(fit).query("reported")["att"].item() == pytest.approx(fit.att, rel=1e-10)
    assert px.placebo_in_space(fit).n_placebos == 23
