"""`proxsc fit` and `proxsc demo` give what the library gives."""

import json
import subprocess
import sys

import numpy as np
import pytest

import proxsc_fast as px
from panels import EXAMPLE, STUDIES, ignore_concerns
from proxsc_fast.cli import main
from proxsc_fast.cli.shell import Shell
from proxsc_fast.messages.spelling import speaking

pytestmark = ignore_concerns


def flags(options):
    words = []
    for name, value in options.items():
        words += [f"--{name.replace('_', '-')}", *map(str, np.atleast_1d(value))]
    return words


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    px.example_panel().to_csv("sales.csv", index=False)
    return ["fit", "sales.csv", *flags(EXAMPLE)]


def run_json(words, capsys):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.data
def test_kansas(data_dir, capsys, tmp_path):
    px.datasets.load_kansas().to_csv(tmp_path / "kansas.csv", index=False)
    study = {k: v for k, v in STUDIES["kansas"].items() if k not in ("data", "trend_uncertainty")}
    options = flags(study | {"q_proxies": "Iowa", "scale": "none"})
    found = run_json(
        ["fit", str(tmp_path / "kansas.csv"), *options, "--no-trend-uncertainty"], capsys
    )
    assert found["status"] == "converged"
    assert found["att"] == pytest.approx(-0.1064314, rel=1e-5)
    assert found["std_error"] == pytest.approx(0.02039916, rel=1e-3)


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("", {}),
        ("--detrend 2 --scale none", {"detrend": 2, "scale": None}),
        ("--post-start 2021-01 --end 2024-01", {"post_start": "2021-01", "end": "2024-01"}),
        (
            "--h poly:2 --g-h spline:3 Dogwood Elm --q linear Elm",
            {"h": px.Polynomial(2), "g_h": px.Spline(3, ["Dogwood", "Elm"]), "q": px.Linear("Elm")},
        ),
        ("--g-q python:numpy.log", {"g_q": np.log}),
        ("--h-link log --q-link identity", {"h_link": "log", "q_link": "identity"}),
        ("--h-offset temperature", {"h_offset": "temperature"}),
        (
            "--covariates temperature --covariate-role donors",
            {"covariates": ["temperature"], "covariate_role": "donors"},
        ),
        (
            "--effect poly:2 --window 2021-01 2023-01",
            {"effect": px.Polynomial(2), "window": ("2021-01", "2023-01")},
        ),
        ("--post-weights" + " 1 2" * 30, {"post_weights": [1, 2] * 30}),
        ("--ridge 0.1 --cov cosine --drift", {"ridge": 0.1, "cov": px.Cosine(drift=True)}),
        ("--weight two-step", {"weight": "two-step"}),
        (
            "--kernel parzen --bandwidth 3.5 --no-adjust",
            {"cov": px.HAC("parzen", 3.5, adjust=False)},
        ),
        ("--cov newey-west --lag 2 --prewhite", {"cov": px.NeweyWest(2, prewhite=1)}),
        ("--donors 3", {"donors": 3}),
    ],
)
def test_flags(command, capsys, words, options):
    with speaking(Shell()):
        expected = px.fit("sales.csv", **EXAMPLE | options).to_dict()
    assert run_json(command + words.split(), capsys) == expected


def test_a_weight_matrix_from_a_file(command, capsys):
    weight = np.diag(np.arange(1.0, 31))
    np.savetxt("weight.csv", weight, delimiter=",")
    found = run_json([*command, "--weight", "weight.csv"], capsys)
    assert found["att"] == px.fit("sales.csv", **EXAMPLE, weight=weight).att


def test_further_estimates(command, capsys):
    further = "--effect-curve --cumulative --relative --counterfactual-mean python:numpy.log"
    words = [
        *command,
        *further.split(),
        *flags({"quantiles": 0.5, "distribution": 50, "multistart": 3}),
    ]
    found, fit = run_json(words, capsys), px.fit("sales.csv", **EXAMPLE)
    assert found["effect_curve"][0]["period"] == "2020-01"
    assert found["cumulative_effect"]["value"] == pytest.approx(60 * fit.att)
    assert found["counterfactual_mean"]["value"] == fit.counterfactual_mean(np.log).value
    assert main(words) == 0
    assert "Counterfactual quantiles" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--donors Birch Ceder", "Did you mean 'Cedar'"),
        ("--cov iid --kernel parzen", "--kernel has no part in --cov iid"),
        ("--h cubic", "--h cubic is not a basis"),
        ("--h python:nowhere.f", "No module named"),
        ("--weight twostep", "Did you mean 'two-step'"),
        ("--level 95", "level must lie"),
    ],
)
def test_errors(command, capsys, words, message):
    assert main(command + words.split()) == 1
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out


def test_demo_from_the_shell(tmp_path):
    def shell(*words):
        program = [sys.executable, "-m", "proxsc_fast", *words]
        return subprocess.run(program, cwd=tmp_path, capture_output=True, text=True)

    low, high = json.loads(shell("demo", "--json").stdout)["conf_int"]
    assert low < 3 < high
    assert (tmp_path / "proxsc-demo.png").read_bytes().startswith(b"\x89PNG")
    missing = shell("fit", "absent.csv", *flags(EXAMPLE))
    assert missing.returncode == 1
    assert "absent.csv" in missing.stderr
    assert "Traceback" not in missing.stderr
