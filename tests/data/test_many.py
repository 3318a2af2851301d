import pickle

import numpy as np
import pandas as pd
import pytest

from data.samples import UNITS, VALUES, long, row, wide
from proxsc_fast.errors import DataError, ProxscWarning, SpecificationError
from proxsc_fast.reading.load import load_panel
from proxsc_fast.reading.many import load_many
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
    panel = load_many(wide(), time="quarter", named={"treated": ["iowa"]})
    assert_holds(panel, dict.fromkeys(UNITS))
    assert panel.find_units(["iowa", "Kansas"], "treated") == (2, 0)
    with pytest.raises(SpecificationError, match=r"(?s)--treated.*--start.*px.fit_many"):
        load_many(long(), **COLUMNS, needs_treatment=True)


@pytest.mark.usefixtures("any_notes")
def test_start_dates_beside_a_column_for_each_period():
    table = long().pivot(index="state", columns="quarter", values="gdp")
    assert_holds(load_many(table.assign(first=pd.Series(STARTS)), treatment="first"))


def test_a_start_between_periods_moves_on_to_the_next():
    with pytest.warns(ProxscWarning, match="2011-05-15 to 2011Q3"):
        assert_holds(load_many(dated(STARTS | {"Iowa": "2011-05-15"}), **COLUMNS, treatment="d"))


def test_a_unit_treated_after_the_end_is_untreated():
    with pytest.warns(ProxscWarning, match="not treated by the end.*'New York', \"Côte"):
        starts = STARTS | {"New York": None, "Côte d'Or": 2030}
        assert_holds(load_many(long(), **COLUMNS, treated=starts))
    with pytest.warns(ProxscWarning, match="not treated by the end, 2012Q1.*'Kansas'"):
        panel = load_many(marked(), **COLUMNS, treatment="d", end="2012Q1")
    assert_holds(panel, EXPECTED | {"Kansas": None})


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (marked(STARTS | {"Iowa": "2010Q1"}), "treated from the first period"),
        (dated(STARTS | {"Iowa": "1990Q1"}), "treated from the first period"),
        (marked()[~row(long(), "Iowa", "2010Q3")], "no row for 2010Q3"),
        (marked()[~row(long(), "Iowa", "2011Q2")], "missing for 'Iowa' in 2011Q2"),
    ],
)
def test_an_unusable_treated_unit_is_named_and_is_no_control(frame, reason):
    with pytest.warns(ProxscWarning, match=f"cannot be fitted.*{reason}"):
        panel = load_many(frame, **COLUMNS, treatment="d")
    assert_holds(panel, {unit: start for unit, start in EXPECTED.items() if unit != "Iowa"})
    assert [one.unit for one in panel.unusable if reason in one.reason] == ["Iowa"]
    with pytest.raises(DataError, match=f"No treated unit can be fitted.*{reason}"):
        load_many(frame, **COLUMNS, treatment="d", exclude="Kansas")


def test_a_treatment_that_switches_off_is_refused_with_remedies_that_work():
    frame = marked()
    frame.loc[row(frame, "Iowa", "2012Q4"), "d"] = 0
    with pytest.raises(DataError, match=r"'Iowa' is back at 0 in 2012Q4.*--end.*--exclude"):
        load_many(frame, **COLUMNS, treatment="d")
    assert_holds(load_many(frame, **COLUMNS, treatment="d", end="2012Q3"))


def test_incomplete_controls_need_leave():
    frame = marked()[~row(long(), "New York", "2010Q3")]
    with pytest.raises(DataError, match="--drop-incomplete"):
        load_many(frame, **COLUMNS, treatment="d")
    with pytest.warns(ProxscWarning, match="'New York' has no row"):
        panel = load_many(frame, **COLUMNS, treatment="d", drop_incomplete=True)
    assert (panel.dropped, panel.unusable) == (("New York",), ())


def test_covariates_have_a_layer_each():
    frame = marked().assign(pop=np.arange(48.0))
    panel = load_many(frame, **COLUMNS, treatment="d", covariates=["pop", "pop:New York"])
    assert panel.covariate_names == ("pop", "pop:New York")
    [kansas, york] = panel.find_units(["Kansas", "New York"], "units")
    np.testing.assert_array_equal(panel.covariates[:, kansas].T, [range(12), range(36, 48)])
    np.testing.assert_array_equal(panel.covariates[:, york, 0], range(36, 48))


def test_a_fit_of_one_unit_points_to_fit_many():
    for options in ({"treatment": "d"}, {"treated": STARTS}):
        with pytest.raises(SeveralTreatedError, match=r"px\.fit_many") as caught:
            load_panel(marked(), **COLUMNS, **options)
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert load_panel(dated({"Iowa": "2011Q3"}), **COLUMNS, treatment="d").n_pre == 6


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
    with pytest.warns(ProxscWarning, match="Found the columns"):
        panel = load_many(data_dir / name, **options)
    starts = [start for start in panel.starts if start is not None]
    assert len(starts) == n_treated
    assert str(panel.periods[min(starts)]).startswith(first)
