"""Columns that the user leaves out are found, or asked for in one error with calls that work."""

import argparse
import shlex
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from data.samples import UNITS, VALUES, assert_clean, load_many, long, noted, refused, wide
from proxsc_fast.cli.flags import add_flags, keywords
from proxsc_fast.cli.shell import Shell
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.messages import spelled
from proxsc_fast.reading.load import load_panel
from proxsc_fast.reading.request import SeveralTreatedError

WHO = {"treated": "Kansas", "start": "2012Q2"}
TOOK = {"unit": ["state"], "time": ["quarter"], "outcome": ["gdp"]}
quiet = pytest.mark.usefixtures("any_notes")


def marked():
    frame = long()
    return frame.assign(policy=(frame["state"] == "Kansas") & (frame["quarter"] >= "2012Q2"))


def from_flags(words):
    parser = argparse.ArgumentParser()
    add_flags(parser, "fit")
    return keywords(parser.parse_args(words), "fit")


def follow(error, data=None):
    """The panels that an error's call gives: as a command, for a file, and in Python."""
    panels, command = [], spelled(error.text, Shell()) if data is None else ""
    for line in [*command.splitlines(), *str(error).splitlines()]:
        if line.startswith("  px."):
            px = SimpleNamespace(fit=load_panel, fit_many=load_many)
            panels.append(eval(line.strip(), {"px": px, "data": data}))
        elif line.startswith("  proxsc fit"):
            options = from_flags(shlex.split(line)[2:])
            try:
                panels.append(load_panel(**options))
            except SeveralTreatedError:
                panels.append(load_many(**options))
    return panels


@pytest.mark.parametrize("options", [WHO, {"treatment": "policy"}])
@pytest.mark.parametrize("as_file", [False, True])
def test_the_only_reading_is_taken_and_announced(tmp_path, options, as_file):
    # None of these can be the outcome: a code, a row number, a fixed trait and a common series.
    data = marked().assign(
        code=np.repeat([20, 21, 19, 36], 12),
        id=range(48),
        area=np.repeat([1.5, 2.5, 3.5, 9.1], 12),
        oil=np.tile(VALUES[:, 0] / 7, 4),
    )
    data = data.sample(frac=1, random_state=0)
    if as_file:
        data.to_csv(tmp_path / "a.csv")
        data = tmp_path / "a.csv"
    with noted("found_columns", **TOOK):
        assert_clean(load_panel(data, **options))


def test_wide_data_need_no_time(tmp_path):
    wide().iloc[::-1].to_csv(tmp_path / "a.csv", index=False)
    with noted("found_columns", time=["quarter"]):
        assert_clean(load_panel(tmp_path / "a.csv", **WHO))


def test_a_year_and_a_quarter_are_found_together():
    frame = long()
    frame[["Year", "Qtr"]] = frame.pop("quarter").str.split("Q", expand=True).astype(int)
    with noted("found_columns", time=["Year", "Qtr"]):
        assert_clean(load_panel(frame, **WHO))


def test_two_columns_of_counters_are_told_apart_by_the_treatment():
    frame = marked().assign(state=np.repeat([2, 1, 3, 4], 12), quarter=np.tile(range(12), 4))
    frame = frame.rename(columns={"state": "a", "quarter": "b"})
    with noted("found_columns", unit=["a"], time=["b"]):
        assert_clean(load_panel(frame, treatment="policy"), "2134")
    # With the last unit treated, each column could be the other.
    frame["a"] = frame["a"].replace({2: 4, 4: 2})
    with pytest.raises(SpecificationError, match=r"(?s)unit.*'a'.*time.*'b'"):
        load_panel(frame, treatment="policy")


