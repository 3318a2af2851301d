"""Files as statistical offices and finance departments write them."""

import numpy as np
import pandas as pd
import pytest

from data.samples import refused
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.reading.load import load_panel

pytestmark = pytest.mark.usefixtures("any_notes")
UNITS, YEARS = ["AT", "BE", "CH", "DE"], range(2001, 2013)
VALUES = np.random.default_rng(0).uniform(10, 20, (12, 4)).round(2)


def long(**time):
    """Twelve periods, of which the last four are treated."""
    columns = {name: np.repeat(cells, 4) for name, cells in time.items()}
    law = (np.arange(48) >= 32) & (np.arange(48) % 4 == 0)
    return pd.DataFrame({"geo": UNITS * 12, **columns, "y": VALUES.ravel(), "law": law * 1})


def assert_is_the_panel(panel):
    assert (panel.units[0], panel.units[1:], panel.starts[0]) == ("AT", tuple(UNITS[1:]), 8)
    np.testing.assert_array_equal(panel.values, VALUES)


@pytest.mark.parametrize(
    "time",
    [
        {"year": [f"{year}-{(year + 1) % 100:02}" for year in range(1988, 2000)]},
        {"year": [f"{year}/{year + 1}" for year in YEARS]},
        {"year": [2019] * 6 + [2020] * 6, "period": [f"M{m % 12 + 1:02}" for m in range(6, 18)]},
    ],
)
def test_periods_are_found(time):
    assert_is_the_panel(load_panel(long(**time), treatment="law"))


@pytest.mark.parametrize("time_format", ["%G-%V", "%Y-%V", "%Y-%W", "%Y-%U"])
def test_a_week_needs_no_day(time_format):
    data = long(week=[f"2021-{week}" for week in range(20, 32)])
    panel = load_panel(data, time="week", treatment="law", read={"time_format": time_format})
    assert_is_the_panel(panel)
    assert panel.periods[0].day == (16 if "U" in time_format else 17)  # a Sunday, a Monday in May


def test_a_fiscal_year_is_not_joined_to_months_unasked():
    data = long(fiscal_year=[2019] * 6 + [2020] * 6, month=[m % 12 + 1 for m in range(6, 18)])
    with refused(SpecificationError, "'fiscal_year'", "'month'", time=None):
        load_panel(data, treatment="law")
    panel = load_panel(data, time=["fiscal_year", "month"], treatment="law")
    assert_is_the_panel(panel)
    assert (panel.notes[-1].code, panel.notes[-1].grade) == ("fiscal_year", "caution")


def test_a_eurostat_file_with_flags(tmp_path):
    lines = ["\t".join(["freq,geo\\TIME_PERIOD", *(f"{year} " for year in YEARS)])]
    for unit, row in zip(UNITS, VALUES.T, strict=True):
        cells = [f"{value} {'bp' * (i == 3)}" for i, value in enumerate(row)]
        lines.append("\t".join([f"A,{unit}", *cells]))
    (tmp_path / "data.tsv").write_text("\n".join(lines))
    panel = load_panel(tmp_path / "data.tsv", treated="AT", start=2009)
    assert_is_the_panel(panel)
    assert (panel.notes[0].code, panel.notes[0].facts) == ("ignored_flags", {"cells": 4})


def test_a_header_of_years_that_is_narrower_than_the_rows(tmp_path):
    lines = [",".join(["TIME", *(f"{year}," for year in YEARS)])]
    for unit, row in zip(UNITS, VALUES.T, strict=True):
        lines.append(",".join([unit, *(f"{value},{'p' * (unit == 'AT')}" for value in row)]))
    lines += ["Data from database: Indicators", "Last Updated: 06/28/2024"]
    (tmp_path / "data.csv").write_text("\n".join(lines))
    assert_is_the_panel(load_panel(tmp_path / "data.csv", unit="TIME", treated="AT", start=2009))


def test_ragged_edges_are_told_how_to_trim():
    data = long(year=YEARS)
    ragged = data[
        ~((data.geo == "BE") & (data.year == 2012) | (data.geo == "CH") & (data.year < 2003))
    ]
    with refused(DataError, "'BE'", "'CH'", where={"year": "2003.."}, end="2011"):
        load_panel(ragged, treatment="law", gaps="refuse")
    trimmed = load_panel(ragged, treatment="law", where={"year": "2003.."}, end=2011)
    np.testing.assert_array_equal(trimmed.values, VALUES[2:-1])
    with pytest.raises(DataError) as refusal:
        load_panel(data.drop(index=21), treatment="law", gaps="refuse")
    assert refusal.value.remedy == {"drop_incomplete": True}
