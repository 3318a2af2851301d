"""The call without donors, and the methods that calibrate their own intervals."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import proxsc_fast as px
from panels import ignore_concerns, quietly
from proxsc_fast.cli import main
from proxsc_fast.inference.calibration import CalibratedEstimate
from small_panel import N_POST, N_PRE, fit_small, small_panel
from warned import warned

pytestmark = ignore_concerns
PLAIN = {"time": "month", "treated": "u0", "start": "2015-01"}
POOLED = ["blend", "did", "sdid"]
DATA = small_panel(effect=3)
UNITS = list(DATA.columns[1:])


def numbers(fit):
    return np.array([fit.att, *fit.conf_int(0.9)])


def test_the_method_follows_what_is_named():
    assert px.fit(DATA, **PLAIN).method == "blend"
    for roles in ({"donors": ["u1", "u2"]}, {"donors": 2}, {"q_proxies": ["u3"]}):
        assert px.fit(DATA, **PLAIN, **roles).method == "dr"
    assert px.fit(DATA, **PLAIN, method="dr").method == "dr"
    with pytest.raises(px.SpecificationError, match="detrend has no part in method='blend'"):
        px.fit(DATA, **PLAIN, detrend=1)
    with pytest.raises(px.SpecificationError, match="method='sdd' is not known"):
        px.fit(DATA, **PLAIN, method="sdd")


def test_difference_in_differences_is_the_two_way_regression():
    long = DATA.melt("month", var_name="unit")
    treated = (long["unit"] == "u0") & (long["month"] >= "2015-01")
    dummies = pd.get_dummies(long[["unit", "month"]]).assign(treated=treated).astype(float)
    coefficient = np.linalg.lstsq(dummies, long["value"], rcond=None)[0][-1]
    assert px.fit(DATA, **PLAIN, method="did").att == pytest.approx(coefficient)


@pytest.mark.data
@pytest.mark.parametrize(("method", "published"), [("sdid", -15.605), ("did", -27.349)])
def test_proposition_99(data_dir, method, published):
    fit = px.fit(data_dir / "prop99.csv", treated="California", start=1989, method=method)
    assert fit.att == pytest.approx(published, abs=5e-4)


@pytest.mark.parametrize("method", POOLED)
@settings(max_examples=5)
@given(st.permutations(UNITS), st.sampled_from([-1e4, 1e-3]), st.floats(-100, 100))
def test_order_names_units_and_an_added_effect(method, order, factor, added):
    changed = (DATA[order] + (0 if method == "blend" else 7)) * factor
    changed.loc[N_PRE:, "u0"] += added * factor
    changed = changed.rename(columns=lambda name: name[::-1]).assign(month=DATA["month"])
    found = numbers(px.fit(changed, **PLAIN | {"treated": "0u"}, method=method)) / factor
    expected = numbers(px.fit(DATA, **PLAIN, method=method)) + added
    assert sorted(found) == pytest.approx(sorted(expected), abs=1e-7)


@pytest.mark.parametrize("method", POOLED)
def test_the_parts_of_a_result_add_up(method):
    fit = px.fit(DATA, **PLAIN, method=method, post_start="2015-04", window=("2015-06", "2016-05"))
    kept = DATA.drop(index=range(N_PRE, N_PRE + 3))
    gaps = (kept["u0"] - kept[list(fit.donors)] @ fit.donor_weights).to_numpy()
    gaps = gaps - fit.period_weights.to_numpy() @ gaps[:N_PRE]
    assert fit.trajectory["gap"].to_numpy() == pytest.approx(gaps)
    assert fit.period_weights.sum() == pytest.approx(1)
    assert fit.att == pytest.approx(gaps[N_PRE + 2 : N_PRE + 14].mean())
    assert fit.pre_error == pytest.approx(np.sqrt(np.mean(gaps[:N_PRE] ** 2)))
    assert fit.cumulative_effect().conf_int() == pytest.approx(12 * np.array(fit.conf_int()))
    observed = kept["u0"].iloc[N_PRE + 2 : N_PRE + 14].mean()
    ratios = [end / (observed - end) for end in fit.conf_int()]
    assert fit.relative_effect().conf_int() == pytest.approx(ratios)
    placebos = px.placebo_in_space(fit)
    assert (placebos.p_value, *placebos.conf_int()) == pytest.approx((fit.p_value, *fit.conf_int()))


def test_a_placebo_is_the_fit_of_that_control_without_the_treated_unit():
    table = px.placebo_in_space(px.fit(DATA, **PLAIN, method="sdid")).table.set_index("unit")
    alone = px.fit(DATA, **PLAIN | {"treated": "u4"}, method="sdid", exclude=["u0"])
    assert table.loc["u4", "att"] == pytest.approx(alone.att)


def test_a_calibrated_interval_by_rank_and_beyond_the_ranks():
    errors = np.array([1.0, -2, 3, -4, 5, 6, 7, -8, 9])
    estimate = CalibratedEstimate.of(10.0, errors)
    assert estimate.conf_int(0.8) == pytest.approx((2, 18))  # the 8th of 9
    assert estimate.conf_int(0.85) == pytest.approx((1.5, 18.5))
    t_8 = 2.306004
    assert estimate.conf_int(0.95)[1] - 10 == pytest.approx(t_8 * np.sqrt(285 / 9))
    t_3_at_99, t_3_at_90 = 5.840909, 2.353363
    assert estimate.conf_int(0.99)[1] - 10 == pytest.approx(9 * t_3_at_99 / t_3_at_90)


@given(st.lists(st.floats(0.01, 9), min_size=2, max_size=30), st.floats(0.001, 12))
def test_the_p_value_is_where_the_interval_reaches_zero(errors, value):
    estimate = CalibratedEstimate.of(value, np.array(errors))
    for level in (0.5, 0.8, 0.9, 0.95, 0.99):
        if abs(estimate.p_value - (1 - level)) > 1e-6 and abs(estimate.conf_int(level)[0]) > 1e-9:
            assert (estimate.p_value < 1 - level) == (estimate.conf_int(level)[0] > 0)


@pytest.mark.parametrize("method", POOLED)
def test_checks_and_storage(method):
    fit = px.fit(DATA, **PLAIN, method=method)
    restored = pickle.loads(pickle.dumps(fit))
    assert restored.summary() == fit.summary()
    assert restored.to_dict() == json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    without = px.fit(DATA, **PLAIN, method=method, exclude="u3")
    assert px.leave_one_out(fit).set_index("left_out").att["u3"] == pytest.approx(without.att)
    earlier = px.fit(DATA[:N_PRE], **PLAIN | {"start": "2014-01"}, method=method)
    assert numbers(px.placebo_in_time(fit, "2014-01")) == pytest.approx(numbers(earlier))
    for calibration in ("placebos", "periods"):
        bands = px.prediction_bands(fit, calibration=calibration)
        assert (bands["gap_low"] < 3).mean() > 0.6 and (bands["gap_high"] > 3).mean() > 0.6


def test_compare_gives_each_methods_own_default_fit():
    table = px.compare(px.fit(DATA, **PLAIN))
    assert {"blend", "abadie", "did", "sdid", "dr"} <= set(table["method"])
    for row in table.itertuples():
        assert row.att == pytest.approx(px.fit(DATA, **PLAIN, method=row.method).att), row.method


def test_a_covariate_takes_out_what_the_controls_cannot():
    weather = np.random.default_rng(5).normal(size=len(DATA)) + 2 * (np.arange(len(DATA)) >= N_PRE)
    data = DATA.assign(u0=DATA["u0"] + 2 * weather, weather=weather)
    assert px.fit(data, **PLAIN, exclude="weather").att > 6
    assert px.fit(data, **PLAIN, covariates=["weather"]).att == pytest.approx(3, abs=0.6)


def test_a_control_with_a_lasting_shift_is_named():
    data = px.example_panel().pivot(index="month", columns="region", values="sales")
    data.loc["2020-01":, "Oak"] += 5  # a few times its noise in any one month
    with warned("wild_control", unit="Oak"):
        px.fit(data, treated="Alder", start="2020-01")


def test_the_main_weights_are_those_that_move_the_synthetic_control():
    data = px.example_panel().pivot(index="month", columns="region", values="sales")
    fit = px.fit(data.assign(Oak=data.Oak / 1000), treated="Alder", start="2020-01")
    parts = (fit.donor_weights * data.assign(Oak=data.Oak / 1000)[:"2019-12"].std()).abs()
    row = fit.summary().partition("Main weights")[2].partition("(")[0]
    assert row.split()[::2] == parts.nlargest(5).index.tolist()


def test_a_control_with_a_wild_later_value_is_named():
    assert px.fit(DATA, **PLAIN).warnings == ()
    data = DATA.copy()
    data.loc[N_PRE + 10, "u7"] += 300
    with warned("wild_control", unit="u7", period="2015-11"):
        px.fit(data, **PLAIN)


def test_few_controls():
    with warned("placebos_in_time"):
        fit = px.fit(DATA, **PLAIN, method="blend", donors=["u1", "u2"], end="2015-06")
    low, high = fit.conf_int()
    assert 0 < low < 3 < high < 6 and "earlier dates" in fit.summary()
    assert np.isfinite(px.prediction_bands(fit)[["low", "high"]].to_numpy()).all()
    with pytest.raises(px.SpecificationError, match="Add controls"):
        px.fit(DATA[N_PRE - 12 :], **PLAIN, method="blend", donors=["u1", "u2"])
    assert "Student's t" in px.fit(DATA, **PLAIN).summary()


def test_a_study_runs_every_method():
    study = px.monte_carlo("small_t", T=80, replications=2, methods=POOLED)
    panel = px.draw_panel("small_t", 1, T=80)
    for row in study.draws.query("replication == 1").itertuples():
        alone = px.fit_arrays(panel.y, panel.w, panel.z, panel.n_pre, row.method)
        assert (row.att, row.std_error) == pytest.approx((alone.att, alone.std_error))


def test_one_verdict_for_a_fit_with_donors(tmp_path, capsys):
    fit, blend = fit_small(DATA), px.fit(DATA, **PLAIN)
    low, high = px.placebo_in_space(fit, rule="blend").conf_int()
    margin = blend.conf_int()[1] - blend.att
    assert (low, high) == pytest.approx(
        (min(fit.att, blend.att) - margin, max(fit.att, blend.att) + margin)
    )
    content = fit.to_dict()
    assert content["calibrated"]["conf_int"] == [low, high] == list(fit.calibrated_interval())
    with pytest.raises(px.SpecificationError, match=r"4 controls .* 3 controls"):
        fit_small(small_panel(n_controls=3), method="ols").calibrated_interval()
    assert content["conf_int"] == list(fit.conf_int()) != [low, high]
    DATA.to_csv(tmp_path / "data.csv", index=False)
    flags = "--time month --treated u0 --start 2015-01 --donors u1 u2 --q-proxies u3 --compare"
    assert main(["fit", str(tmp_path / "data.csv"), *flags.split()]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert text.index(f"{low:#.4g} to {high:#.4g}") < text.index("Standard error")
    assert text.count("often far too confident") == 2
    assert len(fit.effect_curve()) == N_POST


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [
        (6.0 * (np.arange(72) % 12 == 11), "a season of 12 periods"),
        (0.1 * np.arange(72), "a trend"),
    ],
)
def test_a_pattern_of_the_units_own_is_named_and_a_covariate_mends_it(pattern, kind):
    n_pre, mended = 71 if "season" in kind else 56, []
    for noise in np.random.default_rng(0).normal(size=(25, 72, 21)):
        arrays = noise[:, 0] + pattern, noise[:, 1:], None, n_pre, "blend"
        with quietly():
            assert kind in [m.facts.get("pattern") for m in px.fit_arrays(*arrays).messages]
            mended.append(px.fit_arrays(*arrays, x=pattern).att)
    assert abs(np.mean(mended)) < 3 * np.std(mended) / 5
