"""The family's estimators under every check, and by every way in."""

import json
import pickle

import numpy as np
import pytest

import proxsc_fast as px
from family.members import MEMBERS, SINGLE, TWO, fit_member, series
from panels import ignore_concerns
from proxsc_fast.cli import main
from small_panel import N_POST, N_PRE, small_panel

pytestmark = ignore_concerns
EFFECT = 6


@pytest.fixture(scope="module", params=MEMBERS)
def member(request):
    return MEMBERS[request.param]


@pytest.fixture(scope="module")
def fit(member):
    return fit_member(member, small_panel(effect=EFFECT))


def test_the_summary_leads_with_the_calibrated_interval(fit):
    calibrated = fit.to_dict(0.9)["calibrated"]
    low, high = calibrated["conf_int"]
    assert 0 < low < EFFECT < high
    assert low <= min(fit.att, calibrated["blend_att"])
    lead, _, rest = fit.summary().partition("Calibrated on placebos")
    assert "95% interval" in lead and "model" not in lead
    assert ("95% interval, model" in rest) != fit.specification.simplex


def test_placebos_in_time(fit, member):
    earlier = px.placebo_in_time(fit, "2013-05")
    assert abs(earlier.att) < 0.5
    assert earlier.specification.options() == fit.specification.options()
    assert set(px.placebo_in_time(fit)["status"]) == {"converged"}


@pytest.mark.parametrize("rule", [None, "blend"])
def test_placebos_in_space(fit, rule):
    assert px.placebo_in_space(fit, rule).p_value < 0.1


def test_leave_one_out(fit, member):
    table = px.leave_one_out(fit).set_index("left_out")
    assert set(table["status"]) == {"converged"}
    without = fit_member(member, small_panel(effect=EFFECT).drop(columns="u7"))
    assert table.loc["u7", "att"] == pytest.approx(without.att)


def test_compare(fit):
    table = px.compare(fit)
    assert table.loc[table["reported"], "att"].tolist() == [pytest.approx(fit.att)]
    assert "failed" not in set(table["status"])


@pytest.mark.parametrize("options", [{"method": "sdid"}, {"method": "outcome"}], ids=str)
def test_compare_from_another_method_gives_the_default_single_proxy(options):
    (found,) = px.compare(fit_member(options), ["single_proxy"])["att"]
    assert found == pytest.approx(fit_member(SINGLE).att)


@pytest.mark.parametrize("calibration", [None, "placebos", "periods", "conformal"])
def test_prediction_bands(fit, calibration):
    bands = px.prediction_bands(fit, 0.9, calibration)
    assert ((bands.gap_low < EFFECT) & (bands.gap_high > EFFECT)).mean() >= 0.7
    assert (bands.gap_low > 0).mean() >= 0.7


def test_derived_effects(fit):
    assert fit.effect_curve()["estimate"].mean() == pytest.approx(fit.att)
    total, ratio = fit.cumulative_effect(), fit.relative_effect()
    assert total.value == pytest.approx(N_POST * fit.att)
    assert total.std_error == pytest.approx(N_POST * fit.std_error, nan_ok=True)
    baseline = fit.trajectory["synthetic"].iloc[N_PRE:].mean()
    assert ratio.value == pytest.approx(fit.att / baseline)
    assert ratio.std_error == pytest.approx(fit.std_error / baseline, rel=0.9, nan_ok=True)


def test_a_window_and_weights_average_the_same_gaps(fit, member):
    data, gaps = small_panel(effect=EFFECT), fit.trajectory["gap"].to_numpy()[N_PRE:]
    window = fit_member(member, data, window=("2015-03", "2015-10"))
    assert window.att == pytest.approx(gaps[2:10].mean())
    assert len(window.effect_curve()) == 8
    weights = np.arange(1.0, N_POST + 1)
    weighted = fit_member(member, data, post_weights=weights)
    assert weighted.att == pytest.approx(np.average(gaps, weights=weights))
    assert weighted.cumulative_effect().value == pytest.approx(gaps.sum())


def test_a_wash_out_hides_its_periods(member):
    wild = np.where(np.arange(N_POST) < 4, 1e3, EFFECT)
    fits = [fit_member(member, small_panel(effect=e), post_start="2015-05") for e in (wild, EFFECT)]
    assert fits[0].att == fits[1].att == pytest.approx(EFFECT, abs=0.5)


def test_a_pickle_opens_whole(fit):
    again = pickle.loads(pickle.dumps(fit))
    assert again.to_dict() == fit.to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["two", "simplex", "single"])
def test_the_report_runs_every_check(name, tmp_path):
    fit_member(MEMBERS[name]).report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Leaving units out" in page and "Not run" not in page


def test_arrays_give_the_same(fit, member):
    found = px.fit_arrays(*series(effect=EFFECT), **member, scale=fit.specification.scale)
    assert found.att == pytest.approx(fit.att)


@pytest.mark.parametrize("order", [1, -1])
def test_a_batch_keeps_them_apart_from_the_fits_that_share_a_pass(order):
    options = dict(list(({"plain": {"method": "outcome"}} | MEMBERS).items())[::order])
    panels = [series(seed) for seed in range(3)]
    stack = [np.array([panel[j] for panel in panels]) for j in range(3)]
    table = px.fit_batch(*stack, N_PRE, {k: px.Specification(**v) for k, v in options.items()})
    singly = [px.fit_arrays(*panel, **given) for panel in panels for given in options.values()]
    assert table["att"].tolist() == pytest.approx([fit.att for fit in singly])
    assert table["std_error"].tolist() == pytest.approx([f.std_error for f in singly], nan_ok=True)


def test_a_study_finds_the_effect_and_the_spread():
    def design(rng):
        y, w, z, n_pre = series(rng, effect=1)
        return px.SimulatedPanel(y, w, z, n_pre, 1.0)

    methods = {"two": px.Specification(**TWO), "single": px.Specification(**SINGLE, scale="max")}
    draws = px.monte_carlo(design, methods=methods, replications=100, n_jobs=1).draws
    for _, found in draws.groupby("method", observed=True):
        spread = found["att"].std()
        assert abs(found["att"].mean() - 1) < 3 * spread / 10
        assert found["std_error"].mean() == pytest.approx(spread, rel=0.3)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--method outcome --donors u1 u2 --no-intercept --simplex", MEMBERS["simplex"]),
        ("--method single_proxy --donor-ridge cv", SINGLE),
        ("--method single_proxy --donor-ridge 1e-3 1", SINGLE | {"donor_ridge": [1e-3, 1]}),
        (
            "--method single_proxy --instrument-trend linear --instrument-power 2 "
            "--donor-ridge 1e-5 --bands conformal",
            MEMBERS["tuned"],
        ),
    ],
)
def test_the_command(flags, options, tmp_path, capsys):
    small_panel().to_csv(path := tmp_path / "panel.csv", index=False)
    where = ["--time", "month", "--treated", "u0", "--start", "2015-01", "--json"]
    assert main(["fit", str(path), *where, *flags.split()]) == 0
    found, expected = json.loads(capsys.readouterr().out), fit_member(options).to_dict()
    assert found["att"] == pytest.approx(expected["att"])
    assert found["settings"] == expected["settings"]
