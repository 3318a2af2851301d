import argparse
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

from data.samples import (
    LONG,
    QUARTERS,
    UNITS,
    VALUES,
    WIDE,
    assert_clean,
    long,
    noted,
    refused,
    row,
    wide,
)
from proxsc_fast.cli.flags import add_flags, keywords
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.reading.load import load_panel

BY_INDICATOR = LONG | {"treated": None, "start": None, "treatment": "d"}


def changed(state, quarter, value, column="gdp", frame=None):
    frame = (long() if frame is None else frame).astype({column: object})
    frame.loc[row(frame, state, quarter), column] = value
    return frame


def without(state, quarter):
    return long()[~row(long(), state, quarter)]


def flagged(states=("Kansas",)):
    frame = long()
    return frame.assign(d=frame["state"].isin(states) & (frame["quarter"] >= "2012Q2"))


def test_a_panel_pickles_and_can_be_replaced():
    panel = pickle.loads(pickle.dumps(load_panel(long(), **LONG)))
    assert_clean(dataclasses.replace(panel, outcome="GDP"))
    assert (panel.outcome, panel.periods.name, period_labels(panel.periods)) == (
        "gdp",
        "quarter",
        QUARTERS,
    )


def test_names_match_where_only_one_can_be_meant():
    panel = load_panel(long(), **LONG | {"treated": " KANSAS", "outcome": "GDP"})
    typed = ["new.york", "co\u0302te d\u2019or"]
    assert panel.find_units(typed, "donors") == (3, 1)
    twins = load_panel(long().replace("New York", "IOWA"), **LONG)
    assert [twins.units[j] for j in twins.find_units(["IOWA", "Iowa"], "donors")] == [
        "IOWA",
        "Iowa",
    ]
    with pytest.raises(SpecificationError, match="'IOWA', 'Iowa'"):
        twins.find_units(["iowa"], "donors")


@pytest.mark.parametrize(
    "codes", [[6, 7, 8, 9], [6.0, 7.0, 8.0, 9.0], ["6.0", "7.0", "8.0", "9.0"]]
)
@pytest.mark.parametrize("treated", [6, 6.0, "06"])
def test_units_as_numbers(codes, treated):
    frame = long().assign(state=np.repeat(codes, 12))
    assert_clean(load_panel(frame, **LONG | {"treated": treated}), "6789")


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["Iowaa"], "'Iowaa'.*'Iowa'"),
        (["kansas"], "'Kansas'"),
        (["Iowa", "iowa"], "'Iowa'"),
        (["New York"], "'New York'"),
    ],
)
def test_bad_controls(names, message):
    with pytest.raises(SpecificationError, match=f"q_proxies.*{message}"):
        load_panel(long(), **LONG, exclude="New York", named={"q_proxies": names})


FAULTS = [
    (without("Iowa", "2011Q3"), "'Iowa'.*2011Q3"),
    (changed("Iowa", "2011Q3", None), "'Iowa'.*2011Q3"),
    (changed("Iowa", "2011Q3", "n/a"), "'Iowa'.*2011Q3"),
    (changed("Iowa", "2011Q3", None).convert_dtypes(), "'Iowa'.*2011Q3"),
    (changed("Iowa", "2011Q3", -np.inf), "'Iowa'.*2011Q3"),
]
ERRORS = [
    (changed("Iowa", "2011Q3", "about 5"), r"'about 5'.*'Iowa'.*2011Q3.*row 31"),
    (pd.concat([long(), long().iloc[[30]]]), r"'Iowa' in 2011Q3 \(row 31, row 49\)"),
]
CONSTANT = wide().assign(Iowa=3).melt("quarter", var_name="state", value_name="gdp")


@pytest.mark.parametrize(("frame", "message"), FAULTS + ERRORS)
def test_faults_are_named_and_harmless_where_unused(frame, message):
    with pytest.raises(DataError, match=message):
        load_panel(frame, **LONG, gaps="refuse")
    panel = load_panel(frame, **LONG, named={"donors": ["New York"]}, only_named=True)
    np.testing.assert_array_equal(panel.values, VALUES[:, [0, 3]])
    panel = load_panel(frame, **LONG | {"start": "2011Q3"}, post_start="2011Q4", end="2012Q3")
    np.testing.assert_array_equal(panel.values, np.delete(VALUES, [6, 11], axis=0))


@pytest.mark.parametrize(("frame", "message"), [*FAULTS, (CONSTANT, "'Iowa'.* 3")])
def test_only_unnamed_controls_are_dropped(frame, message):
    with noted("incomplete_controls_left_out", units=["Iowa"]):
        panel = load_panel(frame, **LONG, drop_incomplete=True)
    assert panel.units[1:] == ("Côte d'Or", "New York")
    np.testing.assert_array_equal(panel.values, VALUES[:, [0, 1, 3]])
    roles = [{"named": {"donors": ["Iowa"]}}, {"treated": "Iowa"}]
    for needed in roles[:1] if frame is CONSTANT else roles:  # a treated unit need not vary
        with pytest.raises(DataError, match=message):
            load_panel(frame, **LONG | needed, drop_incomplete=True, gaps="refuse")


