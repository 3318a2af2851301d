"""Outcomes that may be logarithms or running totals."""

import json
import pickle
import re

import numpy as np
import pytest

import proxsc_fast as px
from raw.panels import fit, fit_many, long, power, treated, values
from warned import codes, warned

LOGS = np.log(treated(2))
COUNTS = np.random.default_rng(0).poisson(100, (40, 14))


def doubts(name, table):
    found = fit(long(table).rename(columns={"y": name}), outcome=name, method="did")
    return [m for m in found.messages if m.code in ("possible_logarithm", "possible_running_total")]


@pytest.mark.parametrize(
    "name", ["lngdpcapita", "logGDP", "log_sales", "Sales (log)", "lemp", "l_homicide", "logcrime"]
)
def test_a_logarithm_is_known_by_its_name(name):
    assert [m.remedy for m in doubts(name, LOGS)] == [{"recorded_as": "log"}]


@pytest.mark.parametrize(
    "name", ["logins", "logistics", "catalog", "lng_exports", "logouts", "lemons", "cucumbers"]
)
def test_other_names_raise_no_doubt(name):
    assert doubts(name, LOGS) == []


def test_logarithms_of_large_counts_are_known_in_single_precision():
    counts = np.random.default_rng(0).integers(50_000, 160_000, (40, 14))
    assert doubts("y", np.log(counts).astype("float32"))[0].remedy == {"recorded_as": "log"}


@pytest.mark.parametrize(("rent", "is_log"), [(np.exp(LOGS), True), (np.roll(LOGS, -1, 0), False)])
def test_a_logarithm_is_known_by_the_column_it_was_taken_of(rent, is_log):
    found = fit(long(LOGS, lrent=LOGS, rent=rent), outcome="lrent", method="did")
    assert ("possible_logarithm" in codes(found)) == is_log


def test_values_raise_doubts_and_settle_them():
    assert doubts("error_logs", COUNTS) == doubts("cum_laude", COUNTS) == []
    assert doubts("y", np.log10(COUNTS))[0].remedy == {"recorded_as": "log10"}
    totals = COUNTS.cumsum(axis=0)
    assert doubts("y", totals)[0].remedy == {"recorded_as": "running total"}
    totals[10::10, 3:] -= 200  # corrected, as published totals are
    assert doubts("cum_cases", 10**5 + totals)[0].code == "possible_running_total"


def test_steady_growth_is_no_running_total():
    growth = 0.02 + np.random.default_rng(0).normal(0, 0.002, (40, 14))
    assert doubts("population", (1e5 * np.exp(growth.cumsum(axis=0))).round()) == []


def percentages(plain):
    if isinstance(plain, list):
        return [found for item in plain for found in percentages(item)]
    if not isinstance(plain, dict):
        return []
    keys = ("percent", "detectable_percent", "relative", "total")
    return [plain[key] for key in keys if plain.get(key)] + percentages(list(plain.values()))


@pytest.mark.parametrize("table", [LOGS, COUNTS.cumsum(axis=0)], ids=["logs", "running"])
@pytest.mark.parametrize("call", [fit, fit_many, power])
def test_no_percentage_is_shown_until_the_doubt_is_settled(call, table):
    name = "log_y" if table is LOGS else "y"
    frame, options = long(table).rename(columns={"y": name}), {"outcome": name, "method": "did"}
    options |= {"holdout": None} if call is fit_many else {}
    shown = re.compile(r"In percent|^Total|%\) is detectable|percent$|_percent", re.M)
    found = pickle.loads(pickle.dumps(call(frame, **options)))
    assert not percentages(found.to_dict()) and not shown.search(found.summary())
    settled = call(frame, **options, recorded_as="as is")
    assert percentages(json.loads(json.dumps(settled.to_dict()))) and shown.search(
        settled.summary()
    )
    assert not any(code.startswith("possible") for code in codes(settled))


def test_one_that_is_asked_for_comes_with_a_caution(tmp_path):
    frame = long(LOGS).rename(columns={"y": "ln_y"})
    options = {"outcome": "ln_y", "method": "did"}
    for found in (fit(frame, **options), many := fit_many(frame, **options)):
        for ask in (found.relative_effect, found.cumulative_effect):
            with warned("doubtful_scale"):
                ask()
    with warned("doubtful_scale"):
        fit(frame, **options).effect_curve(cumulative=True)
    assert "doubtful_scale" in codes(power(frame, percent=True, end=29, **options))
    many.report(path := tmp_path / "report.html")
    assert "In percent" not in path.read_text("utf-8")
    assert many.by_unit.percent.isna().all()


def test_power_on_logarithms_is_in_percent_of_the_outcome():
    on_logs = power(np.log(values()), recorded_as="log").detectable.detectable_percent
    assert on_logs.item() == pytest.approx(
        power(values()).detectable.detectable_percent.item(), 0.1
    )


@pytest.mark.data
@pytest.mark.parametrize(
    ("name", "options", "is_log"),
    [
        ("kansas_long.csv", {"treated": "Kansas", "start": 2012.25}, True),
        ("prop99.csv", {"outcome": "cigsale", "treated": "California", "start": 1989}, False),
        ("germany.csv", {"treated": "West Germany", "start": 1990}, False),
    ],
)
def test_published_files(data_dir, name, options, is_log):
    said = codes(px.fit(data_dir / name, **options, method="did"))
    assert ("possible_logarithm" in said, "possible_running_total" in said) == (is_log, False)
