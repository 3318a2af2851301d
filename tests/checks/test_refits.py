"""Placebos in time, leave-one-out and comparisons, each against a direct fit."""

import pickle

import numpy as np
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from small_panel import N_POST, N_PRE, fit_small, small_panel
from warned import codes, warned

pytestmark = ignore_concerns
DATA = small_panel(effect=2)


def numbers(result):
    return pytest.approx((result.att, result.std_error), rel=1e-7, nan_ok=True)


def test_a_placebo_in_time_is_a_fit_to_the_earlier_periods():
    placebo = px.placebo_in_time(fit_small(DATA, scale=None), "2013-07")
    direct = fit_small(DATA[:N_PRE], start="2013-07", scale=None)
    assert (placebo.att, placebo.std_error) == numbers(direct)
    assert placebo.trajectory.index.equals(direct.trajectory.index)


def test_a_placebo_in_time_keeps_the_trend_of_the_whole_panel():
    steps, flat = np.arange(len(DATA)), DATA.set_index("month")
    trend = np.polyval(np.polyfit(steps, flat.drop(columns="u0").mean(axis=1), 2), steps)
    direct = fit_small(flat.sub(trend, axis=0).reset_index()[:N_PRE], start="2013-07", scale=None)
    fit = fit_small(DATA, detrend=2, scale=None, trend_uncertainty=False)
    placebo = pickle.loads(pickle.dumps(px.placebo_in_time(fit, (2013, 7))))
    assert (placebo.att, placebo.std_error) == numbers(direct)
    assert px.compare(placebo, "dr")["att"].item() == pytest.approx(direct.att)


def test_a_sweep_keeps_a_row_for_a_date_that_fails():
    fit = fit_small(DATA)
    table = px.placebo_in_time(fit, ["2010-02", "2013-07"], level=0.8)
    assert list(table["status"]) == ["failed", "converged"]
    assert "Too few periods" in table["note"][0]
    assert table["conf_low"][1] == px.placebo_in_time(fit, "2013-07").conf_int(0.8)[0]
    default = px.placebo_in_time(fit)
    assert (len(default), default["n_pre"].min(), default["n_post"].min()) == (8, 30, 6)


@pytest.mark.parametrize("start", ["2015-01", "2016-01", "2010-01"])
def test_a_placebo_must_start_inside_the_earlier_periods(start):
    with pytest.raises(px.SpecificationError, match=f"cannot start in {start}.*2014-12"):
        px.placebo_in_time(fit_small(), start)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"window": ("2015-03", "2015-09")}, "equal_placebo_weights"),
        ({"donors": 2}, "easy_placebo"),
    ],
)
def test_a_placebo_in_time_says_what_it_cannot_carry_over(options, code):
    fit = fit_small(**options)
    with warned(code):
        assert code in codes(px.placebo_in_time(fit, "2013-07"))


def test_leaving_out_is_a_fit_without_that_column():
    units = {"donors": ["u1", "u2", "u5"], "q_proxies": ["u3", "u4"]}
    fit = fit_small(DATA, detrend=1, **units)
    table = px.leave_one_out(fit)
    assert list(table["role"]) == ["none"] + ["donor"] * 3 + ["q proxy"] * 2 + ["proxy"] * 5
    for row in table[1:].itertuples():
        kept = {option: [u for u in names if u != row.left_out] for option, names in units.items()}
        direct = fit_small(DATA.drop(columns=row.left_out), detrend=1, **kept)
        assert (row.att, row.std_error) == numbers(direct)
        assert row.change == row.att - fit.att


def test_leaving_out_shrinks_q_where_it_must_and_says_so():
    row = px.leave_one_out(fit_small(DATA, q_proxies=["u3", "u4"])).iloc[2]
    assert "u4 also leaves q" in row["note"]
    assert (row.att, row.std_error) == numbers(fit_small(DATA.drop(columns="u2"), donors=["u1"]))
    row = px.leave_one_out(fit_small(DATA)).iloc[3]
    assert "outcome bridge" in row["note"]
    assert (row.att, row.std_error) == numbers(fit_small(DATA.drop(columns="u3"), method="outcome"))


def test_positions_in_a_basis_follow_their_units():
    table = px.leave_one_out(fit_small(DATA, g_h=px.Linear([1, 2, 3, 4]))).set_index("left_out")
    direct = fit_small(DATA.drop(columns="u5"), g_h=px.Linear(["u4", "u6", "u7"]))
    assert table["att"]["u5"] == pytest.approx(direct.att, rel=1e-7)


def test_each_compared_row_is_a_direct_fit():
    table = px.compare(fit_small(DATA, q_proxies=["u3", "u4"], detrend=1))
    assert list(table["n_q_proxies"]) == [0, 0, 1, 2, 0, 1, 2]
    assert list(table.index[table["reported"]]) == [3]
    for row in table.itertuples():
        in_q = row.q_proxies.split(", ")
        direct = fit_small(DATA, method=row.method, q_proxies=in_q, detrend=1)
        assert (row.att, row.std_error) == numbers(direct)


