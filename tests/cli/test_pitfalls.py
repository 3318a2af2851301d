"""Data that mislead, and numbers derived from a fit, as a user of the shell meets them."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from proxsc_fast.cli import main

pytestmark = pytest.mark.filterwarnings("always::proxsc_fast.ProxscWarning")

PLAIN = "--time day --treated town --start 61"
ROLES = f"{PLAIN} --donors a b --q-proxies c d"
RAMP = np.arange(1.0, 21.0)
PYTHON_SYNTAX = re.compile(r"px\.|fit\.[a-z]|=[\[{'\"]|True|False|None")


def towns(effect=4.0, level=30.0):
    """Two factors, and noise of 0.2: a mean over the 20 treated days errs by about 0.1."""
    rng = np.random.default_rng(0)
    loadings = np.column_stack([[0.7, 0.6], np.eye(2), np.eye(2), rng.uniform(0.2, 1, (2, 7))])
    values = level + rng.normal(0, 2, (80, 2)) @ loadings + rng.normal(0, 0.2, (80, 12))
    values[60:, 0] += effect
    return pd.DataFrame(values, columns=["town", *"abcdefghijk"]).assign(day=np.arange(1, 81))


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Runs a line, which must end with `status` and show no Python. Returns both streams."""
    monkeypatch.chdir(tmp_path)

    def run(line, data=None, status=0):
        if data is not None:
            data.to_csv("my data.csv", index=False)
        found = main(shlex.split(line.replace("FILE", "'my data.csv'"))[1:])
        out, err = capsys.readouterr()
        assert found == status, err
        assert not PYTHON_SYNTAX.search(err if "--json" in line else out + err)
        return out, err

    return run


@pytest.fixture
def fit(shell):
    def run(data, flags):
        out, err = shell(f"proxsc fit FILE {flags} --json", data)
        return json.loads(out) | {"said": err}

    return run


def offered(error):
    return re.search(r"^  (proxsc .*)", error, re.M)[1]


def test_the_counterfactual_mean_moves_with_the_level(fit, shell):
    flags = f"{PLAIN} --donors a b --q-proxies c --method weighting --detrend 1"
    flags += " --counterfactual-mean"
    low = fit(towns(), flags)["counterfactual_mean"]
    high = fit(towns(level=1e6 + 30), flags)["counterfactual_mean"]
    assert high["value"] - 1e6 == pytest.approx(low["value"], abs=1e-5)
    printed = shell(f"proxsc fit FILE {flags}")[0].replace(",", "")
    ends = re.search(r"Counterfactual mean\n.* (\S+) to (\S+)", printed).groups()
    assert np.array(ends, float) - 1e6 == pytest.approx(low["conf_int"], abs=low["std_error"] / 10)


def test_a_ramp_is_summed_and_shown_whatever_the_weights(fit):
    weights = " ".join(map(str, 1 / RAMP))
    found = fit(towns(RAMP), f"{ROLES} --cumulative --post-weights {weights}")
    assert found["cumulative_effect"]["value"] == pytest.approx(RAMP.sum(), abs=20 * 0.3)
    curve = fit(towns(RAMP), f"{ROLES} --effect-curve")["effect_curve"]
    assert [row["gap"] for row in curve] == pytest.approx(RAMP, abs=1)


def test_a_rise_is_positive_on_a_negative_baseline_and_doubtful_near_zero(fit):
    found = fit(towns(level=-30), f"{ROLES} --relative")
    baseline = towns(0, -30).town[60:].mean()
    assert found["relative_effect"]["value"] == pytest.approx(4 / -baseline, abs=0.3 / 30)
    assert "means little" not in found["said"]
    assert "relative to it means little" in fit(towns(level=0), f"{ROLES} --relative")["said"]


def test_abadies_method_is_not_scaled_unasked(fit):
    data = towns()
    data[["a", "b"]] *= np.outer(data.day, [1, 3]) / 20
    data["town"] = 0.25 * data.a + 0.75 * data.b - 50 * (data.day > 60)
    assert fit(data, f"{PLAIN} --method abadie")["att"] == pytest.approx(-50)


