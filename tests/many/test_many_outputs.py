"""Summaries, plots, the report, JSON and pickles."""

import json
import pickle
import pickletools
import re
from pathlib import Path

import numpy as np
import pytest

import proxsc_fast as px
from many.panels import STARTS, fit, lifted, untreated
from test_compatibility import assert_still_holds

pytestmark = pytest.mark.filterwarnings("ignore::proxsc_fast.ProxscWarning")
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def many():
    return fit(lifted(untreated(), STARTS, 5))


@pytest.fixture(scope="module")
def plan():
    return px.power(untreated(), time="t", candidates="all", duration=[3, 6], replays=3)


def test_the_summary_says_when_the_treated_outnumber_the_controls(many):
    crowded = fit(treated={f"u{j}": 20 for j in range(9)}, method="did", holdout=0)
    assert "outnumber" in crowded.summary()
    assert "outnumber" not in many.summary()
    assert f"{many.conf_int(0.8)[0]:#.4g} to" in many.summary(0.8)


def test_plots_draw_the_tables(many, plan):
    table = many.by_event_time
    lines = {line.get_label(): line for line in many.plot().lines}
    assert lines["Effect"].get_ydata() == pytest.approx(table.loc[0:, "estimate"].to_numpy())
    assert lines["Held out: should be zero"].get_xdata().max() == -1
    observed, synthetic = (line.get_ydata() for line in many.plot("trajectory").lines[:2])
    assert (observed - synthetic)[20:] == pytest.approx(table.loc[0:, "estimate"].to_numpy())
    assert [t.get_text() for t in many.plot("cohorts").get_yticklabels()] == [
        "20, 2 units",
        "24, 1 unit",
    ]
    sizes, chances = plan.plot().lines[0].get_data()
    crossing = int(np.argmax(chances >= 0.8))
    assert sizes[crossing - 1] < plan.detectable.loc[3, "detectable"] <= sizes[crossing]


def test_the_report_keeps_names_as_text_and_notes_are_no_cautions(tmp_path):
    name = "<script>$x^$</script>"
    frame = lifted(untreated(), STARTS, 5).rename(columns={"u0": name, "t": "year"})
    frame["year"] += 1990
    px.fit_many(frame, treated=[name, "u1"], start=2010, exclude="u2").report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert re.findall(r'class="grade (\w+)', page) == ["passed", "note", "passed", "passed"]
    assert "<h2>A rise stands out from the placebos</h2>" in page


def test_pickles_name_no_internal_module(many, plan):
    for result in (many, plan):
        content = pickle.dumps(result, protocol=2)
        named = {arg for op, arg, _ in pickletools.genops(content) if op.name == "GLOBAL"}
        assert named - {"_codecs encode"} == {f"proxsc_fast {type(result).__name__}"}
        again = pickle.loads(content)
        assert json.loads(json.dumps(again.to_dict(), allow_nan=False)) == result.to_dict()
        with pytest.raises(px.ProxscError, match="Upgrade"):
            again.__setstate__(result.__getstate__() | {"format_version": 99})


@pytest.mark.parametrize("name", ["many", "power"])
def test_results_stored_in_format_1_open_whole(name):
    result = pickle.loads((STORED / f"{name}-1.pickle").read_bytes())
    assert_still_holds(f"{name}-1.json", result.to_dict())
    assert "Fir" in result.summary()


def test_a_forest_plot_says_which_kind_of_interval_it_draws():
    one = px.fit(untreated(), time="t", treated="u0", start=20, method="did")
    assert one.plot("placebo-dates").get_xlabel().endswith("95% calibrated interval")
    other = px.fit(untreated(), time="t", treated="u0", start=20, method="ols", donors=["u1"])
    assert other.plot("placebo-dates").get_xlabel().endswith("95% model-based interval")
