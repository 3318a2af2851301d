"""Which units are fitted against which, and how their effects are averaged."""

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from many.panels import STARTS, as_long, fit, lifted, untreated
from proxsc_fast import blend
from proxsc_fast.estimators.registry import METHODS
from warned import warned

pytestmark = pytest.mark.filterwarnings("ignore::proxsc_fast.ProxscWarning")
COLUMNS = {"unit": "unit", "time": "t", "outcome": "y"}


def alone(frame, unit, **options):
    others = [name for name in STARTS if name != unit]
    return px.fit(frame, time="t", treated=unit, start=STARTS[unit], exclude=others, **options)


def did(frame, unit, controls, start, stop):
    gap = frame[unit] - frame[controls].mean(axis=1)
    return gap[start:stop].to_numpy() - gap[:start].mean()


def never(frame):
    return [name for name in frame.columns[1:] if name not in STARTS]


def test_a_column_weights_each_unit_by_its_mean_before_the_start():
    frame = lifted(untreated(), STARTS, 20)
    long = as_long(frame, STARTS)
    people = long.t * long.unit.map({"u0": 1, "u1": 2, "u2": 5})
    long["people"] = people.where(long.t % 2 == 0).mask(long.on == 1, 1e9)
    options = COLUMNS | {"treatment": "on", "method": "did", "weights": "people"}
    sizes = [
        k * np.arange(0, start, 2).mean()
        for k, start in zip((1, 2, 5), STARTS.values(), strict=True)
    ]
    effects = [did(frame, u, never(frame), start, None).mean() for u, start in STARTS.items()]
    assert px.fit_many(long, **options).att == pytest.approx(np.average(effects, weights=sizes))
    with pytest.raises(px.DataError, match="'people' has no value for 'u1' before"):
        px.fit_many(long.assign(people=long.people.mask(long.unit == "u1")), **options)
    with pytest.raises(px.SpecificationError, match="only where the data have a row for each"):
        fit(frame, weights="u5")


def test_every_way_of_naming_the_treated_agrees():
    starts, frame = {"u0": 20, "u1": 20}, untreated()
    long, expected = as_long(frame, starts), fit(frame, starts).tidy()
    for given in (
        {"treatment": "on"},
        {"treatment": "since"},
        {"treated": ["u1", "u0"], "start": 20},
    ):
        pd.testing.assert_frame_equal(px.fit_many(long, **COLUMNS, **given).tidy(), expected)


@pytest.mark.parametrize("method", METHODS)
def test_each_unit_gets_the_estimate_of_its_own_fit(method):
    frame = lifted(untreated(n_units=12), STARTS, 20)
    many = fit(frame, method=method, holdout=0)
    assert many.by_unit.loc["u2", "estimate"] == pytest.approx(
        alone(frame, "u2", method=method).att, rel=1e-5
    )
    assert many.conf_int(0.8)[0] > 0


@pytest.mark.parametrize("method", ["blend", "sdid"])
def test_one_unit_gets_the_interval_of_its_own_fit(method):
    own, many = alone(untreated(), "u2", method=method), fit(method=method)
    assert tuple(many.by_unit.loc["u2", ["conf_low", "conf_high"]]) == pytest.approx(own.conf_int())
    last, curve = many.by_event_time, own.effect_curve()
    single = fit(untreated().drop(columns=["u0", "u1"]), {"u2": 24}, method=method).by_event_time
    assert single.loc[0:, "conf_high"].to_numpy() == pytest.approx(curve["conf_high"].to_numpy())
    assert last.loc[0:, "n_units"].tolist() == [3] * 6 + [2] * 4


def test_the_averages_are_those_of_the_gaps():
    frame = untreated()
    gaps = {unit: did(frame, unit, never(frame), start, 30) for unit, start in STARTS.items()}
    means, many = [gap.mean() for gap in gaps.values()], fit(method="did")
    assert many.att == pytest.approx(np.concatenate(list(gaps.values())).mean())
    assert many.by_cohort["estimate"].tolist() == pytest.approx([np.mean(means[:2]), means[2]])
    assert many.by_event_time.loc[1, "estimate"] == pytest.approx(
        np.mean([gap[1] for gap in gaps.values()])
    )
    assert many.by_unit["share"].tolist() == pytest.approx([10 / 26, 10 / 26, 6 / 26])
    assert fit(method="did", average="units").att == pytest.approx(np.mean(means))
    weights = {"u0": 1, "u1": 2, "u2": 5}
    expected = np.average(means, weights=[1, 2, 5])
    assert fit(method="did", weights=weights).att == pytest.approx(expected)
    both = fit(method="did", weights=pd.Series(weights), average="unit-periods")
    assert both.att == pytest.approx(np.average(means, weights=[10, 20, 30]))


