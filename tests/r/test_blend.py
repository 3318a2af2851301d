"""The blend beside R's, with a fault in each step."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.cli import main
from proxsc_rbridge import _calibrated, cross_validate
from proxsc_rbridge._session import _start

pytestmark = [pytest.mark.r, pytest.mark.usefixtures("live_r"), ignore_concerns]
STEPS = {"member shares", "move shares", "period shares", "correction share", "unit weights"}
INTERVAL = {"placebo choice", "placebo gaps", "scales", "std_error", "interval", "p_value"}


def draw(controls=8, periods=20, level=20):
    """The last control meets a shock of its own, and the treated unit is unlike the rest."""
    rng = np.random.default_rng(0)
    loadings = rng.uniform(size=(2, controls + 1))
    loadings[:, 0] = 2
    series = rng.normal(size=(periods, 2)).cumsum(0) @ loadings
    series += rng.normal(size=series.shape) / 2 + rng.normal(size=controls + 1)
    series[-3:, -1] += 6
    return series + level


def events(controls=30, periods=12):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.gamma(1, 0.2, controls + 1), (periods, controls + 1))
    counts[[1, 4], 0] += 1
    return counts.astype(float)


def changed(series, where, values):
    series[where] = values
    return series


def fit(series, later=5, **options):
    table = pd.DataFrame(series).add_prefix("u").assign(t=range(len(series)))
    return px.fit(table, time="t", treated="u0", start=len(series) - later, **options)


def with_covariates():
    series = draw(11)
    series[:, 1:3] = np.random.default_rng(1).normal(size=(20, 2))
    series[:, 0] += series[:, 1]
    return fit(changed(series, np.s_[:15, 3], 1), covariates=["u1", "u2", "u3"])


def exact_controls():
    return changed(draw(5, 24), np.s_[:, 1:], np.arange(24)[:, None] ** 1.5 + np.arange(5))


CASES = {
    "plain": lambda: fit(draw()),
    "like its controls": lambda: fit(draw(9)[:, 1:]),
    "both signs": lambda: fit(draw(level=0)),
    "logs": lambda: fit(draw(), transform="log"),
    "post weights": lambda: fit(draw(), post_weights=[0, 1, 2, 3, 0]),
    "wash-out": lambda: fit(draw(), post_start=17),
    "gaps": lambda: fit(changed(draw(), ([3, 18, 5, 19], [0, 0, 2, 2]), np.nan)),
    "constant target": lambda: fit(changed(draw(), np.s_[:15, 0], 20)),
    "constant control": lambda: fit(changed(draw(), np.s_[:15, 3], 4)),
    "identical controls": lambda: fit(draw()[:, [*range(9), 4]]),
    "covariates": with_covariates,
    "rare events": lambda: fit(events(), 3),
    "rare failures": lambda: fit(1.0 * (events(80) == 0), 3),
    "more than the nearest": lambda: fit(draw(66, 9), 3),
    "in time": lambda: fit(draw(3, 20), 4),
    "in time, one control": lambda: fit(draw(1, 20), 4),
    "in time, wash-out": lambda: fit(draw(3, 24), 6, post_start=20, post_weights=[1, 2, 1, 0]),
    "in time, exact controls": lambda: fit(exact_controls(), 4),
    "long": lambda: fit(draw(5, 450), 20),
}


@cache
def fitted(case):
    return CASES[case]()


def having(fit, verdict):
    return list(cross_validate(fit).table.query("verdict == @verdict")["quantity"])


@pytest.mark.parametrize("case", CASES)
def test_every_step_agrees(case):
    rows = cross_validate(fitted(case)).table.set_index("quantity")
    assert set(rows["verdict"].drop("outcome's units", errors="ignore")) == {"agrees"}
    assert set(rows.index) >= STEPS | INTERVAL
    codes = {message.code for message in fitted(case).messages}
    assert ("placebos_in_time" in codes) == case.startswith("in time")
    assert ("rare_events" in codes) == case.startswith("rare")


def test_controls_too_few_to_reproduce_a_placebos_means_agree():
    series = np.eye(12, 5, -1) + np.eye(12, 5, -7)
    series[0, 1] = 1  # the other three controls have the same earlier mean
    assert set(cross_validate(fit(series, 5)).table["verdict"]) == {"agrees"}


def test_a_p_value_that_is_all_rounding_is_not_checked():
    validation = cross_validate(fit(changed(np.sign(events()), np.s_[-3:], 0), 3))
    assert list(validation.table.query("verdict != 'agrees'")["quantity"]) == ["p_value"]
    assert validation.ok


def test_thousands_of_controls_agree_in_the_choice_of_placebos_and_donors():
    many = fit(draw(2100, 6), 2)
    assert np.count_nonzero(many._result.unit_weights) < 2000
    assert set(cross_validate(many).table["verdict"]) == {"agrees"}


@pytest.fixture
def misread():
    """Changes the text of one of R's functions, so that it does another step than ours."""
    r, functions = _start()
    base, right = r.baseenv, {}

    def change(name, old, new):
        right[name] = functions[name]
        text = "\n".join(base["deparse"](right[name], **{"width.cutoff": 500}))
        assert old in text
        functions[name] = base["eval"](base["parse"](text=text.replace(old, new)), functions)

    yield change
    for name, function in right.items():
        functions[name] = function


