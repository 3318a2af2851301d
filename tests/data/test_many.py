import pickle

import numpy as np
import pandas as pd
import pytest

from data.samples import UNITS, VALUES, load_many, long, noted, refused, row, wide
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.reading.load import load_panel
from proxsc_fast.reading.request import SeveralTreatedError

COLUMNS = {"unit": "state", "time": "quarter", "outcome": "gdp"}
STARTS = {"Kansas": "2012Q2", "Iowa": "2011Q3"}
EXPECTED = {"Kansas": 9, "Côte d'Or": None, "Iowa": 6, "New York": None}


def dated(starts=STARTS, never=None):
    frame = long()
    return frame.assign(d=[starts.get(state, never) for state in frame["state"]])


def marked(starts=STARTS):
    frame = dated(starts, "9")
    return frame.assign(d=(frame["quarter"] >= frame["d"]).astype(int))


def assert_holds(panel, expected=EXPECTED):
    assert dict(zip(panel.units, panel.starts, strict=True)) == expected
    columns = [UNITS.index(unit) for unit in panel.units]
    np.testing.assert_array_equal(panel.values, VALUES[: len(panel.periods), columns])


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (marked(), {"treatment": "d"}),
        *((dated(never=n), {"treatment": "d"}) for n in (None, "", 0, np.inf, "2030Q1", 9999)),
        (dated({k: pd.Period(v).start_time for k, v in STARTS.items()}), {"treatment": "d"}),
        (long(), {"treated": STARTS}),
        (long(), {"treated": pd.Series(STARTS)}),
        (wide(), {"treated": STARTS, "unit": None, "outcome": None}),
    ],
)
def test_every_way_to_give_the_starts(frame, options):
    frame = frame.sample(frac=1, random_state=0)
    assert_holds(load_many(frame, **COLUMNS | options, read={"missing": 9999}))


def test_one_start_for_all_and_no_treatment_at_all():
    both = EXPECTED | {"Iowa": 9}
    assert_holds(load_many(long(), **COLUMNS, treated=["kansas", "Iowa"], start="2012Q2"), both)
    frame = wide().assign(d=[0] * 9 + [1] * 3)
    assert_holds(load_many(frame, time="quarter", treated=list(STARTS), treatment="d"), both)
    panel = load_panel(wide(), purpose="power", time="quarter", named={"treated": ["iowa"]})
    assert_holds(panel, dict.fromkeys(UNITS))
    assert panel.find_units(["iowa", "Kansas"], "treated") == (2, 0)
    with refused(SpecificationError, "px.fit_many", treated="Kansas", start="2012Q2"):
        load_many(long(), **COLUMNS)


@pytest.mark.usefixtures("any_notes")
def test_start_dates_beside_a_column_for_each_period():
    table = long().pivot(index="state", columns="quarter", values="gdp")
    assert_holds(load_many(table.assign(first=pd.Series(STARTS)), treatment="first"))


def test_a_start_between_periods_moves_on_to_the_next():
    with noted("moved_starts", starts={"2011-05-15": "2011Q3"}):
        assert_holds(load_many(dated(STARTS | {"Iowa": "2011-05-15"}), **COLUMNS, treatment="d"))


def test_a_unit_treated_after_the_end_is_untreated():
    with noted("treated_after_the_end", units=["New York", "Côte d'Or"]):
        starts = STARTS | {"New York": None, "Côte d'Or": 2030}
        assert_holds(load_many(long(), **COLUMNS, treated=starts))
    with noted("treated_after_the_end", units=["Kansas"], end="2012Q1"):
        panel = load_many(marked(), **COLUMNS, treatment="d", end="2012Q1")
    assert_holds(panel, EXPECTED | {"Kansas": None})


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (marked(STARTS | {"Iowa": "2010Q1"}), "untreated"),
        (dated(STARTS | {"Iowa": "1990Q1"}), "untreated"),
        (marked()[~row(long(), "Iowa", "2010Q3")], "2010Q3"),
        (marked()[~row(long(), "Iowa", "2011Q2")], "2011Q2"),
    ],
)
def test_an_unusable_treated_unit_is_named_and_is_no_control(frame, reason):
    with noted("unusable_treated_units", units=["Iowa"]):
        panel = load_many(frame, **COLUMNS, treatment="d", gaps="refuse")
    assert_holds(panel, {unit: start for unit, start in EXPECTED.items() if unit != "Iowa"})
    assert [unit for unit, why in panel.unusable.items() if reason in why] == ["Iowa"]
    with refused(DataError, "'Iowa'", reason):
        load_many(frame, **COLUMNS, treatment="d", exclude="Kansas", gaps="refuse")