def test_compare_takes_methods_and_sets_and_names_unused_options():
    table = px.compare(fit_small(DATA, ridge=0.01), ["weighting", "ols"], [["u4"], ["u5", "u3"]])
    direct = fit_small(DATA, method="weighting", q_proxies=["u5", "u3"], ridge=0.01)
    assert table["att"][1] == pytest.approx(direct.att)
    assert table["note"][2].startswith("Without ridge.")


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"q_proxies": ["u3", "u4"]}, "list of lists"),
        ({"q_proxies": [["u1"]]}, "'u1' is not one of"),
        ({"methods": ["lasso"]}, "'lasso' is not known"),
        ({"methods": ["ols"], "q_proxies": [["u3"]]}, "needs 'dr' or 'weighting'"),
    ],
)
def test_compare_refuses_bad_arguments(arguments, says):
    with pytest.raises(px.SpecificationError, match=says):
        px.compare(fit_small(), **arguments)


def test_a_given_weight_matrix_is_used_set_aside_or_refused_by_name():
    fit = fit_small(DATA, method="outcome", weight=np.diag(np.arange(1.0, 11)))
    assert px.placebo_in_time(fit, "2013-07").specification.is_weighted
    assert "Without weight" in px.compare(fit, "dr")["note"].item()
    assert px.placebo_in_space(fit).messages[0].facts == {"option": "weight"}
    with pytest.raises(px.SpecificationError, match="matrix given as weight"):
        px.leave_one_out(fit)


def _linear_bridge():
    def terms(_, w):
        return np.column_stack([np.ones(len(w)), w])

    return px.Bridge(lambda a, w: terms(a, w) @ a, terms, [0, 0, 0])


_WAVE = np.sin(np.arange(N_PRE + N_POST))
VARIANTS = {
    "window": {"window": ("2015-03", "2016-02")},
    "wash-out": {"post_start": "2015-05", "detrend": 1, "effect": "linear"},
    "offsets": {"h_offset": 0.1 * _WAVE, "q_offset": 0.1 * _WAVE},
    "named columns": {"g_h": px.Linear(["u3", "u4", "u8"]), "g_q": px.Polynomial(2, ["u2"])},
    "covariates": {"covariates": ["u10"], "h": px.Linear(["u1", "u2", "u10"])},
    "chosen donors": {"donors": 2, "scale": None},
    "function": {"h": lambda w: w[:, [0, 1]]},
    "bridge": {"h": _linear_bridge()},
    "spline": {"method": "outcome", "h": px.Spline(3), "g_h": px.Spline(3)},
    "log link": {"method": "outcome", "h_link": "log"},
    "two-step": {"method": "outcome", "weight": "two-step"},
    "cosine": {"cov": "cosine", "ridge": 0.01},
    "all in q": {"proxies": ["u3", "u4"], "q_proxies": None},
    "weighting": {"method": "weighting", "q_proxies": ["u3", "u4"]},
    "ols": {"method": "ols", "intercept": False},
    "abadie": {"method": "abadie", "scale": None},
}


@pytest.mark.parametrize("options", VARIANTS.values(), ids=VARIANTS)
def test_every_check_serves_every_option(options):
    fit = fit_small(small_panel(effect=8), **options)
    found = px.placebo_in_space(fit)
    assert found.failed.empty
    assert found.p_value == 1 / (found.n_placebos + 1)
    assert abs(px.placebo_in_time(fit, "2013-07").att) < 1
    methods, left_out = px.compare(fit), px.leave_one_out(fit)
    assert methods["att"][methods["reported"]].item() == pytest.approx(fit.att)
    assert left_out["att"][1:].median() == pytest.approx(8, abs=1)
    assert all(left_out["note"][left_out["status"] == "failed"])
    if fit.method != "weighting":
        for calibration in ("placebos", "periods"):
            band = px.prediction_bands(fit, 0.75, calibration)
            assert -np.inf < band["gap_low"].median() < 8 < band["gap_high"].median() < np.inf


def test_arrays_give_what_the_same_panel_gives():
    values = DATA.drop(columns="month").to_numpy()
    plain = px.fit_arrays(values[:, 0], values[:, 1:3], values[:, 3:], N_PRE, q_proxies=[0])
    named = fit_small(DATA, scale=None)
    for check in (px.compare, px.leave_one_out, px.placebo_in_time):
        np.testing.assert_allclose(check(plain)["att"], check(named)["att"], rtol=1e-7)
    intervals = [px.placebo_in_space(fit).conf_int(0.9) for fit in (plain, named)]
    assert intervals[0] == pytest.approx(intervals[1])
    assert px.placebo_in_time(plain, 42).att == px.placebo_in_time(named, "2013-07").att
