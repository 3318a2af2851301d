import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.report.style import save_figure
from small_panel import N_PRE, fit_small, small_panel

pytestmark = ignore_concerns


def new_axes():
    return Figure().add_subplot()


def drawn(ax):
    """Every coordinate of a line, a bar or a band."""
    parts = [line.get_xydata() for line in ax.lines]
    parts += [path.vertices for collection in ax.collections for path in collection.get_paths()]
    parts += [[bar.get_width() for bar in bars] for bars in ax.containers]
    return np.concatenate([np.ravel(part) for part in parts])


@pytest.mark.parametrize(
    ("kind", "column"),
    {
        "trajectory": "synthetic",
        "gap": "gap",
        "effect": "conf_low",
        "weights": "weight",
        "balance": "gap_after",
        "bands": "high",
        "placebos": "scaled_gap",
        "ranks": "statistic",
        "methods": "att",
        "leave-one-out": "conf_high",
        "placebo-dates": "conf_low",
    }.items(),
)
def test_each_plot_draws_its_table(kind, column):
    fit, ax = fit_small(small_panel(effect=2), effect="linear"), new_axes()
    settings = dict(mpl.rcParams)
    assert fit.plot(kind, ax) is ax
    values = fit.plot_data(kind)[column].dropna()
    assert len(values) > 1
    assert np.isin(values.abs(), np.abs(drawn(ax))).all()
    assert ax.get_xlabel()
    assert dict(mpl.rcParams) == settings


def test_the_axis_has_real_dates_and_a_break_at_a_wash_out():
    line = fit_small(post_start="2015-07").plot(ax=new_axes()).lines[0]
    dates, values = pd.to_datetime(line.get_xdata()), line.get_ydata()
    assert [str(dates[j].date()) for j in (N_PRE - 1, N_PRE + 1)] == ["2014-12-01", "2015-07-01"]
    assert list(np.flatnonzero(np.isnan(values))) == [N_PRE]


def test_a_name_is_never_a_formula_and_never_skipped(tmp_path):
    name = r"_$\nonsense{$"
    ax = fit_small(small_panel().rename(columns={"u0": name}), treated=name).plot(ax=new_axes())
    with mpl.rc_context({"svg.fonttype": "none"}):
        save_figure(ax, tmp_path / "plot.svg")
    assert (tmp_path / "plot.svg").read_text().count(f"{name}</text>") == 2  # axis and legend


def test_a_forest_shows_the_status_of_a_row_without_an_estimate():
    table = px.placebo_in_time(fit_small(), ["2010-02", "2013-07"])
    ax = px.plot_forest(table, new_axes())
    assert [text.get_text() for text in ax.texts] == ["failed"]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["2010-02", "2013-07"]


def test_bad_requests_name_the_remedy(tmp_path):
    fit = fit_small()
    with pytest.raises(px.SpecificationError, match="Did you mean 'gap'"):
        fit.plot("gaps")
    with pytest.raises(px.SpecificationError, match="has no interval"):
        fit.plot("gap", level=0.9)
    with pytest.raises(px.SpecificationError, match="rows of compare"):
        px.plot_forest(fit.trajectory)
    with pytest.raises(px.ProxscError, match=r"\.png, \.svg, \.pdf"):
        save_figure(new_axes(), tmp_path / "plot.doc")
    assert not list(tmp_path.iterdir())


def test_nothing_heavy_loads_until_it_is_used():
    program = """
import sys, proxsc_fast as px
print([name for name in ("matplotlib", "scipy", "jinja2") if name in sys.modules])
px.fit(px.example_panel(), unit="region", time="month", outcome="sales", treated="Alder",
       start="2020-01", donors=["Birch", "Cedar"], method="outcome").plot()
print("matplotlib.pyplot" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["[]", "False"], done.stderr