@quiet
def test_one_error_lists_everything_and_its_calls_work(tmp_path):
    frame = long().assign(**{"it's $(x)": np.arange(48.0) ** 1.5}).replace("Kansas", '-K "1"; ls')
    frame.drop(index=30).to_csv(path := tmp_path / "my file.csv", index=False)
    with pytest.raises(SpecificationError) as caught:
        load_panel(path, end="2012Q3", gaps="refuse")
    for part in ("'gdp', \"it's $(x)\"", "2010Q1", "2012Q4", "2011Q3"):
        assert part in str(caught.value)
    command, call = follow(caught.value)
    for panel in (command, call):
        assert (panel.units[0], panel.dropped) == ('-K "1"; ls', ("Iowa",))
        np.testing.assert_array_equal(panel.values[:, 0], VALUES[:11, 0])


def test_a_frame_gets_a_call_that_works():
    with pytest.raises(SpecificationError, match="'policy'") as caught:
        load_panel(marked())
    columns = {"unit": "state", "time": "quarter", "outcome": "gdp", "treatment": "policy"}
    assert columns.items() <= caught.value.remedy.items()
    [panel] = follow(caught.value, marked())
    assert_clean(panel)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (
            marked().drop(columns="state"),
            {"treatment": "policy"},
            "(?s)- unit.*'quarter', 'gdp', 'policy'",
        ),
        (marked().head(12), WHO, "'Kansas'"),
        (marked(), {"treatment": "gdp"}, "'gdp'"),
        (marked(), {"treatment": "policy", "exclude": UNITS}, "^exclude"),
        (marked(), {"treatment": "policy", "exclude": "Kansas"}, "'policy'.*exclude"),
        (marked(), {"treated": "Iowa"}, "start.*2010Q1.*2012Q4"),
        (marked(), WHO | {"read": {"rows_in_order": True}}, "rows_in_order.*unit"),
    ],
)
def test_the_error_names_the_real_fault(frame, options, message):
    with pytest.raises(ProxscError, match=message):
        load_panel(frame, **options)


def test_a_misspelt_unit_of_long_data():
    with pytest.raises(SpecificationError, match=r"'Kanzas'.*'Kansas'"):
        load_panel(long(), **WHO | {"treated": "Kanzas"})


def test_no_row_of_data_is_taken_for_the_header(tmp_path):
    (path := tmp_path / "a.csv").write_text("Treated,Iowa\n" + long().to_csv(index=False))
    with noted("found_columns", **TOOK):
        assert_clean(load_panel(path, **WHO))


def test_row_numbers_as_periods_are_announced():
    frame = wide().drop(columns="quarter").rename(columns={"Iowa": "Time Inc"})
    with noted("row_numbers_as_periods"):
        panel = load_panel(frame, treated="Kansas", start=9)
    assert_clean(panel, frame.columns)
    assert_clean(load_panel(frame, treated="Kansas", start=9, read={"rows_in_order": True}), frame)


def test_a_frame_that_runs_newest_first_goes_by_its_own_periods():
    frame = wide().drop(columns="quarter").assign(week_no=range(1, 13))
    with noted("found_columns", time=["week_no"]):
        assert_clean(load_panel(frame[::-1].reset_index(drop=True), treated="Kansas", start=10))


@pytest.mark.parametrize(
    ("frame", "more"), [(wide(), {}), (long(), {"unit": "state", "outcome": "gdp"})]
)
def test_a_file_without_periods(tmp_path, frame, more):
    frame.drop(columns="quarter").to_csv(path := tmp_path / "a.csv", index=False)
    with refused(
        SpecificationError, "'Kansas'" if not more else "'gdp'", read={"rows_in_order": True}
    ):
        load_panel(path, treated="Kansas", start=10, **more)
    assert_clean(load_panel(path, treated="Kansas", start=10, read={"rows_in_order": True}, **more))


