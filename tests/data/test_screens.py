"""Totals, copies and codes for missing values are seen, and ordinary panels stay quiet."""

import pickle

import numpy as np
import pandas as pd
import pytest

from data.samples import load_many, noted
from proxsc_fast.errors import DataError, ProxscWarning
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.reading.load import load_panel
from proxsc_fast.reading.screens.aggregates import aggregates
from proxsc_fast.reading.screens.codes import lone_extremes, suspect_values
from proxsc_fast.reading.screens.rounded import Rounded


def units(n_periods=60, n_units=12, seed=0):
    rng = np.random.default_rng(seed)
    common = rng.normal(0, 2, (n_periods, 2)).cumsum(axis=0) @ rng.uniform(0.3, 1, (2, n_units))
    values = rng.uniform(50, 150, n_units) + common + rng.normal(size=common.shape)
    return pd.DataFrame(values, index=pd.RangeIndex(n_periods, name="t")).add_prefix("u")


def load(frame, **options):
    return load_panel(frame, treated="u0", start=len(frame) * 2 // 3, **options)


def aggregates_in(frame):
    found = aggregates(frame.to_numpy(dtype=float), [list(frame)], {0})
    return sorted(frame.columns[relation.whole] for relation in found)


def with_gaps(frame):
    """Scattered cells, a late entry and an early exit."""
    frame = frame.mask(np.random.default_rng(3).random(frame.shape) < 0.03)
    frame.iloc[:8, 4] = frame.iloc[-6:, 0] = np.nan
    return frame


NEAR = "close to a total or an average of"
EVERY = [f"u{j}" for j in range(90)]
AGGREGATES = [
    (lambda d: d.sum(axis=1), "the sum of", EVERY),
    (lambda d: d.mean(axis=1), "the mean of", EVERY),
    (lambda d: d.u0 + d.u4 + d.u7, "the sum of", ["u0", "u4", "u7"]),
    (lambda d: (d.u0 + d.u5) / 2, "the mean of", ["u0", "u5"]),
    (lambda d: d.u0, "a copy of", ["u0"]),
    (lambda d: 32 + 1.8 * d.u3, "a rescaled copy of", ["u3"]),
]


@pytest.mark.parametrize("shape", [(60, 12), (40, 90)], ids=["long", "more units than periods"])
@pytest.mark.parametrize("digits", [2, 14])
@pytest.mark.parametrize(("make", "relation", "parts"), AGGREGATES)
def test_an_aggregate_is_found_from_its_numbers(make, relation, parts, digits, shape):
    frame = units(*shape)
    frame = frame.assign(x=make(frame)).round(digits)
    with noted(
        "control_made_of_others", unit="x", relation=relation, parts=parts[: shape[1]]
    ) as caught:
        load(frame)
    assert [note.remedy for note in caught] == [{"exclude": ["x"], "read": {"genuine": ["x"]}}]
    assert "x" not in load(frame, exclude=["x"]).units[1:]
    assert "x" in load(frame, read={"genuine": "X"}).units[1:]


def test_aggregates_do_not_hide_each_other():
    frame = units()
    east, west = frame.iloc[:, :5].sum(axis=1), frame.iloc[:, 5:].sum(axis=1)
    frame = frame.assign(east=east, west=west, both=east + west, typical=(east + west) / 12)
    with noted("control_made_of_others") as notes:
        load(frame.round(1), exclude=["west"])
    assert [set(note.facts["units"]) for note in notes] == [{"east", "both", "typical"}]
    load(frame.round(1), exclude=notes[0].remedy["exclude"])


def test_a_total_still_holds_the_units_that_are_left_out():
    frame = units()
    frame.loc[:9, "u5"] = np.nan
    frame["x"] = frame.sum(axis=1)
    with noted("control_made_of_others", unit="x", relation="the sum of"):
        load(frame, named={"donors": ["x", "u1"]}, only_named=True)
    with noted("control_made_of_others", unit="x", relation="the sum of"):
        load_many(frame, treated={"u0": 30, "u1": 40}, exclude=["u5", "u6"])


def test_a_weighted_mean_in_a_short_panel_of_many_units():
    frame = units(25, 40)
    frame["x"] = np.average(frame, axis=1, weights=np.arange(1, 41) ** 2)
    assert aggregates_in(frame.round(2)) == ["x"]


def test_a_mean_with_drifting_weights():
    frame = units()
    weights = np.linspace(1, 5, 12) * np.linspace(1, np.linspace(0.98, 1.02, 12), 60)
    frame["x"] = (frame * weights).sum(axis=1) / weights.sum(axis=1)
    with noted("control_made_of_others", unit="x", relation="close to a weighted mean of"):
        load(frame)


@pytest.mark.parametrize(
    ("make", "relation", "parts"),
    [
        (lambda d: d.iloc[:, :9].sum(axis=1), "the sum of", EVERY[:9]),
        (lambda d: d[["u3", "u8", "u20"]].mean(axis=1), "the mean of", ["u3", "u8", "u20"]),
    ],
)
def test_aggregates_in_a_short_panel_of_many_units(make, relation, parts):
    frame = units(25, 40)
    load(frame.round(2))
    with noted("control_made_of_others", unit="x", relation=relation, parts=parts) as caught:
        load(frame.assign(x=make(frame)).round(2))
    assert len(caught) == 1


def test_a_total_that_leaves_out_the_most_variable_unit():
    frame = units()
    frame["u1"] += 80 * np.sin(np.arange(60))
    unlisted = units(n_units=1, seed=5).u0 / 2
    load(frame.assign(x=10 * units(n_units=1, seed=5).u0))  # as large, but a unit of its own
    with noted("control_made_of_others", unit="x", relation=NEAR):
        load(frame.assign(x=frame.drop(columns="u1").sum(axis=1) + unlisted))


@pytest.mark.data
@pytest.mark.parametrize("group", [3, 4, 5, 6, 7, 8, 92])
def test_the_total_among_chiles_causes(data_dir, group):
    options = {"treated": "J12_18", "start": "2011-01", "where": {"age_group": group}}
    with pytest.warns(ProxscWarning) as caught:
        load_panel(data_dir / "chile_stacked.csv", **options, drop_incomplete=True)
    facts = [one.message.message.facts for one in caught]
    assert [one["units"] for one in facts if "relation" in one] == [["ach_noj"]]


def test_another_source_for_the_treated_unit():
    frame = units()
    frame["x"] = frame.u0 + np.random.default_rng(1).normal(0, 0.1, 60)
    with noted("control_made_of_others", unit="x", relation="nearly a copy of", parts=["u0"]):
        load(frame)
    load(frame.assign(u0=frame.u0 + 5 * (frame.index >= 40)))  # then it is a very good control


def test_a_name_is_only_a_hint():
    frame = units(20, 30)
    load(frame.rename(columns={"u3": "Total SE"}).assign(**{"Total SE": units(20, 1, seed=5)}))
    with noted("control_made_of_others", unit="National", relation=NEAR):
        load(frame.assign(National=frame.sum(axis=1) + 3 * units(20, 1, seed=5).u0))


@pytest.mark.parametrize("seed", range(5))
def test_ordinary_panels_are_quiet(seed):
    rng = np.random.default_rng(seed)
    for frame in (units(60, 12, seed), units(12, 80, seed)):
        load(frame.round())
        load(frame * 1e-160)
        load(frame.map(lambda _: rng.poisson(2.0)))
        load(frame.map(lambda _: rng.poisson(3.0) - 1))


@pytest.mark.parametrize(
    ("code", "rows"), [(9999, [3]), (-99, [3, 8]), (-1, [5]), (0, [3, 4]), (999.9, range(45))]
)
def test_a_code_for_missing(code, rows):
    frame = units()
    frame.loc[rows, "u2"] = code
    with noted("possible_code_for_missing", value=code, units=["u2"]) as notes:
        load(frame)
    assert (notes[0].grade, notes[0].remedy) == ("caution", {"read": {"missing": [code]}})
    load(frame, read={"genuine": [str(code)]})
    with pytest.raises(DataError, match=f"'u2'.* {rows[0]}"):
        load(frame.astype(np.float32), read={"missing": [code]}, gaps="refuse")


def test_two_codes_in_one_series_and_a_text_for_missing():
    frame = units()
    frame.loc[[3, 4], "u2"] = -99, -98
    with pytest.warns(ProxscWarning) as caught:
        load(frame)
    assert [one.message.message.facts["value"] for one in caught] == [-99, -98]
    frame = units().astype(object)
    frame.loc[7, "u2"] = "n.d."
    with pytest.raises(DataError, match=r"'u2'.* 7"):
        load(frame, read={"missing": "n.d."}, gaps="refuse")


def test_read_options_pickled_without_the_newer_fields():
    options = ReadOptions(sep=";")
    for name in ("missing", "rows_in_order", "genuine"):
        del options.__dict__[name]
    assert load(units(), read=pickle.loads(pickle.dumps(options))).starts[0] == 40


@pytest.mark.parametrize(("row", "value"), [(59, 0), (10, 5000)])
def test_one_wild_value_in_the_treated_unit(row, value):
    frame = units() + 500
    frame.loc[row, "u0"] = value
    with noted("lone_extreme_value", unit="u0", value=value, period=str(row)):
        load(frame)
    with noted("lone_extreme_value", unit="u0", value=value, period=str(row)):
        load_many(frame, treated={"u0": 30, "u1": 40})
    load(frame, read={"genuine": [value]})


def test_a_common_shock_or_a_short_study_is_no_wild_value():
    frame = units()
    load(frame.add(300.0 * (frame.index == 50), axis=0))
    load_panel(frame.assign(u0=frame.u0 + 300 * (frame.index == 59)), treated="u0", start=59)


def test_the_noise_of_rounding_is_that_of_a_uniform_error():
    exact = np.random.default_rng(0).uniform(100, 900, (50, 3))
    values = np.column_stack([exact[:, j].round(digits) for j, digits in enumerate((-1, 0, 1))])
    series = Rounded.of(values)
    size = values.max()
    np.testing.assert_allclose(series.values * size, values)
    np.testing.assert_allclose(series.noise * size**2, np.array([100, 1, 0.01]) / 12, 0.01)
    np.testing.assert_allclose(series.motion * size**2, np.diff(values, axis=0).var(0) / 2)


@pytest.mark.parametrize("make", [make for make, _, _ in AGGREGATES])
def test_an_aggregate_is_found_among_gaps(make):
    frame = units()
    assert aggregates_in(with_gaps(frame)) == []
    assert aggregates_in(with_gaps(frame.assign(x=make(frame))).round(2)) == ["x"]
    assert aggregates_in(with_gaps(frame).assign(x=make).round(2)) == ["x"]


@pytest.mark.parametrize(("shape", "how"), [((10, 600), "sum"), ((40, 30), "mean")])
def test_regions_that_pass_over_their_gaps(shape, how):
    frame = with_gaps(units(*shape))
    regions = frame.T.groupby(np.arange(shape[1]) % 6).agg(how).T.add_prefix("r")
    assert aggregates_in(frame.join(regions).round(2)) == list(regions)


def test_rare_events_are_no_copies_codes_or_wild_values():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.lognormal(-2, 1.5, 3000), (16, 3000)).astype(float)
    counts[5, :20] += np.arange(20) % 7
    frame = with_gaps(pd.DataFrame(counts).add_prefix("u"))
    values = frame.to_numpy(copy=True)
    assert (aggregates_in(frame), suspect_values(values)) == ([], {})
    assert lone_extremes(values, list(range(300))) == {}
    assert aggregates_in(frame.assign(x=frame.sum(axis=1))) == ["x"]
    quiet = int(np.flatnonzero(counts.sum(axis=0) == 0)[0])
    for code in (-99, 9999):
        values[3, quiet] = code
        assert suspect_values(values) == {code: [quiet]}
    values[3, quiet] = 500
    assert lone_extremes(values, [quiet]) == {quiet: 3}


