"""`proxsc fit` with several treated units, `proxsc power`, and how light the command starts."""

import inspect
import io
import json
import subprocess
import sys

import pytest

import proxsc_fast as px
from interface import interface
from many.panels import STARTS, as_long, fit, untreated
from proxsc_fast.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::proxsc_fast.ProxscWarning")
COLUMNS = "--unit unit --time t --outcome y"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    as_long(untreated(), STARTS).to_csv("panel.csv", index=False)
    return lambda line: (main(f"{line} {COLUMNS}".split()), *capsys.readouterr())


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--treatment on", {}),
        ("--treated u0=20 u1=20 u2=24 --method sdid --pool", {"method": "sdid", "pool": True}),
        (
            "--treatment since --weights u0=1 u1=2 u2=3 --controls not-yet --horizon 3 --holdout 2",
            {"weights": {"u0": 1, "u1": 2, "u2": 3}, "controls": "not-yet", "horizon": 3},
        ),
    ],
)
def test_fit_turns_to_several_units_by_itself(run, flags, options):
    status, out, _ = run(f"fit panel.csv {flags} --json --level 0.8")
    assert status == 0
    assert json.loads(out)["conf_int"] == pytest.approx(fit(**options).conf_int(0.8))


def test_standard_input_is_read_once(run, monkeypatch, tmp_path):
    content = io.BytesIO((tmp_path / "panel.csv").read_bytes())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(content))
    assert "3 treated units" in run("fit - --treatment on")[1]


def test_files_are_written(run, tmp_path):
    assert run("fit panel.csv --treatment on --tables t --plot u.svg --plot-kind units")[0] == 0
    line = "power panel.csv --candidates all --duration 3 5 --replays 2 --tables t --plot p.png"
    assert "Chance of detection" in run(line)[1]
    assert {path.stem for path in tmp_path.rglob("*.*")} == {
        *("panel", "u", "p", "estimates", "trajectory", "by_unit", "by_cohort", "by_event_time"),
        *("detectable", "power", "replays", "ranking"),
    }


def test_power_gives_what_python_does(run):
    flags = "--treated u5 u6 --duration 3 --replays 3 --effects 1 2 --percent --method did --json"
    options = {"duration": 3, "replays": 3, "effects": [1, 2], "percent": True, "method": "did"}
    expected = px.power(untreated(), time="t", treated=["u5", "u6"], **options)
    table = json.loads(run(f"power panel.csv {flags}")[1])["table"]
    assert [row["power"] for row in table] == pytest.approx(expected.table["power"].tolist())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit panel.csv --treatment on --leave-one-out", "--leave-one-out cannot be used"),
        ("fit panel.csv --treated u0 u1 --start 20 --cov cosine", "--cov cannot be used"),
        ("fit panel.csv --treatment on --post-start 22", "--post-start cannot be used"),
        ("fit panel.csv --treatment on --plot a.png --plot-kind gap", "is for one treated unit"),
        ("fit panel.csv --treatment on --weights u0=big", "UNIT=X"),
        ("fit panel.csv --treatment on --weights people", "no column 'people'"),
        ("power panel.csv --treated u0 --start 20 --duration 3", "--start has no part"),
    ],
)
def test_flags_that_do_not_apply_are_refused(run, line, message):
    status, out, err = run(line)
    assert (status, out) == (1, "")
    assert message in err


@pytest.mark.parametrize(("function", "command"), [(px.fit_many, "fit"), (px.power, "power")])
def test_every_argument_has_its_flag(function, command):
    names, known = set(inspect.signature(function).parameters) - {"data", "read"}, interface()
    assert [n for n in names if f"proxsc {command} --{n.replace('_', '-')}" not in known] == []


@pytest.mark.parametrize(
    ("words", "spared"),
    [("--help", "numpy"), ("--version", "numpy"), ("fit --help", "pandas"), ("power -h", "pandas")],
)
def test_help_waits_for_no_heavy_library(words, spared):
    command = [sys.executable, "-X", "importtime", "-m", "proxsc_fast", *words.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in loaded
    assert not {spared, "pandas", "scipy", "matplotlib"} & loaded


def test_the_lazy_package_has_its_public_names_and_no_others():
    assert set(px.__all__) <= set(dir(px))
    assert all(getattr(px, name) is not None for name in px.__all__)
    with pytest.raises(AttributeError, match="fitt"):
        _ = px.fitt
