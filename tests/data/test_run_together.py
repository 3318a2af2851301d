"""Periods without a separator, advice about formats, and text that may be thousands."""

import pandas as pd
import pytest

from proxsc_fast.errors import DataError
from proxsc_fast.reading.load import load_panel

QUARTERS = pd.period_range("1998Q3", periods=14, freq="Q")
MONTHS = pd.period_range("2010-09", periods=30, freq="M")
WEEKS = pd.date_range("2019-11-04", periods=30, freq="7D")
HALVES = [(year, half) for year in range(2008, 2014) for half in (1, 2)]


def panel(labels):
    rows = range(len(labels))
    frame = pd.DataFrame({"t": labels, "a": [r * 1.5 for r in rows], "b": [r**2 % 7 for r in rows]})
    return frame.sample(frac=1, random_state=0)


@pytest.mark.parametrize(
    "labels",
    [
        *(QUARTERS.strftime(f) for f in ("Q%q%Y", "Q%Y%q", "%Y%qQ", "T%q%Y", "Q%q%y", "%qQ%y")),
        *(QUARTERS.strftime(f) for f in ("%yQ%q", "Q%q-%y")),
        *(MONTHS.strftime(f) for f in ("M%m%Y", "M%Y%m", "%b%Y")),
        [f"M{month.month}{month.year}" for month in MONTHS],
        *(WEEKS.strftime(f) for f in ("W%V%G", "W%G%V", "wk%V%G")),
        [f"H{half}{year}" for year, half in HALVES],
        [f"Q{step}" for step in range(101, 120)],
        [f"t{step}" for step in range(11892, 11904)],
    ],
    ids=lambda labels: labels[0],
)
def test_periods_come_in_order_and_the_start_is_found(labels):
    found = load_panel(panel(labels), time="t", treated="a", start=labels[9])
    assert found.values[:, 0].tolist() == [1.5 * row for row in range(len(labels))]
    assert found.starts[0] == 9
    assert found.steps.tolist() == list(range(len(labels)))


@pytest.mark.parametrize("spelling", ["P%m%Y", "%m%Y", "%m%d%Y", "%d%m%Y", "per %m of year %Y"])
def test_an_advised_format_reads_the_periods(spelling):
    labels = MONTHS.to_timestamp().strftime(spelling)
    study = {"time": "t", "treated": "a", "start": "2011-06"}
    with pytest.raises(DataError) as caught:
        load_panel(panel(labels), **study)
    assert load_panel(panel(labels), **study, **caught.value.remedy).starts[0] == 9


def test_no_format_is_advised_where_none_fits():
    with pytest.raises(DataError) as caught:
        load_panel(
            panel([f"wave {letter}" for letter in "abcdefg"]), time="t", treated="a", start=3
        )
    assert "read" not in caught.value.remedy


@pytest.mark.parametrize("kind", ["frame", "xlsx"])
def test_text_with_three_decimals_may_be_thousands(kind, tmp_path):
    numbers = pd.DataFrame({"t": [1, 2, 3, 4], "a": [53.965, 7.12, 9.3, 8.1], "b": [1.2, 3, 2, 5]})
    texts = numbers.assign(**{name: numbers[name].map("{:.3f}".format) for name in "ab"})

    def first(data, **read):
        if kind == "xlsx" and isinstance(data, pd.DataFrame):
            data.to_excel(data := tmp_path / "sales.xlsx", index=False)
        return load_panel(data, time="t", treated="a", start=4, read=read).values[0, 0]

    with pytest.raises(DataError, match=r"53\.965") as caught:
        first(texts)
    assert "decimal" in caught.value.remedy["read"]
    assert (first(texts, decimal=","), first(texts, decimal=".")) == (53965, 53.965)
    texts.to_csv(tmp_path / "sales.csv", index=False)
    assert first(numbers) == first(tmp_path / "sales.csv") == 53.965
