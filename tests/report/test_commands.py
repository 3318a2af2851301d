"""The checks and the files of `proxsc fit`."""

import json
import shlex

import pandas as pd
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.cli import main
from small_panel import fit_small, small_panel

pytestmark = ignore_concerns
FIT = "fit data.csv --time month --treated u0 --start 2015-01 --donors u1 u2 --q-proxies u3"
CHECKS = (
    "--placebo-in-space --placebo-in-time 2013-07 2014-01 --leave-one-out --compare dr ols "
    "--compare-q-proxies u4 --compare-q-proxies u3 u4 --bands periods --band-level 0.8"
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    small_panel(effect=3).to_csv("data.csv", index=False)
    return lambda flags: (main(shlex.split(f"{FIT} {flags}")), capsys.readouterr())


def test_the_flags_give_what_the_functions_give(run):
    status, printed = run(f"{CHECKS} --json --tables out --table-format csv tex")
    assert status == 0
    content, fit = json.loads(printed.out), fit_small(small_panel(effect=3))
    placebos = px.placebo_in_space(fit)
    assert content["placebo_in_space"]["conf_int"] == pytest.approx(placebos.conf_int(10 / 11))
    for name, column, table in (
        ("placebo_in_time", "att", px.placebo_in_time(fit, ["2013-07", "2014-01"])),
        ("leave_one_out", "att", px.leave_one_out(fit)),
        ("compare", "att", px.compare(fit, ["dr", "ols"], [["u4"], ["u3", "u4"]])),
        ("prediction_bands", "low", px.prediction_bands(fit, 0.8, "periods")),
    ):
        expected = pytest.approx(list(table[column]))
        assert [row[column] for row in content[name]] == expected
        assert list(pd.read_csv(f"out/{name}.csv")[column]) == expected


def test_text_a_plot_and_a_report(run, tmp_path):
    status, printed = run(f"{CHECKS} --plot p.pdf --plot-kind methods --report r.html")
    assert status == 0
    assert "Rank p-value            0.0909" in printed.out
    assert "Without u3 (q proxy): No proxy is left in q" in printed.out
    assert (tmp_path / "p.pdf").read_bytes().startswith(b"%PDF")
    assert "A rise stands out" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ("--report data.csv", ".html"),
        ("--plot p.doc", ".png"),
        ("--plot-kind gap", "needs --plot"),
        ("--table-format md", "needs --tables"),
        ("--placebo-in-time 2015-06", "cannot start in 2015-06"),
    ],
)
def test_a_slip_is_named_before_anything_is_printed(run, flags, says):
    status, printed = run(flags)
    assert (status, printed.out) == (1, "")
    assert says in printed.err
