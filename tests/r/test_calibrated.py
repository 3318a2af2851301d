"""SDID, difference in differences and Abadie's method beside R's, with a fault in each step."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.cli import main
from proxsc_fast.estimators import abadie
from proxsc_fast.estimators.sdid import SyntheticDifferenceInDifferences as Sdid
from proxsc_fast.estimators.weight_based import estimator, targets
from proxsc_fast.estimators.weight_based.result import WeightResult, Weights
from proxsc_fast.inference import calibration
from proxsc_fast.inference.calibration import CalibratedEstimate
from proxsc_fast.inference.placebos import Calibration
from proxsc_rbridge import cross_validate

pytestmark = [pytest.mark.r, pytest.mark.usefixtures("live_r"), ignore_concerns]
N_PRE, OFF = 10, 1 + 1e-6
INTERVAL = ["std_error", "interval", "p_value"]


def draw(controls=6, periods=14):
    rng = np.random.default_rng(0)
    series = rng.normal(size=(periods, 1)).cumsum(0) + rng.normal(size=(periods, controls + 1))
    return series[:, 0] + 0.5 * (np.arange(periods) >= N_PRE), series[:, 1:], None, N_PRE


def having(fit, verdict):
    return list(cross_validate(fit).table.query("verdict == @verdict")["quantity"])


@pytest.mark.parametrize("method", ["sdid", "did"])
@pytest.mark.parametrize("post_weights", [None, [0, 1, 2, 4]])
def test_every_step_agrees(method, post_weights):
    validation = cross_validate(px.fit_arrays(*draw(), method, post_weights=post_weights))
    assert set(validation.table["verdict"]) == {"agrees"}
    assert set(validation.table["quantity"]) >= {"period weights", "placebo gaps", *INTERVAL}
    assert str(validation).endswith("R confirms the fit.")


@pytest.mark.parametrize("options", [{}, {"detrend": 1, "scale": "max"}])
@pytest.mark.parametrize("controls", [6, 60])  # the second fits exactly, in many ways
def test_abadies_method_agrees_with_the_blends_placebos(options, controls):
    y, w, *rest = draw(controls)
    table = cross_validate(
        px.fit_arrays(y / 9 + w.mean(axis=1), w, *rest, "abadie", **options)
    ).table
    assert set(table["verdict"]) == {"agrees"}
    assert set(table["quantity"]) >= {"unit weights", "att", "placebo gaps", *INTERVAL}


def test_errors_of_much_the_same_size_get_the_other_extension_by_t():
    y, w, *rest = draw()
    w[N_PRE:] += 100 * w[:N_PRE].std(axis=0).mean() * np.array([1, -1] * 3)
    w[:N_PRE] = w[:N_PRE] / w[:N_PRE].std(axis=0)
    assert "interval" in having(px.fit_arrays(y, w, *rest, "did"), "agrees")


def test_too_few_controls_leave_the_estimate_to_compare():
    agreeing = having(px.fit_arrays(*draw(3), "sdid"), "agrees")
    assert agreeing[2:] == ["unit weights", "period weights", "gaps", "att"]


def test_a_fit_without_a_scale_agrees():
    y, w, *rest = draw()
    y[:N_PRE] = w[:N_PRE].mean(axis=1)
    assert "scales" in having(px.fit_arrays(y, w, *rest, "did"), "agrees")


@pytest.mark.parametrize("method", ["sdid", "abadie"])
@pytest.mark.parametrize("transform", [None, "log"])
def test_a_panel_with_gaps_agrees_on_the_scale_that_was_fitted(method, transform):
    y, w, *_ = draw(periods=24)
    table = pd.DataFrame(np.column_stack([y, w]) + 50).add_prefix("u").assign(t=range(24))
    table.loc[[3, 21], "u0"] = table.loc[[5, 22], "u2"] = np.nan
    fit = px.fit(table, time="t", treated="u0", start=19, method=method, transform=transform)
    validation = cross_validate(fit)
    verdicts = validation.table.set_index("quantity")["verdict"]
    assert validation.ok and verdicts["interval"] == "agrees"
    assert ("outcome's units" in verdicts) == bool(transform)


def wrong_weights(part, fits):
    def fault(weights, *_):
        getattr(weights, part)[:, fits] *= OFF
        return weights

    return fault


def off(value, *_):
    return value * OFF


def off_where(has_rank):
    def fault(value, errors, level, *_):
        return value * OFF if calibration.has_rank(len(errors), level) == has_rank else value

    return fault


FAULTS = [
    ("unit weights", Sdid, "weigh_each", wrong_weights("units", 0)),
    ("period weights", Sdid, "weigh_each", wrong_weights("periods", 0)),
    ("gaps", Weights, "level", lambda level, *_: level + 1e-6),
    ("att", WeightResult, "att", off),
    ("placebo gaps", Sdid, "weigh_each", wrong_weights("units", slice(3, 4))),
    ("placebo gaps", Sdid, "weigh_each", wrong_weights("periods", slice(1, None))),
    ("scales", estimator, "usable_scales", lambda scales, *_: np.r_[scales[0] * OFF, scales[1:]]),
    ("scales", Sdid, "placebos", lambda record, *_: replace(record, scales=record.scales * OFF)),
    ("placebo errors", Calibration, "errors", off),
    ("std_error", CalibratedEstimate, "of", lambda e, *_: replace(e, std_error=e.std_error * OFF)),
    ("interval", calibration, "reach", off_where(has_rank=True)),
    ("interval", calibration, "reach", off_where(has_rank=False)),
    ("p_value", CalibratedEstimate, "p_value", off),
]


def inject(monkeypatch, owner, name, fault):
    right = getattr(owner, name)
    if isinstance(right, property):
        monkeypatch.setattr(owner, name, property(lambda self: fault(right.fget(self))))
    else:
        monkeypatch.setattr(owner, name, lambda *args: fault(right(*args), *args))


@pytest.mark.parametrize(("quantity", "owner", "name", "fault"), FAULTS, ids=[f[0] for f in FAULTS])
def test_a_fault_of_a_millionth_first_shows_in_its_own_step(
    quantity, owner, name, fault, monkeypatch
):
    inject(monkeypatch, owner, name, fault)
    assert having(px.fit_arrays(*draw(4), "sdid"), "differs")[0] == quantity


def test_the_choice_among_many_controls_is_checked(monkeypatch):
    assert "placebo choice" in having(px.fit_arrays(*draw(130), "did"), "agrees")
    first = np.arange(100)[None]
    inject(monkeypatch, targets.Targets, "with_placebos", lambda t, *_: t._replace(places=first))
    assert having(px.fit_arrays(*draw(130), "did"), "differs") == ["placebo choice"]


def test_an_exact_fit_that_is_not_the_most_even_is_caught(monkeypatch):
    right = abadie.stacked_simplex_weights
    monkeypatch.setattr(abadie, "stacked_simplex_weights", lambda a, most_even: right(a, False))
    _, w, *rest = draw(60)
    assert having(px.fit_arrays(w.mean(axis=1), w, *rest, "abadie"), "differs")[0] == "unit weights"


def test_an_interval_that_does_not_span_the_blends_estimate_is_caught(monkeypatch):
    monkeypatch.setattr(CalibratedEstimate, "_span", property(lambda self: [self.value] * 2))
    assert "interval" in having(px.fit_arrays(*draw(), "abadie"), "differs")


def test_weights_that_rounding_moves_get_room_and_the_others_none(monkeypatch):
    """Only the penalty of 1e-12 settles the weights of periods that are alike for the controls."""
    y, w, *rest = draw(5)
    w[:N_PRE] = w[[0, 1] * 5] + np.arange(N_PRE)[:, None] / 3
    validation = cross_validate(px.fit_arrays(y, w, *rest, "sdid"))
    rows = validation.table.set_index("quantity")
    assert validation.ok
    assert rows.loc["period weights", "tolerance"] > 1e-8 == rows.loc["unit weights", "tolerance"]
    inject(monkeypatch, Sdid, "weigh_each", wrong_weights("units", 0))
    assert having(px.fit_arrays(y, w, *rest, "sdid"), "differs")[0] == "unit weights"


def test_an_interval_under_an_earlier_rule_is_not_held_to_this_one():
    fit = px.fit_arrays(*draw(), "did")
    own = fit._result.calibration
    fit._result.kept = replace(own, placebos=replace(own.placebos, rule=0))
    assert having(fit, "not checked") == ["interval"]


def test_the_command_validates_and_the_result_can_be_stored(tmp_path, capsys, monkeypatch):
    px.example_panel().to_csv(path := tmp_path / "sales.csv", index=False)
    flags = "--unit region --time month --outcome sales --treated Alder --start 2020-01"
    command = ["validate", str(path), *flags.split(), "--method", "did"]
    assert main(command) == 0
    assert "placebo errors" in capsys.readouterr().out
    validation = cross_validate(px.fit_arrays(*draw(), "did"))
    assert pickle.loads(pickle.dumps(validation)).to_dict() == validation.to_dict()
    inject(monkeypatch, Calibration, "errors", off)
    assert main(command) == 3


@pytest.mark.data
@pytest.mark.parametrize("method", ["dr", "weighting", "sdid"])
def test_a_right_fit_of_proposition_99_passes(data_dir, method):
    study = {"outcome": "cigsale", "treated": "California", "start": 1989}
    assert cross_validate(px.fit(data_dir / "prop99.csv", **study, method=method)).ok