def test_an_exact_fit_warns_and_has_one_answer(fit):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 30))).add_prefix("u")
    names = list(data)
    data = data.assign(town=data.mean(axis=1), day=range(56, 65))
    one, other = (
        fit(data, f"{PLAIN} --method abadie --donors {' '.join(order)}")
        for order in (names, names[::-1])
    )
    assert one["att"] == pytest.approx(other["att"], abs=1e-8)
    assert "Exact fit" in one["said"]


def test_useless_controls_and_proxies_are_named(shell):
    rng = np.random.default_rng(1)
    out, _ = shell(f"proxsc fit FILE {ROLES}", towns().assign(town=rng.normal(30, 2, 80)))
    assert re.search(r"^Fit before treatment .* explains \d\.\d%", out, re.M)
    assert "- Poor fit before treatment" in out
    noise = pd.DataFrame(rng.normal(30, 1, (80, 70))).add_prefix("n")
    data = towns()[["day", "town", "a", "b"]].join(noise)
    out, _ = shell(f"proxsc fit FILE {PLAIN} --donors a b --method outcome", data)
    assert "- Weak proxies" in out


def test_the_flag_in_the_warning_of_a_total_removes_it(shell, fit):
    data = towns()
    data["the town's area"] = data.drop(columns="day").sum(axis=1)
    out, _ = shell(f"proxsc fit FILE {PLAIN}", data)
    flag = re.search(r"(--exclude .*?)\. For", " ".join(out.split()))[1]
    assert fit(data, f"{PLAIN} {flag}")["att"] == fit(towns(), PLAIN)["att"]


def test_the_flag_in_the_warning_of_a_code_declares_it(shell):
    data = towns()
    data.loc[[4, 17, 30, 41], "town"] = -999
    out, _ = shell(f"proxsc fit FILE {ROLES}", data)
    flag = re.search(r"'town' has the value -999 .* it with (.*?)\. If", " ".join(out.split()))[1]
    _, err = shell(f"proxsc fit FILE {ROLES} {flag} --gaps refuse", status=1)
    assert "'town' has no value in 5, 18, 31" in err


def test_rows_are_periods_only_when_that_is_said(shell, fit):
    flags = "--treated town --start 61"
    found = fit(towns()[::-1], flags)
    assert found["att"] == pytest.approx(4, abs=0.3)
    assert "'day' as time" in found["said"]
    _, err = shell(f"proxsc fit FILE {flags}", towns().drop(columns="day"), status=1)
    flag = re.search(r"oldest to newest, give (.*)\.", err)[1]
    assert fit(None, f"{flags} {flag}")["att"] == found["att"]


def test_the_command_offered_for_stacked_groups_runs_as_it_stands(shell):
    data = pd.concat([towns(effect).assign(age=age) for age, effect in (("0 to 4", 4), ("5+", 9))])
    _, err = shell(f"proxsc fit --json FILE {PLAIN} --meth did", data, status=1)
    assert "column 'age'" in err
    gaps = towns().town - towns().drop(columns=["town", "day"]).mean(axis=1)
    found = json.loads(shell(offered(err))[0])
    assert found["att"] == pytest.approx(gaps[60:].mean() - gaps[:60].mean())
    plan = "proxsc power FILE --treated town --end 60 --duration 3 --replays 5"
    assert "3 periods" in shell(offered(shell(plan, status=1)[1]))[0]


def test_the_columns_of_a_long_file_are_found(fit):
    found = fit(towns().melt("day", var_name="place", value_name="y"), "--treated town --start 61")
    assert "'place' as unit, 'day' as time, 'y' as outcome" in found["said"]
    assert found["att"] == pytest.approx(4, abs=0.3)


@pytest.mark.data
def test_one_message_leads_from_chiles_file_to_an_estimate(shell, data_dir, unavailable):
    if not (path := data_dir / "chile_stacked.csv").exists():
        unavailable("chile_stacked.csv is not among the data")
    _, err = shell(f"proxsc fit {shlex.quote(str(path))} --treated J12_18 --json", status=1)
    assert json.loads(shell(offered(err))[0])["status"] == "converged"


@pytest.mark.parametrize("flag", ["--cumulative", "--relative", "--effect-curve"])
def test_further_intervals_say_when_they_come_from_the_model(shell, flag):
    assert "come from the model" in shell(f"proxsc fit FILE {ROLES} {flag}", towns())[0]
    assert "come from the model" not in shell(f"proxsc fit FILE {PLAIN} {flag}")[0]