def test_held_out_periods_are_not_seen_by_their_fit():
    frame = untreated()
    early = fit(method="did", holdout=3).by_event_time.query("held_out")
    expected = [did(frame, u, never(frame), start - 3, start) for u, start in STARTS.items()]
    assert early.index.tolist() == [-3, -2, -1]
    assert early["estimate"].to_numpy() == pytest.approx(np.mean(expected, axis=0))


def test_acting_ahead_of_the_date_is_warned_of():
    frame = lifted(untreated(), {unit: start - 3 for unit, start in STARTS.items()}, 8)
    with warned("held_out_periods"):
        fit(frame, holdout=3)


@pytest.mark.parametrize("options", [{}, {"pool": True}, {"controls": "not-yet", "horizon": 4}])
def test_an_effect_moves_the_estimate_by_itself_and_reaches_no_control(options):
    before, after = fit(**options), fit(lifted(untreated(), STARTS, 1000), **options)
    assert np.subtract(after.conf_int(), before.conf_int()) == pytest.approx(1000, abs=1e-6)
    change = after.by_event_time["estimate"] - before.by_event_time["estimate"]
    assert change.to_numpy() == pytest.approx(1000 * (change.index >= 0), abs=1e-6)


def test_a_unit_is_a_control_only_if_it_starts_after_the_horizon():
    frame = untreated()
    near, far = (fit(method="did", controls="not-yet", horizon=h) for h in (4, 5))
    assert near.by_cohort["n_controls"].tolist() == [13, 12]
    assert far.by_cohort["n_controls"].tolist() == [12, 12]
    expected = did(frame, "u0", [*never(frame), "u2"], 20, 24).mean()
    assert near.by_unit.loc["u0", "estimate"] == pytest.approx(expected)


def test_pooling_fits_the_mean():
    frame = untreated()
    mean = frame.assign(u0=(frame["u0"] + 3 * frame["u1"]) / 4).drop(columns="u1")
    pooled = fit(frame, {"u0": 20, "u1": 20}, pool=True, weights={"u0": 1, "u1": 3})
    assert pooled.att == pytest.approx(px.fit(mean, time="t", treated="u0", start=20).att)
    assert pooled.by_unit["n_units"].to_dict() == {"pooled": 2}


def test_each_unit_has_its_own_covariate():
    long = as_long(untreated(), STARTS)
    long["x"] = np.random.default_rng(1).normal(size=len(long))
    long["y"] += 3 * long["x"] * long["unit"].isin(list(STARTS))
    many = px.fit_many(long, **COLUMNS, treatment="on", covariates=["x"], holdout=0)
    for unit in ("u0", "u1"):
        own = px.fit(long, **COLUMNS, treatment="on", treated=unit, covariates=["x"])
        assert many.by_unit.loc[unit, "estimate"] == pytest.approx(own.att)


@pytest.mark.parametrize("method", ["blend", "outcome"])
def test_names_and_order_decide_nothing(method):
    frame = untreated()
    names = {name: f"v{(7 * j) % 15:02}" for j, name in enumerate(frame.columns[1:])}
    other = fit(
        frame.rename(columns=names).iloc[::-1, ::-1],
        {names[unit]: STARTS[unit] for unit in reversed(STARTS)},
        method=method,
    )
    pd.testing.assert_frame_equal(other.by_event_time, fit(method=method).by_event_time)


def test_the_controls_placebos_are_run_once_for_each_date(monkeypatch):
    dates, real = [], blend.prepare
    monkeypatch.setattr(
        blend, "prepare", lambda c, n_pre, **k: dates.append(n_pre) or real(c, n_pre, **k)
    )
    fit(holdout=0)
    assert dates == [20, 24]