def test_a_treatment_may_switch_off():
    frame = marked()
    frame.loc[row(frame, "Iowa", "2012Q4"), "d"] = 0
    with noted("treatment_ends", units=["Iowa"]):
        panel = load_many(frame, **COLUMNS, treatment="d")
    assert np.flatnonzero(panel.treated[:, panel.units.index("Iowa")]).tolist() == [6, 7, 8, 9, 10]
    assert_holds(load_many(frame, **COLUMNS, treatment="d", end="2012Q3"))


def test_incomplete_controls_need_leave():
    frame = marked()[~row(long(), "New York", "2010Q3")]
    with refused(DataError, "'New York'", "2010Q3", drop_incomplete=True):
        load_many(frame, **COLUMNS, treatment="d", gaps="refuse")
    with noted("incomplete_controls_left_out", units=["New York"]):
        panel = load_many(frame, **COLUMNS, treatment="d", drop_incomplete=True)
    assert (panel.dropped, panel.unusable) == (("New York",), {})


def test_covariates_have_a_layer_each():
    frame = marked().assign(pop=np.arange(48.0))
    panel = load_many(frame, **COLUMNS, treatment="d", covariates=["pop", "pop:New York"])
    assert panel.covariate_names == ("pop", "pop:New York")
    [kansas, york] = panel.find_units(["Kansas", "New York"], "units")
    np.testing.assert_array_equal(panel.covariates[:, kansas].T, [range(12), range(36, 48)])
    np.testing.assert_array_equal(panel.covariates[:, york, 0], range(36, 48))


def test_a_gap_in_a_covariate_matters_only_for_treated_and_named_units():
    frame = marked().assign(pop=np.arange(48.0))
    frame.loc[row(frame, "Iowa", "2010Q3") | row(frame, "New York", "2011Q1"), "pop"] = np.nan
    options = COLUMNS | {"treatment": "d", "covariates": ["pop"], "gaps": "refuse"}
    with noted("unusable_treated_units", units=["Iowa"]):
        assert load_many(frame, **options).units == ("Côte d'Or", "Kansas", "New York")
    with refused(DataError, "pop:New York", "2011Q1"):
        load_many(frame, **options, named={"donors": ["New York"]})
    with refused(DataError, "'pop'", "2010Q3"):
        load_panel(frame, **options, treated="Iowa")


def test_a_code_for_missing_in_a_treated_units_covariate():
    frame = marked().assign(pop=np.arange(48.0))
    frame.loc[row(frame, "Iowa", "2010Q3"), "pop"] = 9999
    with noted("possible_code_for_missing", value=9999, units=["pop"]):
        load_many(frame, **COLUMNS, treatment="d", covariates=["pop"])


def test_one_treated_unit_gives_the_same_panel_for_either_purpose():
    frame = marked({"Kansas": "2012Q2"}).assign(pop=np.arange(48.0))
    options = COLUMNS | {"treatment": "d", "covariates": ["pop"], "end": "2012Q3"}
    one, many = load_panel(frame, **options), load_many(frame, **options)
    order = list(many.find_units(one.units, "units"))
    np.testing.assert_array_equal(one.values, many.values[:, order])
    np.testing.assert_array_equal(one.treated, many.treated[:, order])
    np.testing.assert_array_equal(one.covariates[:, 0], many.covariates[:, order[0]])


def test_a_fit_of_one_unit_points_to_fit_many():
    for options in ({"treatment": "d"}, {"treated": STARTS}):
        with pytest.raises(SeveralTreatedError, match=r"px\.fit_many") as caught:
            load_panel(marked(), **COLUMNS, **options)
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert load_panel(dated({"Iowa": "2011Q3"}), **COLUMNS, treatment="d").starts[0] == 6


@pytest.mark.data
@pytest.mark.parametrize(
    ("name", "options", "n_treated", "first"),
    [
        ("turnout.csv", {"treatment": "policy_edr"}, 9, "1976"),
        ("castle.csv", {"treatment": "effyear"}, 21, "2005"),
        ("geolift.csv", {"treated": ["chicago", "portland"], "start": "2021-04"}, 2, "2021-04-01"),
    ],
)
def test_published_studies(data_dir, name, options, n_treated, first):
    with noted("found_columns"):
        panel = load_many(data_dir / name, **options)
    starts = [start for start in panel.starts if start is not None]
    assert len(starts) == n_treated
    assert str(panel.periods[min(starts)]).startswith(first)