@pytest.mark.parametrize("states", [(False, True), (0, 1), ("No", "Yes"), (np.nan, 1)])
def test_an_indicator_stands_in_for_treated_and_start(states):
    frame = flagged()
    frame["d"] = [states[on] for on in frame["d"]]
    assert_clean(load_panel(frame, **BY_INDICATOR))
    frame = wide().assign(d=[states[i >= 9] for i in range(12)])
    assert_clean(load_panel(frame, time="quarter", treated="Kansas", treatment="d"))


def test_other_treated_units_never_become_controls():
    frame = flagged(["Kansas", "Iowa"])
    with refused(DataError, "'Iowa'", "'Kansas'", treated=None):
        load_panel(frame, **BY_INDICATOR)
    with noted("other_treated_units_left_out", units=["Iowa"]):
        panel = load_panel(frame, **BY_INDICATOR | {"treated": "Kansas"})
    assert panel.units[1:] == ("Côte d'Or", "New York")


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (flagged([]), "'d'"),
        (changed("Kansas", "2012Q1", None, "d", flagged()), "'Kansas'.*2012Q1"),
        (changed("Iowa", "2010Q1", 2, "d", flagged()), "row 25.*'2'"),
        (long().assign(d=long()["state"] == "Kansas"), "'Kansas'.*start"),
    ],
)
def test_bad_indicators(frame, message):
    with pytest.raises(DataError, match=message):
        load_panel(frame, **BY_INDICATOR, gaps="refuse")


def test_covariates_of_long_data():
    frame = long().assign(pop=np.arange(48.0)).sample(frac=1, random_state=0)
    panel = load_panel(frame, **LONG, covariates=[("pop", "iowa"), "pop", "gdp:New York"])
    assert panel.covariate_names == ("pop:Iowa", "pop", "gdp:New York")
    expected = np.column_stack([range(24, 36), range(12), VALUES[:, 3]])
    np.testing.assert_array_equal(panel.covariates[:, 0], expected)


def test_covariates_of_wide_data_are_not_units():
    panel = load_panel(wide(), **WIDE, covariates=["iowa"])
    assert (panel.covariate_names, panel.units[1:]) == (("Iowa",), ("Côte d'Or", "New York"))
    np.testing.assert_array_equal(panel.covariates[:, 0], VALUES[:, [2]])


def test_wide_columns_that_are_not_units_are_listed():
    frame = wide().assign(Remarks="ok", Year=np.repeat([2010, 2011, 2012], 4), post=[0, 1] * 6)
    with noted("columns_left_out", columns=["Remarks", "Year", "post"]):
        assert_clean(load_panel(frame, **WIDE))
    panel = load_panel(frame, **WIDE, named={"donors": ["Year"]}, only_named=True)
    assert panel.units[1:] == ("Year",)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (long(), LONG | {"start": None}, "start"),
        (long(), LONG | {"outcome": "gdpp"}, "outcome.*'gdpp'.*'gdp'"),
        (long(), LONG | {"outcome": "quarter"}, "'quarter'.*outcome.*time"),
        (long(), LONG | {"treated": UNITS[:2]}, "treated.*fit_many"),
        (long(), LONG | {"end": "2012Q1"}, "end.*2012Q1"),
        (long(), LONG | {"post_start": "2012Q1"}, "post_start.*2012Q1.*2012Q2"),
        (long(), LONG | {"covariates": ["gdp"]}, "covariates.*'gdp'"),
        (wide(), WIDE | {"covariates": ["Kansas"]}, "covariates.*'Kansas'"),
        (flagged(), BY_INDICATOR | {"start": "2012Q1"}, "start.*2012Q1.*2012Q2"),
        (flagged(), BY_INDICATOR | {"treated": "Iowa"}, "treated.*'Iowa'"),
    ],
)
def test_bad_options(frame, options, message):
    with pytest.raises(SpecificationError, match=message):
        load_panel(frame, **options)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (VALUES, WIDE, "fit_arrays"),
        (long().iloc[:0], LONG, "no rows"),
        (wide()[["quarter", "Kansas"]], WIDE, "control"),
        (wide().rename(columns={"New York": "Iowa "}), WIDE, "'Iowa'"),
        (changed("Iowa", "2011Q3", None, "state"), LONG, "'state'.*row 31"),
        (changed("Kansas", "2011Q3", "Kanzas", "state"), LONG, "'Kansas'.*2011Q3.*'Kanzas'"),
    ],
)
def test_bad_data(data, options, message):
    with pytest.raises(DataError, match=message):
        load_panel(data, **options, gaps="refuse")


def test_a_sparse_grid_is_refused_before_it_is_built():
    count = np.arange(5000)
    frame = pd.DataFrame({"id": count, "t": count, "y": 1.0})
    with pytest.raises(DataError, match="5,000 series and 5,000 periods"):
        load_panel(frame, unit="id", time="t", outcome="y", treated=0, start=10)


def test_flags_give_the_same_panel(tmp_path):
    frame = long()
    frame[["year", "qtr"]] = frame.pop("quarter").str.split("Q", expand=True)
    frame.to_csv(path := tmp_path / "panel.txt", sep="~", decimal=",")
    parser = argparse.ArgumentParser()
    add_flags(parser, "fit")
    flags = "--unit state --time year qtr --outcome gdp --treated kansas --start 2012-04 --sep ~"
    assert_clean(load_panel(**keywords(parser.parse_args([str(path), *flags.split()]), "fit")))
    assert "--no-dayfirst" in parser.format_help()