def test_units_that_cannot_be_fitted_are_named():
    frame = untreated()
    frame.loc[3, "u4"] = np.nan
    with pytest.warns(px.ProxscWarning) as caught:
        many = fit(frame, STARTS | {"u3": 2, "u4": 20, "u5": 0}, gaps="refuse")
    assert list(many.unfitted) == ["u3", "u4", "u5"]
    assert "at least 4 periods" in many.unfitted["u3"]
    assert all(any(unit in str(w.message) for w in caught) for unit in many.unfitted)
    assert many.att == fit(frame.drop(columns=["u3", "u4", "u5"])).att
    assert sorted(str(w.message) for w in caught) == sorted(many.warnings)


def test_with_every_unit_treated_the_last_are_named_and_serve_as_controls():
    starts = {f"u{j}": 15 if j < 3 else 25 for j in range(15)}
    many = fit(treated=starts, controls="not-yet", horizon=5)
    assert (len(many.by_unit), len(many.unfitted)) == (3, 12)
    with pytest.raises(px.SpecificationError, match="not-yet"):
        fit(treated=starts)


def test_few_controls():
    frame = untreated(n_units=6, n_periods=60)
    starts = {"u0": 55, "u1": 55, "u2": 57}
    assert "earlier dates" in fit(frame, starts).summary()
    with warned("no_interval"):
        bare = fit(frame, starts, method="did")
    assert np.isnan([*bare.conf_int(), bare.p_value, *bare.by_event_time["conf_low"]]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"controls": "not-yet"}, "needs a horizon"),
        ({"controls": "later"}, "not known"),
        ({"horizon": 0}, "horizon must"),
        ({"average": "cells"}, "not known"),
        ({"weights": [1, 2, 3]}, "must map each treated unit"),
        ({"weights": {"u0": 1, "u1": 1}}, "none for 'u2'"),
        ({"weights": {"u0": 1, "u1": 0, "u2": 1}}, "'u1', is zero"),
        ({"weights": {"u0": 1, "u1": -1, "u2": 1}}, "'u1', must be"),
        ({"donors": ["u1", "u5"]}, "treated unit cannot be a control"),
        ({"treated": {"u0": 2, "u1": 3}}, "No treated unit can be fitted"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(px.SpecificationError, match=message):
        fit(**options)


def test_a_start_of_zero_is_a_period_where_blanks_mark_the_controls():
    frame, starts = untreated().assign(t=lambda d: d.t - 20), {"u0": 0, "u1": 0, "u2": 4}
    long = as_long(frame, starts)
    assert px.fit_many(long, **COLUMNS, treatment="since").att == fit(frame, starts).att
    with pytest.warns(px.ProxscWarning, match="Took the start 0 to mean that 'u0', 'u1'"):
        zeros = px.fit_many(long.fillna(0), **COLUMNS, treatment="since")
    assert zeros.by_unit.index.tolist() == ["u2"]


def test_a_code_for_never_gets_its_remedy():
    long = as_long(untreated(), STARTS).fillna(-1)
    with pytest.warns(px.ProxscWarning) as caught, pytest.raises(px.ProxscError):
        px.fit_many(long, **COLUMNS, treatment="since")
    declared = px.fit_many(long, **COLUMNS, treatment="since", **caught[0].message.remedy)
    assert declared.att == fit().att


def test_negating_the_outcome_mirrors_the_interval():
    frame = untreated()
    low, high = fit(frame).conf_int()
    assert fit((-frame).assign(t=frame.t)).conf_int() == pytest.approx((-high, -low))


@pytest.mark.parametrize(("limit", "most"), [("MAX_UNITS", 15), ("MAX_PAIRS", 3 * 12)])
def test_a_study_past_the_limit_is_refused(monkeypatch, limit, most):
    monkeypatch.setattr(f"proxsc_fast.io.limits.{limit}", most)
    fit(method="did")
    monkeypatch.setattr(f"proxsc_fast.io.limits.{limit}", most - 1)
    with pytest.raises(px.DataError) as caught:
        fit(method="did")
    assert caught.value.remedy["combine"] == "sum"
