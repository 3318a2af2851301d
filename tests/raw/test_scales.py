"""Logarithms, rates, running totals, several rows for a cell, and adjustments."""

import pickle

import numpy as np
import pytest
from numpy import s_
from numpy.testing import assert_allclose

import proxsc_fast as px
from raw.panels import EFFECT, METHODS, START, blank, fit, fit_many, long, power, treated, values
from warned import codes

RNG = np.random.default_rng(5)
PEOPLE = RNG.uniform(500, 3000, 14) * np.linspace(1, 1.3, 40)[:, None]
PRICES = RNG.normal(size=(40, 14)).cumsum(axis=0)
NEW = RNG.poisson(100, (40, 14))
GAPPY = blank(treated(2), s_[5, 0], s_[33, 0], s_[:9, 7], s_[35, 4])


def figures(found):
    derived = found.cumulative_effect(), found.relative_effect()
    return [found.att, *found.conf_int(), *(x for e in derived for x in (e.value, *e.conf_int()))]


def did(table):
    changes = table[START:].mean(axis=0) - table[:START].mean(axis=0)
    return changes[0] - changes[1:].mean()


@pytest.mark.parametrize("name", METHODS)
def test_recorded_logarithms_equal_those_that_are_taken(name):
    found = fit(np.log(GAPPY), recorded_as="log", exclude="u1", **METHODS[name])
    expected = fit(GAPPY, transform="log", exclude="u1", **METHODS[name])
    assert_allclose(figures(found), figures(expected), 1e-5)
    assert_allclose(found.trajectory.observed, GAPPY[:, 0])
    assert figures(pickle.loads(pickle.dumps(found)))[0] == found.att


@pytest.mark.parametrize(
    ("kind", "logs"),
    [("log10", np.log10), ("log2", np.log2), ("100 log", lambda y: 100 * np.log(y))],
)
def test_in_any_base_for_several_units_and_for_power(kind, logs):
    found = fit_many(logs(GAPPY), recorded_as=kind, method="did")
    assert_allclose(figures(found), figures(fit_many(GAPPY, transform="log", method="did")), 1e-6)
    plan = power(logs(values()), recorded_as=kind, method="did")
    assert_allclose(plan.detectable, power(values(), transform="log", method="did").detectable)


def test_the_synthetic_path_on_logs_is_smeared():
    logs = np.log(table := treated(noise=3))
    path = logs[:, 1:].mean(axis=1)
    expected = np.exp(path) * np.exp(logs[:, 0] - path)[:START].mean()
    found = fit(table, transform="log", method="did")
    assert_allclose(found.trajectory.synthetic, expected)
    assert found.relative_effect().value == pytest.approx(
        table[START:, 0].sum() / expected[START:].sum() - 1
    )


@pytest.mark.parametrize("name", ["blend", "did"])
def test_lognormal_noise_gives_no_bias(name):
    """Unsmeared it would be exp(0.18) - 1, or 20%. The standard error is 0.66 * √(2 / 1200)."""
    table = np.exp(np.random.default_rng(2).normal(3, 0.6, (60, 70)))
    found = fit_many(table, treated=[f"u{j}" for j in range(40)], transform="log", method=name)
    assert found.relative_effect().value == pytest.approx(0, abs=3 * 0.027)


def test_a_zero_adds_half_the_least_value():
    table = treated()
    table[4, 6], table[9, 7], table[35, 0] = 0, 3, 1  # a treated cell has no say
    found = fit(table, transform="log")
    assert codes(found)["zeros_on_logs"].facts["offset"] == 1.5
    assert found.att == pytest.approx(fit(table + 1.5, transform="log").att)


@pytest.mark.parametrize(
    ("table", "options", "named"),
    [
        (treated() - 50, {"transform": "log"}, "transform"),
        (treated() * 10, {"recorded_as": "log"}, "100 log"),
        (np.log(treated()), {"recorded_as": "log", "gaps": "zero"}, "transform"),
        (np.log(treated()), {"recorded_as": "log", "combine": "sum"}, "mean"),
        (treated(), {"recorded_as": "running total"}, "recorded_as"),
        (treated(), {"per": "i"}, "'u0'"),
        (treated(), {"per": ["i", "t"]}, "per"),
        (long(treated(), x=blank(PRICES, s_[:, 0])), {"adjust_for": "x"}, "adjust_for"),
        (treated(), {"adjust_for": "i"}, "'i'"),
    ],
)
def test_a_scale_that_the_data_cannot_have_is_refused(table, options, named):
    with pytest.raises(px.ProxscError, match=named):
        fit(table, **options)


@pytest.mark.parametrize("name", ["blend", "sdid", "abadie"])
@pytest.mark.parametrize("transform", [None, "log"])
def test_a_rate_is_fitted_and_its_total_is_a_count(name, transform):
    options = METHODS[name] | {"transform": transform}
    frame = long(GAPPY * PEOPLE, people=PEOPLE)
    found, rates = fit(frame, per="people", **options), fit(GAPPY, **options)
    assert found.att == pytest.approx(rates.att)
    counts = (rates.trajectory.gap * PEOPLE[:, 0])[START:]
    assert found.cumulative_effect().value == pytest.approx(counts.sum())