FAULTS = [
    ("plain", "member shares", "in_view", "1 - rho^2", "1 - rho"),
    ("plain", "member shares", "view_members", "typical/10", "typical/10.1"),
    ("plain", "member shares", "least_weights", "!convex", "TRUE"),
    ("plain", "member shares", "blend_members", "2 * (r", "2.01 * (r"),
    ("plain", "member shares", "donor_noises", "0.1 * n", "0.101 * n"),
    ("plain", "move shares", "kind_log_evidence", "-6", "-6.01"),
    ("like its controls", "move shares", "possible_moves", "0.01", "0.02"),
    ("plain", "period shares", "period_shares", "n/5", "n/5.01"),
    ("plain", "member shares", "learned_periods", "0.1", "0.101"),
    ("plain", "unlikeness", "proximal_correction", "0.6", "0.601"),
    ("like its controls", "correction share", "without_outliers", "3 * apply", "3.01 * apply"),
    ("like its controls", "correction share", "correction_share", "-2.5", "-2.51"),
    ("plain", "unlikeness", "unlikeness_of", "10/", "10.001/"),
    ("plain", "scales", "blend_scales", "exp(4", "exp(4.01"),
    ("plain", "scales", "proximal_correction", "(misfit *", "(1.01 * misfit *"),
    ("plain", "scales", "without_shared_moves", "* squares", "* squares * 1.01"),
    ("logs", "member shares", "blend_panel", "!on_logs", "TRUE"),
    ("wash-out", "member shares", "period_candidates", "time$leads[1]", "1"),
    ("covariates", "covariate weights", "covariate_regression", "0.3", "0.301"),
    ("covariates", "scales", "blend_steps", "+ slopes_variance", "+ 1.01 * slopes_variance"),
    ("rare events", "unit weights", "for_rare_events", "- mean(excess(x))", ""),
    ("rare events", "scales", "for_rare_events", "+ least + (", "+ 1.001 * least + ("),
    ("rare events", "placebo gaps", "blend_fits", "fit$periods[-1, ", "fit$periods[TRUE, "),
    ("plain", "member shares", "nearest", "64", "7"),
    ("plain", "placebo choice", "chosen_placebos", "500", "7"),
    ("in time", "placebo choice", "placebos_in_time", "max(4", "max(5"),
    ("in time", "scales", "usual_error", "1 + 0", "1.01 + 0"),
]


@pytest.mark.parametrize(("case", "quantity", "name", "old", "new"), FAULTS)
def test_a_fault_first_shows_in_its_own_step(case, quantity, name, old, new, misread):
    misread(name, old, new)
    assert having(fitted(case), "differs")[0] == quantity


def with_record(fit, **parts):
    own = fit._result.kept
    fit._result.kept = replace(own, placebos=replace(own.placebos, **parts))
    return fit


BORROWERS = {
    "abadie": {},
    "ols": {"donors": ["u1", "u2"]},
    "dr": {"donors": ["u1", "u2"], "q_proxies": ["u3", "u4"], "detrend": 1},
    "weighting": {"q_proxies": ["u3"], "donors": ["u1"]},
}


@pytest.mark.parametrize("method", BORROWERS)
def test_borrowed_placebos_are_checked(method):
    def verdicts():
        rows = cross_validate(borrower).table.query('comparison == "the blend\'s placebos"')
        return rows.set_index("quantity")["verdict"]

    borrower = fit(draw(10, 40), 10, method=method, **BORROWERS[method])
    assert set(verdicts()) == {"agrees"} and set(verdicts().index) >= INTERVAL
    with_record(borrower, scales=borrower._result.kept.placebos.scales * 1.0001)
    assert verdicts().eq("differs").idxmax() == "scales"


def test_borrowed_placebos_that_are_too_many_or_old_are_said_to_be_unchecked(monkeypatch):
    old = fit(draw(), method="abadie")
    old.calibrated_interval()
    assert having(with_record(old, rule=1), "not checked") == ["interval"]
    monkeypatch.setattr(_calibrated, "_MOST_BORROWED", 8 * 8 * 20 - 1)
    assert having(fit(draw(), method="abadie"), "not checked") == ["placebos"]


def test_a_fit_by_an_earlier_blend_is_refused():
    with pytest.raises(px.SpecificationError):
        cross_validate(with_record(fit(draw()), rule=1))


def test_the_command_validates_the_default_fit(tmp_path, capsys, misread):
    px.example_panel().to_csv(path := tmp_path / "sales.csv", index=False)
    flags = "--unit region --time month --outcome sales --treated Alder --start 2020-01"
    assert main(command := ["validate", str(path), *flags.split()]) == 0
    assert "member shares" in capsys.readouterr().out
    misread("blend_scales", "exp(4", "exp(5")
    assert main(command) == 3


@pytest.mark.data
def test_a_right_fit_of_proposition_99_passes(data_dir):
    right = px.fit(data_dir / "prop99.csv", outcome="cigsale", treated="California", start=1989)
    assert set(cross_validate(right).table["verdict"]) == {"agrees"}
