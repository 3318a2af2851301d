"""Columns that pass for something that they are not."""

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from panels import EXAMPLE, quietly

PANEL = px.example_panel()
WIDE = PANEL.pivot(index="month", columns="region", values="sales").reset_index()
OPTIONS = EXAMPLE | {"unit": None, "outcome": None, "detrend": 1}


def written(time_format):
    return WIDE.assign(month=pd.to_datetime(WIDE["month"]).dt.strftime(time_format))


def test_month_dot_year(tmp_path):
    written("%m.%Y").to_csv(tmp_path / "a.csv", sep=";", decimal=",", index=False)
    fit = px.fit(tmp_path / "a.csv", **OPTIONS | {"start": "01.2020"})
    assert fit.att == px.fit(WIDE, **OPTIONS).att


@pytest.mark.parametrize("time_format", ["%m%Y", "%d%m%Y", "%m%d%Y", "%m.%Y"])
def test_numbers_that_end_in_their_year(time_format):
    frame = written(time_format)
    with pytest.raises(px.DataError, match="time_format"):
        px.fit(frame.astype({"month": float}), **OPTIONS)
    fit = px.fit(frame, **OPTIONS, read={"time_format": time_format})
    assert fit.att == px.fit(WIDE, **OPTIONS).att


def test_two_digit_years_across_a_century():
    frame = WIDE.head(48).assign(month=np.arange(70, 118) % 100)
    with pytest.raises(px.DataError, match=r"'month'.*century"):
        px.fit(frame, **OPTIONS | {"start": 5})


@pytest.mark.parametrize("name", ["Unnamed: 0", "id"])
def test_row_numbers_are_no_control(name):
    with quietly():
        fit = px.fit(WIDE.assign(**{name: np.arange(240)}), **OPTIONS)
    assert name not in fit.proxies
    assert fit.att == px.fit(WIDE, **OPTIONS).att


def test_thousands_points_beside_small_counts(tmp_path):
    counts = WIDE[["month", "Alder", "Birch", "Cedar", "Dogwood", "Elm"]].set_index("month")
    counts = (counts * [200, 200, 200, 10, 10]).round()
    counts.map(lambda n: f"{n:,.0f}".replace(",", ".")).to_csv(tmp_path / "a.tsv", sep="\t")
    with pytest.raises(px.DataError, match="decimal"):
        px.fit(tmp_path / "a.tsv", **OPTIONS)
    fit = px.fit(tmp_path / "a.tsv", **OPTIONS, read={"decimal": ","})
    assert fit.att == px.fit(counts.reset_index(), **OPTIONS).att