@pytest.mark.parametrize("pool", [False, True])
def test_so_is_the_total_of_several_units(pool):
    found = fit_many(long(treated(2) * PEOPLE, people=PEOPLE), per="people", pool=pool)
    total = found.cumulative_effect()
    assert total.value == pytest.approx(EFFECT * PEOPLE[START:, :2].sum(), rel=0.05)
    assert total.std_error / total.value == pytest.approx(found.std_error / found.att, rel=0.3)


def test_a_running_total_is_fitted_by_what_is_new():
    totals = long(1000 + NEW.cumsum(axis=0))
    new = long(NEW).query("t > 0")
    for call in (fit, fit_many):
        assert_allclose(figures(call(totals, recorded_as="running total")), figures(call(new)))
    options = {"post_start": 33, "transform": "log"}
    assert fit(totals, recorded_as="running total", **options).att == fit(new, **options).att


def test_a_total_for_the_year_to_date_begins_anew():
    totals = np.vstack([year.cumsum(axis=0) for year in np.split(NEW, [12, 24, 36])])
    found = fit(totals, **codes(fit(totals))["possible_running_total"].remedy)
    assert codes(found)["running_total_restarts"].facts["count"] == 3
    assert found.att == fit(long(NEW).query("t > 0")).att


def test_an_absent_running_total_stands_still_or_costs_two_periods():
    new = NEW.copy()
    new[33, 0] = 0
    totals = long(new.cumsum(axis=0)).query("u != 'u0' or t != 33")
    options = {"recorded_as": "running total", "method": "did"}
    expected = fit(long(new).query("t > 0"), method="did").att
    assert fit(totals, gaps="zero", **options).att == pytest.approx(expected)
    assert list(fit(totals, **options).trajectory.query("observed != observed").index) == [33, 34]


def rows():
    """One to four for each cell."""
    rng = np.random.default_rng(0)
    frame = long(treated(), people=PEOPLE)
    frame = frame.loc[frame.index.repeat(rng.integers(1, 5, len(frame)))]
    return frame.assign(y=frame.y + rng.normal(size=len(frame)), size=rng.uniform(1, 2, len(frame)))


@pytest.mark.parametrize("how", ["mean", "sum"])
def test_rows_are_combined_as_pandas_does(how):
    prepared = rows().groupby(["u", "t"], as_index=False).agg({"y": how, "size": how})
    assert fit(rows(), combine=how).att == pytest.approx(fit(prepared).att)
    assert_allclose(
        figures(fit(rows(), combine=how, per="size")), figures(fit(prepared, per="size"))
    )


def test_a_size_that_each_row_repeats_is_not_summed():
    prepared = rows().groupby(["u", "t"], as_index=False).agg({"y": "sum", "people": "first"})
    found = fit(rows(), combine="sum", per="people")
    assert found.att == pytest.approx(fit(prepared, per="people").att)
    assert "size_taken_once" in codes(found)


def test_the_advice_on_several_rows_works():
    with pytest.raises(px.DataError) as caught:
        fit(rows()[["u", "t", "y"]])
    assert fit(rows(), combine=caught.value.remedy["combine"]).att == pytest.approx(EFFECT, abs=1)


def test_an_adjustment_is_taken_off_and_put_back():
    table = treated() - 2 * PRICES
    found = fit(long(table, price=PRICES), adjust_for="price", method="did")
    slope = codes(found)["adjusted"].facts["slopes"]["price"]
    assert slope == pytest.approx(-2, abs=0.1)
    assert found.att == pytest.approx(did(table - slope * PRICES))
    assert_allclose(found.trajectory.observed, table[:, 0])


def test_no_slope_comes_from_a_treated_cell_or_from_one_after_it():
    on = np.zeros((40, 14))
    on[20:25, 0] = on[START:, 1] = 1
    table = values() - 2 * PRICES
    one, other = (
        fit_many(long(y, price=PRICES, on=on), treatment="on", adjust_for=["price"])
        for y in (table, table + 9 * PRICES * np.maximum.accumulate(on))
    )
    assert codes(one)["adjusted"].facts == codes(other)["adjusted"].facts
    assert_allclose(one.trajectory.synthetic, other.trajectory.synthetic)


def test_all_scales_at_once():
    """A rate that rises by a fifth, answers to price, and is recorded as a running total."""
    rates = values() * np.exp(-0.05 * PRICES)
    rates[START:, 0] *= 1.2
    frame = long((rates * PEOPLE).cumsum(axis=0), people=PEOPLE, price=blank(PRICES, s_[7, 5]))
    options = {"per": "people", "transform": "log", "adjust_for": "price"}
    found = fit(frame, recorded_as="running total", **options)
    assert found.relative_effect().value == pytest.approx(0.2, abs=0.01)
    counts = (rates * PEOPLE)[START:, 0].sum()
    assert found.cumulative_effect().value == pytest.approx(counts / 6, rel=0.05)
    assert codes(found)["cells_without_column"].facts["units"] == ["u5"]
