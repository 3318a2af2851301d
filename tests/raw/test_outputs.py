"""The command, the plots and the reports, on raw files."""

import json
import shlex

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy import s_

import proxsc_fast as px
from proxsc_fast._text import number
from proxsc_fast.cli import main
from raw.panels import COLUMNS, METHODS, START, blank, fit, fit_many, long, treated

RNG = np.random.default_rng(0)
GAPPY = blank(treated(2), s_[5, 0], s_[32, 0], s_[34, 0], s_[:3, 7], s_[35, 4])
FRAME = long(
    GAPPY,
    people=RNG.uniform(99, 101, GAPPY.shape),
    price=RNG.normal(size=GAPPY.shape),
    cell=[*"AB", *"C" * 12],
).dropna()
ONE = {"treated": "u0", "start": START}


@pytest.mark.parametrize(
    ("call", "options"),
    [
        (px.fit, ONE | {"gaps": "zero", "combine": "sum", "per": "people"}),
        (px.fit, ONE | {"transform": "log", "adjust_for": "price"}),
        (px.fit, ONE | {"recorded_as": "100 log"}),
        (px.fit_many, {"treatment": "cell", "control": "C", "start": START, "transform": "log"}),
        (px.power, {"treated": "u0", "duration": 3, "replays": 2, "per": "people"}),
    ],
)
def test_each_flag_does_what_its_argument_does(call, options, tmp_path, capsys):
    FRAME.to_csv(path := tmp_path / "raw.csv", index=False)
    options = COLUMNS | options | {"method": "did"}
    flags = [w for name, v in options.items() for w in (f"--{name.replace('_', '-')}", str(v))]
    assert main(["power" if call is px.power else "fit", str(path), *flags, "--json"]) == 0
    found, expected = json.loads(capsys.readouterr().out), call(path, **options).to_dict()
    for key in ("outcome", "att", "conf_int", "by_group", "detectable"):
        assert found.get(key) == json.loads(json.dumps(expected.get(key)))


def test_the_flag_in_a_question_answers_it(tmp_path, capsys):
    long(RNG.poisson(100, (40, 14)).cumsum(axis=0)).to_csv(path := tmp_path / "raw.csv")
    words = [
        "fit",
        str(path),
        *shlex.split("--unit u --time t --outcome y --treated u0 --start 30"),
    ]
    main(words)
    flag = "--recorded-as" + " ".join(capsys.readouterr().out.split()).split("--recorded-as")[1]
    assert main([*words, *shlex.split(flag.split(" to fit")[0])]) == 0
    assert "In percent" in capsys.readouterr().out


def test_the_command_names_the_interval_of_a_total_and_writes_the_groups(tmp_path, capsys):
    FRAME.to_csv(path := tmp_path / "raw.csv", index=False)
    words = ["fit", str(path), *shlex.split("--unit u --time t --outcome y --start 30 --json")]
    main([*words, *shlex.split("--treated u0 --method outcome --donors u3 u4 --cumulative")])
    found = json.loads(capsys.readouterr().out)
    assert found["cumulative_effect"]["interval"] == "model"
    assert found["calibrated"]["total"]["interval"] == "calibrated"
    main([*words, *shlex.split("--treatment cell --control C --tables"), str(tmp_path)])
    assert list(pd.read_csv(tmp_path / "by_group.csv").group) == ["A", "B"]


def drawn(ax):
    plt.close(ax.figure)
    return {line.get_label(): line for line in ax.lines}


def test_the_plot_marks_what_was_filled():
    lines = drawn(fit(GAPPY, transform="log", method="did").plot())
    assert np.flatnonzero(~np.isnan(lines["Filled"].get_ydata())).tolist() == [5]
    assert list(lines["A control is filled"].get_xdata()) == [0, 1, 2, 35]
    np.testing.assert_allclose(lines["u0"].get_ydata(), GAPPY[:, 0])
    assert np.flatnonzero(lines["u0"].get_markevery()).tolist() == [33]  # no line reaches it


def test_the_plot_marks_a_pause():
    frame = long(treated()).assign(on=lambda d: (d.u == "u0") & d.t.isin([30, 31, 35, 36]))
    lines = drawn(fit(frame, treatment="on", method="did").plot("gap"))
    assert list(lines["Treatment is off"].get_xdata()) == [32, 33, 34]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dr", "groups"])
def test_the_report_leads_in_the_outcomes_units(name, tmp_path):
    options = {"transform": "log", "per": "people", "adjust_for": "price"}
    if name == "groups":
        found = fit_many(FRAME, treatment="cell", control="C", start=START, holdout=4, **options)
    else:
        found = fit(FRAME, exclude="u1", **options, **METHODS[name])
    found.report(path := tmp_path / "report.html")
    top = path.read_text("utf-8").split('<section class="verdict')[1].split("</dl>")[0]
    total = found.cumulative_effect("calibrated")
    for figure in (found.att, total.value, *total.conf_int()):
        assert number(figure) in top