@pytest.mark.parametrize(
    ("members", "groups"),
    [
        (
            "South Africa;Central African Republic;United States;American Samoa;Ida;World Cafe",
            "World;Europe (excl. EU-27);European Union (27);Low-income countries;Asia (Ember)",
        ),
        ("DE;FR;EL;ES;BE;IT", "EU27_2020;EA;EA19;Euro area - 20 countries (from 2023)"),
        ("Texas;Ohio;West Virginia;Utah;Maine", "United States;South;Pacific;West North Central"),
        ("Leeds;York;West;Pacific;Total Wine", "North total;All stores;Grand Total"),
        ("GBR;DEU;USA;ZAF;CAF", "WLD;EUU;OED"),
        ("G5;G6;G7;G8;G9;G20", ""),
        ("Europe;Asia;Africa;North America;Oceania;Japan", ""),
    ],
)
def test_names_tell_where_the_numbers_cannot(members, groups):
    groups = groups.split(";") if groups else []
    names = [*members.split(";"), *groups]
    assert aggregates_in(np.log(units(12, len(names))).set_axis(names, axis=1)) == sorted(groups)


def test_a_name_beside_a_code_tells_too():
    data = units(12, 6).stack().rename_axis(["t", "code"]).rename("y").reset_index()
    data["name"] = data.code.replace({"u5": "Low income"})
    with noted("control_made_of_others", units=["u5"]):
        load_panel(data, unit="code", time="t", outcome="y", treated="u0", start=9)


@pytest.mark.data
@pytest.mark.parametrize("options", [{}, {"drop_incomplete": True, "exclude": ["World"]}])
def test_the_world_banks_groups_are_named_at_once(data_dir, options):
    path = data_dir / "world_gdp.csv"
    study = {"treated": "United Kingdom", "start": 2016} | options
    with noted("control_made_of_others") as notes:
        load_panel(path, **study)
    (groups,) = (note.remedy["exclude"] for note in notes if "relation" in note.facts)
    # The file has 214 countries and territories.
    assert len(groups) == pd.read_csv(path)["Country Name"].nunique() - 214
    assert {"South Africa", "Central African Republic", "United States"}.isdisjoint(groups)
    with pytest.warns(ProxscWarning):
        notes = load_panel(path, **study | {"exclude": groups}).notes
    assert not any("relation" in note.facts for note in notes)