@quiet
@pytest.mark.parametrize("shape", [wide, long])
def test_stacked_groups(tmp_path, shape):
    other = shape().map(lambda cell: cell + 1 if isinstance(cell, float) else cell)
    groups = [(shape(), 3, "f"), (other, 3, "m"), (other, 4, "f"), (other, 4, "m")]
    frame = pd.concat([one.assign(age=age, sex=sex) for one, age, sex in groups])
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    with pytest.raises(ProxscError, match=r"'age'.*'3', '4'.*'sex'") as caught:
        load_panel(path, **WHO)
    command, call = follow(caught.value)
    assert_clean(command)
    assert_clean(call)
    with pytest.raises(SpecificationError, match=r"where.*'5'.*'3', '4'"):
        load_panel(frame, **WHO, where={"age": 5})


@quiet
@pytest.mark.parametrize("shape", [wide, long])
def test_exclude_and_a_span_of_periods(shape):
    frame = shape().replace(VALUES[5, 2], np.nan).replace(VALUES[0, 0], np.nan)
    panel = load_panel(frame, **WHO, exclude="iowa", where={"quarter": "2011.."})
    assert (panel.units[1:], panel.dropped, panel.starts[0]) == (
        ("Côte d'Or", "New York"),
        ("Iowa",),
        5,
    )
    np.testing.assert_array_equal(panel.values, VALUES[4:, [0, 1, 3]])
    with pytest.raises(SpecificationError, match=r"treated.*'Kansas'.*exclude"):
        load_panel(frame, **WHO, exclude=["Kansas"])
    with pytest.raises(SpecificationError, match=r"donors.*'Iowa'"):
        load_panel(frame, **WHO, exclude=["Iowa"], named={"donors": ["Iowa"]})


@quiet
@pytest.mark.parametrize("header", ["{}", "{0} [YR{0}]", "X{}", "gdp_{}"])
def test_a_column_for_each_period(tmp_path, header):
    years = [header.format(year) for year in range(2000, 2014)]
    table = pd.DataFrame(VALUES.T, columns=years[1:-1]).reindex(columns=years)
    table.insert(0, "Country Name", UNITS)
    table.insert(1, "Country Code", ["KAN", "CDO", "IOW", "NYK"])
    table.insert(2, "Indicator", "GDP")
    text = pd.concat([table, table.assign(Indicator="Other")]).to_csv(index=False)
    (path := tmp_path / "a.csv").write_text('"Data Source","WDI",\n\n' + text, encoding="utf-8")
    with pytest.raises(ProxscError, match="'Indicator'") as caught:
        load_panel(path, treated="Kansas", start=2010)
    for panel in follow(caught.value):
        assert_clean(panel)
        assert panel.notes[0].code == "periods_in_columns"
        assert panel.periods.tolist() == list(range(2001, 2013))


def test_units_named_like_years_stay_units():
    frame = wide().set_axis(["quarter", 2001, 2002, 2003, 2004], axis="columns")
    with noted("found_columns", time=["quarter"]):
        np.testing.assert_array_equal(load_panel(frame, purpose="power").values, VALUES)


@pytest.mark.parametrize(
    ("words", "treated"),
    [
        ("--treated a f.csv --start 3", "a"),
        ("f.csv --treated a=b --start 3", "a=b"),
        ("f.csv --treated a b --start 3", ["a", "b"]),
        ("f.csv --treated a=3 b=c=4", {"a": "3", "b=c": "4"}),
    ],
)
def test_the_flag_for_treated_units(words, treated):
    options = from_flags(words.split())
    assert (options["data"], options["treated"]) == ("f.csv", treated)


@quiet
@pytest.mark.data
@pytest.mark.parametrize(
    "name", ["brazil_wide.csv", "castle.csv", "chile_stacked.csv", "pnas_brazil.rda", "turnout.csv"]
)
def test_a_bare_file_name_leads_to_a_panel_in_one_step(data_dir, name):
    with pytest.raises(SpecificationError) as caught:
        load_panel(data_dir / name)
    command, call = follow(caught.value)
    np.testing.assert_array_equal(command.values, call.values)
    assert call.values.shape[1] >= 20
