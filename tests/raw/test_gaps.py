"""Absent cells, in controls and in treated units."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy import s_
from numpy.testing import assert_allclose, assert_array_equal

import proxsc_fast as px
from raw.panels import EFFECT, METHODS, START, blank, fit, fit_many, long, power, treated, values
from warned import codes

IN_CONTROLS = s_[3, 3], s_[33, 4], s_[7:9, 5], s_[:12, 8], s_[34:, 9]
IN_TREATED = s_[:3, 0], s_[12, 0], s_[30, 0], s_[35:37, 0]
COUNTED = [31, 32, 33, 34, 37, 38, 39]
GAPPY = blank(treated(), *IN_CONTROLS, *IN_TREATED)
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=list(METHODS))


@every_method
def test_the_estimate_is_near_that_of_the_complete_panel(method):
    """The noise is 0.3, and a gap taken for an untreated value would cost 1.5."""
    found = fit(GAPPY, **method)
    assert found.att == pytest.approx(fit(treated(), **method).att, abs=0.3)
    assert found.att == pytest.approx(found.trajectory.gap[COUNTED].mean())
    assert found.cumulative_effect().value == pytest.approx(len(COUNTED) * found.att)
    assert list(found.effect_curve().index) == COUNTED
    stored = pickle.loads(pickle.dumps(found)).to_dict()
    assert json.dumps(stored, allow_nan=False) == json.dumps(found.to_dict())


@every_method
def test_nothing_is_filled_from_a_treated_cell(method):
    method = method | {"scale": None}  # the scale of the paper's methods is the largest value
    moved = GAPPY.copy()
    moved[START:, 0] += 40
    one, other = (fit(table, **method) for table in (GAPPY, moved))
    assert_array_equal(one.trajectory.filled, other.trajectory.filled)
    assert other.att == pytest.approx(one.att + 40, abs=1e-5)


@pytest.mark.parametrize("options", [{}, {"controls": "not-yet", "horizon": 4}])
def test_nor_from_another_treated_unit(options):
    starts = {"treated": {"u0": START, "u1": 25, "u2": 36}, "start": None}
    moved = GAPPY.copy()
    moved[25:, 1] += 40
    moved[36:, 2] -= 40
    one, other = (fit_many(table, **starts, **options).trajectory for table in (GAPPY, moved))
    assert_allclose(one.synthetic, other.synthetic, rtol=1e-9)


@pytest.mark.parametrize("name", [name for name in METHODS if name != "single_proxy"])
@pytest.mark.parametrize("transform", [None, "log"])
def test_one_unit_among_several_is_a_fit(name, transform):
    options = METHODS[name] | {"transform": transform}
    one, many = fit(GAPPY, **options), fit_many(GAPPY, treated=["u0"], **options)
    assert_allclose([many.att, *many.conf_int()], [one.att, *one.calibrated_interval()], 1e-6)
    for figure in ("cumulative_effect", "relative_effect"):
        assert_allclose(*(getattr(f, figure)("calibrated").conf_int() for f in (one, many)), 1e-6)


@pytest.mark.parametrize("effect", ["constant", "linear"])
def test_ols_is_the_regression_on_the_observed_periods(effect):
    table, rows = blank(treated(), *IN_TREATED[2:]), [*range(START), *COUNTED]
    later = np.arange(40) >= START
    shape = np.column_stack([later, later * np.arange(40)][: 1 + (effect == "linear")])
    terms = np.column_stack([np.ones(40), table[:, 3:5], shape])
    slopes = np.linalg.lstsq(terms[rows], table[rows, 0])[0]
    found = fit(table, **METHODS["ols"], effect=effect)
    assert found.att == pytest.approx((shape[COUNTED] @ slopes[3:]).mean())


@pytest.mark.parametrize("name", ["blend", "sdid", "outcome", "ols"])
@pytest.mark.parametrize("n_units", [14, 36])  # many proxies are condensed
def test_a_placebo_is_scored_on_its_observed_cells(name, n_units):
    table = blank(treated(n_units=n_units), *IN_CONTROLS, *IN_TREATED)
    placebos = px.placebo_in_space(fit(table, **METHODS[name]))
    gaps = placebos.gaps.query("unit == 'u9'").set_index("period").gap
    assert list(gaps.index[gaps.isna()]) == list(range(34, 40))
    assert placebos.table.set_index("unit").att["u9"] == pytest.approx(gaps[[31, 32, 33]].mean())


@pytest.mark.parametrize("name", ["blend", "dr", "ols"])
def test_every_check_runs(name):
    found = fit(GAPPY, **METHODS[name], transform="log")
    for check in (px.placebo_in_time, px.leave_one_out, px.compare):
        assert "failed" not in set(check(found).status)
    assert px.placebo_in_time(found).att.abs().max() < 0.5
    assert px.leave_one_out(found).att.median() == pytest.approx(EFFECT, abs=0.3)
    bands = px.prediction_bands(found).dropna()
    assert list(bands.index) == COUNTED
    assert ((bands.low < bands.synthetic) & (bands.synthetic < bands.high)).all()


def test_what_was_filled_and_set_aside_is_said():
    """Of the 27 earlier periods that are used, u10 has 9 and u11 has 8."""
    table = blank(GAPPY, s_[:21, 10], s_[:22, 11], s_[START:, 12], s_[:, 13])
    said = codes(found := fit(table))
    assert said["controls_set_aside"].facts["units"] == ["u11", "u12"]
    assert said["empty_units"].facts["units"] == ["u13"]
    assert said["gaps_filled"].facts["cells"]["u0"] == 7
    assert said["shorter_history"].facts["first"] == "3"
    assert list(found.trajectory.filled.dropna().index) == [12]
    assert "u10" in found.donors
    with pytest.raises(px.DataError, match="'u11'"):
        fit(table, donors=["u3", "u11"])


def test_an_absent_row_is_a_blank_in_long_and_wide_data():
    wide = pd.DataFrame(GAPPY).add_prefix("u").rename_axis("t").reset_index()
    expected = fit(GAPPY).att
    assert fit(long(GAPPY).dropna()).att == expected
    assert fit(wide, unit=None, outcome=None).att == pytest.approx(expected)


def test_drop_incomplete_still_drops():
    table = blank(treated(), *IN_CONTROLS)
    table[:, 6] = 7
    assert fit(table, drop_incomplete=True).att == pytest.approx(
        fit(treated(), exclude=["u3", "u4", "u5", "u6", "u8", "u9"]).att
    )


@pytest.mark.parametrize("name", ["blend", "weighting"])
@pytest.mark.parametrize("transform", [None, "log"])
def test_a_pooled_units_gap_does_not_dilute_the_effect(name, transform):
    """Taking u1 to be untreated in its gaps would cost 1.5."""
    table = blank(treated(2), s_[32:38, 1], s_[:5, 1], s_[9, 0])
    found = fit_many(table, pool=True, transform=transform, **METHODS[name])
    assert found.att == pytest.approx(EFFECT, abs=0.4)


def test_each_observed_treated_cell_counts_once():
    frame = long(blank(treated(2), *IN_TREATED, *IN_CONTROLS), size=np.arange(1.0, 15))
    found = fit_many(frame, horizon=6)
    cells = found.trajectory.query("post").dropna()
    assert list(found.by_unit.n_post) == [4, 6]
    assert found.att == pytest.approx(cells.gap.mean())
    assert found.cumulative_effect().value == pytest.approx(cells.gap.sum())
    weighted = fit_many(frame, horizon=6, weights="size")
    assert weighted.att == pytest.approx(np.average(found.by_unit.estimate, weights=[1, 2]))


def test_a_treated_unit_without_later_values_is_named():
    table = blank(treated(2), s_[START:, 0])
    assert list(fit_many(table).unfitted) == ["u0"]
    with pytest.raises(px.DataError, match="'u0'"):
        fit(table)


def test_a_covariates_gap_is_a_straight_line():
    x = np.random.default_rng(3).normal(size=(40, 14))
    whole = x.copy()
    whole[9, 0] = (x[8, 0] + x[10, 0]) / 2
    found = fit(long(treated(), x=blank(x, s_[9, 0])), covariates=["x"])
    assert found.att == pytest.approx(fit(long(treated(), x=whole), covariates=["x"]).att)
    assert "covariates_filled" in codes(found)


def test_power_ranks_candidates_that_have_gaps():
    table = blank(values(), *IN_CONTROLS, s_[:38, 10])
    ranked = power(table, treated=None, candidates="all", method="did").ranking
    assert list(ranked.unit[ranked.detectable.isna()]) == ["u10"]
    assert_allclose(*(power(t).detectable.detectable for t in (table, values())), rtol=0.3)


def test_a_named_candidate_need_not_serve_as_a_control():
    table = blank(values(), s_[34:, 9])
    table[:, 10] = 0
    ranked = power(table, treated=None, candidates=["u0", "u9", "u10"], method="did").ranking
    assert list(ranked.unit[ranked.detectable.isna()]) == ["u10"]


def test_a_slip_in_a_date_or_a_name_is_pointed_out():
    frame = long(treated())
    slipped = frame.assign(t=frame.t.mask((frame.u == "u5") & (frame.t == 7), 70))
    assert codes(fit(slipped))["thin_periods"].facts["periods"] == ["70"]
    renamed = frame.assign(u=frame.u.mask((frame.u == "u5") & (frame.t > 20), "v5"))
    assert codes(fit(renamed))["split_unit"].facts["units"] == ["u5", "v5"]


@pytest.mark.parametrize("name", ["did", "abadie"])
def test_a_band_from_three_placebos_passes_over_their_gaps(name):
    found = fit(blank(treated()[:, :4], s_[33, 0], s_[35, 2]), method=name)
    bands = px.prediction_bands(found, 0.6, calibration="placebos")
    assert list(bands.index[~(bands.gap_low < bands.gap_high)]) == [33]


def test_units_without_a_common_history_are_not_pooled():
    table = blank(treated(2), np.s_[:15, 0], np.s_[15:START, 1])
    with pytest.raises(px.SpecificationError) as refusal:
        fit_many(table, pool=True, method="did")
    assert refusal.value.remedy == {"pool": False}
    assert not fit_many(table, **refusal.value.remedy, method="did").unfitted
