import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.samples import noted, refused
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.time.timeline import locate, period_labels
from proxsc_fast.reading.load import load_panel


def load(times, start, order=None, **options):
    """A panel whose treated series counts the periods, so that it shows the order found."""
    count = np.arange(len(times), dtype=float)
    parts = pd.DataFrame(times) if isinstance(times[0], tuple) else pd.Series(times).to_frame()
    frame = parts.assign(a=count, b=count**2).iloc[order or slice(None, None, -1)]
    return load_panel(frame, time=list(parts.columns), treated="a", start=start, **options)


def month_end(year, month):
    return dt.date(year + month // 12, month % 12 + 1, 1) - dt.timedelta(days=1)


GERMAN = ["Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]
MONTH_TEXTS = ["%Y-%m", "%b %Y", "%B, %Y", "%m/%Y", "%YM%m", "%Y-%m-%d", "%Y%m", "%Y%m%d"]
MONTHS = [
    *(lambda y, m, f=f: dt.date(y, m, 1).strftime(f) for f in MONTH_TEXTS),
    lambda y, m: dt.date(y, m, 1),
    lambda y, m: month_end(y, m),
    lambda y, m: pd.Period(year=y, month=m, freq="M"),
    lambda y, m: f"{y}m{m}",
    lambda y, m: f"{y}年{m}月",
    lambda y, m: f"{GERMAN[m - 1]}. {y}",
    lambda y, m: f"01/{m:02}/{y}",
    lambda y, m: f"{m}/1/{y}",
    lambda y, m: y + (m - 1) / 12,
    lambda y, m: round(y + (m - 1) / 12, 3),
    lambda y, m: (y, m),
]
MONTH_COLUMNS = [
    *(lambda y, m, f=f: dt.date(y, m, 1).strftime(f) for f in ("%b-%y", "%d.%m.%y", "%d%b%Y")),
    lambda y, m: f"{y}.{m}",
    lambda y, m: y + m / 100,
    lambda y, m: round(y + (m - 1) / 12, 2),
    lambda y, m: (GERMAN[m - 1], float(y)),
    lambda y, m: (y, m, 15),
]
QUARTERS = [
    lambda y, q: f"{y}Q{q}",
    lambda y, q: f"{y}-q{q}",
    lambda y, q: f"Q{q} {y}",
    lambda y, q: f"{q}T{y}",
    lambda y, q: pd.Period(year=y, quarter=q, freq="Q"),
    lambda y, q: dt.datetime(y, 3 * q - 2, 1),
    lambda y, q: month_end(y, 3 * q).isoformat(),
    lambda y, q: y + (q - 1) / 4,
    lambda y, q: y + q / 10,
    lambda y, q: y * 10 + q,
    lambda y, q: (y, q),
    lambda y, q: (y, f"Q{q}"),
]
QUARTER_COLUMNS = [lambda y, q: f"{y}:{q}", lambda y, q: y * 100 + q]


def check_spellings(data, per_year, in_column, as_start):
    first = data.draw(st.integers(1940 * per_year, 2030 * per_year))
    periods = [(n // per_year, n % per_year + 1) for n in range(first, first + 26)]
    n_pre = data.draw(st.integers(1, 25))
    order = data.draw(st.permutations(range(26)))
    start = data.draw(st.sampled_from([in_column, *as_start]))(*periods[n_pre])
    panel = load([in_column(*period) for period in periods], start, order)
    assert panel.values[:, 0].tolist() == panel.steps.tolist() == list(range(26))
    assert panel.starts[0] == n_pre
    assert locate(panel.periods, period_labels(panel.periods)[n_pre], "start") == n_pre


@given(st.data())
def test_months_in_any_spelling(data):
    column = data.draw(st.sampled_from(MONTHS + MONTH_COLUMNS))
    check_spellings(data, 12, column, [*MONTHS[:14], MONTHS[-1]])


@given(st.data())
def test_quarters_in_any_spelling(data):
    check_spellings(data, 4, data.draw(st.sampled_from(QUARTERS + QUARTER_COLUMNS)), QUARTERS)


@pytest.mark.parametrize(
    ("spell", "per_year"),
    [(s, 12) for s in MONTHS + MONTH_COLUMNS] + [(s, 4) for s in QUARTERS + QUARTER_COLUMNS],
)
def test_every_spelling_once(spell, per_year):
    times = [spell(year, part + 1) for year in (1968, 1969) for part in range(per_year)]
    panel = load(times, times[per_year + 1])
    assert panel.values[:, 0].tolist() == list(range(2 * per_year))
    assert panel.starts[0] == per_year + 1
    assert locate(panel.periods, "1969Q1", "start") == per_year


@given(
    st.dates(dt.date(1950, 1, 1), dt.date(2050, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%b %d, %Y", "%m-%d-%Y %I:%M %p"]),
    st.sampled_from([1, 7]),
)
def test_days_and_weeks(first, layout, step):
    days = [first + dt.timedelta(days=step * i) for i in range(30)]
    panel = load([day.strftime(layout) for day in days], days[20])
    assert period_labels(panel.periods) == [day.isoformat() for day in days]
    assert panel.starts[0] == 20


@pytest.mark.parametrize(
    ("times", "start"),
    [
        (["8", "9", "10", "11"], 10.0),
        ([-2, -1, 0, 1], "0"),
        (["t8", "t9", "t10", "t11"], "T10"),
        (["2009-10", "2010-11", "2011-12", "2012-13"], "2011-12"),
        (["2011H1", "2011H2", "2012H1", "2012H2"], 2012),
        (["2020-W52", "2020-W53", "2021-W01", "2021-W02"], "2021-01-04"),
        (["2011,5", "2011,75", "2012", "2012,25"], "2012Q1"),
        ([1998, 1999, 2000, 2001], "2000-01-01"),
        (["1998-07-01", "1999-07-01", "2000-07-01", "2001-07-01"], 2000),
        (list(pd.bdate_range("2024-01-04", periods=4)), "8 Jan 2024"),
        (list(pd.period_range("2011Q3", periods=4, freq="Q-MAR")), "2012Q1"),
        (list(pd.date_range("2024-03-09", periods=4, tz="America/New_York")), "2024-03-11"),
        (
            [f"2024-10-27T0{t}" for t in ("1:00+02", "2:00+02", "2:00+01", "3:00+01")],
            "2024-10-27T01:00Z",
        ),
        ([(dt.datetime(2024, 1, 1), dt.time(hour)) for hour in range(4)], "2024-01-01 02:00"),
    ],
)
def test_other_calendars(times, start):
    panel = load(times, start)
    assert panel.values[:, 0].tolist() == panel.steps.tolist() == [0, 1, 2, 3]
    assert panel.starts[0] == 2


def test_day_and_month_are_not_guessed():
    times = ["01/02/2012", "01/03/2012", "01/04/2012"]
    with refused(DataError, "01 April 2012", "04 January 2012", read={"dayfirst": True}):
        load(times, times[1])
    assert (
        period_labels(load(times, "1/3/2012", read={"dayfirst": True}).periods)[0] == "2012-02-01"
    )
    assert (
        period_labels(load(times, "1/3/2012", read={"dayfirst": False}).periods)[0] == "2012-01-02"
    )


def test_formats_and_spreadsheet_days():
    panel = load(["300412", "010512", "020512"], "010512", read={"time_format": "%d%m%y"})
    assert period_labels(panel.periods) == ["2012-04-30", "2012-05-01", "2012-05-02"]
    days = [40909, 40940, 40969]
    assert (
        period_labels(load(days, "2012-02", read={"time_format": "excel"}).periods)[0]
        == "2012-01-01"
    )
    with refused(SpecificationError, read={"time_format": "excel"}):
        load(days, "2012-02")


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["2012Q1", "2012Q2", "2012Q5"], "row 1: '2012Q5'"),
        (["2012-01-31", "2012-02-30", "2012-03-31"], "row 2: '2012-02-30'"),
        (["2012Q1", "2012-04", "2012Q3"], "'2012-04'.*'2012Q3'"),
        (["13/01/2012", "01/14/2012", "01/15/2012"], "'13/01/2012'"),
        (["Apr-29", "Apr-30", "May-01"], "'May-01'.*%b-%y"),
        ([2011, np.nan, 2013], "row 2"),
        (["2011", " ", "2013"], "row 2"),
        ([2011, np.inf, 2013], "row 2: inf"),
        (["Jan", "Feb", "Mar"], "'0'.*time"),
        (["2012-01", "Jan 2012", "2012-02"], "2012-01.*row 2, row 3"),
    ],
)
def test_bad_time_columns(times, message):
    with pytest.raises(DataError, match=message):
        load(times, times[-1])


MONTHLY = [f"{year}-{month:02}" for year in (2011, 2012, 2013) for month in range(1, 13)]
QUARTERLY = [f"{year}Q{quarter}" for year in (2011, 2012) for quarter in range(1, 5)]


def test_a_value_of_the_column_means_itself():
    assert load(list(2011 + np.arange(36) / 12), "2011Q3", end=2012).values[:, 0][-1] == 12


def test_a_longer_period_is_taken_whole():
    panel = load(MONTHLY, "2011Q3", post_start=2012, end=2012)
    assert panel.values[:, 0].tolist() == panel.steps.tolist() == [*range(6), *range(12, 24)]


@pytest.mark.parametrize(
    ("times", "start", "message"),
    [
        (QUARTERLY, "2012-05-15", "2012Q2.*2012Q3"),
        (QUARTERLY, 2020, "2011Q1.*2012Q4"),
        (QUARTERLY, "soon", "'soon'"),
        (QUARTERLY, "2011Q1", "2011Q1"),
        (MONTHLY, 2012.08, "2012-02.*2012-08"),
        ([1990, 1995, 2000], 1997, "1995.*2000"),
        (list(pd.date_range("2012-01-01", periods=40)), "01/02/2012", "2012-01-02 or 2012-02-01"),
    ],
)
def test_bad_starts(times, start, message):
    with pytest.raises(SpecificationError, match=f"^start.*{message}"):
        load(times, start)


def test_a_gap_is_announced_and_counted_unless_washed_out():
    times = [2000, 2001, 2002, 2005, 2006]
    with noted("uneven_periods", after=["2002"]):
        assert load(times, 2005).steps.tolist() == [0, 1, 2, 5, 6]
    assert load(times, 2002, post_start=2005).steps.tolist() == [0, 1, 5, 6]
