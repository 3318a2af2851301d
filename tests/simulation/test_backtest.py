"""`backtest` and `design_like`."""

import functools
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.cli import main
from proxsc_fast.simulation.fitted_design import fit_design
from warned import warned

pytestmark = ignore_concerns
same = functools.partial(pd.testing.assert_frame_equal, check_exact=True)
STORED = Path(__file__).parent / "stored"


def wide(values):
    years = 1980 + np.arange(len(values))
    return pd.DataFrame(values).add_prefix("u").assign(year=years)


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    common = rng.normal(size=(30, 2)).cumsum(axis=0) @ rng.uniform(size=(2, 9))
    return wide((20 + common + 0.3 * rng.normal(size=(30, 9))) * rng.uniform(1, 3, 9))


run = functools.partial(px.backtest, time="year", duration=3, methods="did", replays=4, n_jobs=1)


@pytest.mark.parametrize("method", ["blend", "sdid", "abadie", "dr", "ols", "single_proxy"])
def test_each_placebo_is_the_fit_that_a_user_would_get(frame, method):
    options = {"methods": method, "starts": [2000, 2005], "candidates": ["u1", "u4"]}
    draws = run(frame, **options, level=0.8).draws
    assert draws[["unit", "start", "n_pre"]].to_numpy().tolist() == [
        [unit, str(start), start - 1980] for start in (2000, 2005) for unit in ("u1", "u4")
    ]
    for row in draws.itertuples():
        dates = {"start": row.start, "end": int(row.start) + 2}
        fit = px.fit(frame, time="year", treated=row.unit, **dates, method=method)
        found = row.att, row.conf_low, row.conf_high
        np.testing.assert_allclose(found, (fit.att, *fit.conf_int(0.8)), rtol=1e-5, atol=1e-7)


def test_its_dates_and_estimates_are_those_of_power(frame):
    plan = px.power(frame, time="year", treated="u2", duration=3, method="did", replays=4)
    draws = run(frame, candidates="u2").draws
    assert draws.start.tolist() == plan.replays["start"].astype(str).tolist()
    np.testing.assert_allclose(draws.att, plan.replays["estimate"])


def test_results_in_standard_deviations(frame):
    methods = {"did": "did", "mine": lambda y, *_: {"att": y[0], "conf_low": 1, "conf_high": 99}}
    plain, scaled = (run(frame, methods=methods, standardise=flag).draws for flag in (False, True))
    spreads = [frame[row.unit][: row.n_pre].std(ddof=0) for row in plain.itertuples()]
    for name in ("att", "std_error", "conf_low", "conf_high"):
        np.testing.assert_allclose(scaled[name] * spreads, plain[name])


@pytest.mark.parametrize("standardise", [False, True])
@pytest.mark.parametrize("percent", [False, True])
def test_an_added_effect_moves_the_estimate_by_its_size(frame, percent, standardise):
    study = run(frame, effects=[0, 50], percent=percent, standardise=standardise)
    none, added = (rows.reset_index() for _, rows in study.draws.groupby("added"))
    np.testing.assert_allclose(added.att - none.att, added.effect)
    y, n_pre = frame[added.unit[0]], added.n_pre[0]
    half = y[n_pre : n_pre + 3].mean() / 2 / (y[:n_pre].std(ddof=0) if standardise else 1)
    assert added.effect[0] == pytest.approx(half if percent else 50)
    table = study.summary()
    assert table.rejected.tolist() == pytest.approx([1 - table.coverage[0], 1], abs=0.03)


def test_more_dates_of_the_same_errors_do_not_look_more_precise(frame):
    """The method's error is a constant of the unit, so only the nine units count."""
    study = run(frame, methods=lambda y, w, z, n_pre: y[0], replays=10)
    assert study.summary().bias_mcse[0] == pytest.approx(frame.iloc[0, :9].sem())


def test_a_unit_takes_no_part_until_it_has_varied(frame):
    late = frame.assign(u0=frame.u0.where(frame.year >= 2002, 5.0))
    with warned("constant_until_date", units=["u0"]):
        study = run(late, starts=[2000, 2005], methods=lambda y, w, z, n_pre: w.shape[1])
    assert study.draws.att.tolist() == [7] * 8 + [8] * 9


def test_gaps_are_filled_as_in_a_fit_but_never_scored(frame):
    gappy = frame.copy()
    gappy.loc[[0, 1, 8], "u1"] = gappy.loc[21, "u2"] = np.nan
    with warned("placebos_with_gaps", count=1):
        [row] = run(gappy, starts=2000, candidates=["u1", "u2"], level=0.8).draws.itertuples()
    fit = px.fit(gappy, time="year", treated="u1", start=2000, end=2002, method="did")
    assert (row.att, row.conf_low, row.conf_high) == pytest.approx((fit.att, *fit.conf_int(0.8)))
    whole, filled = (px.design_like(data, time="year", duration=3) for data in (frame, gappy))
    np.testing.assert_allclose(filled.signal, whole.signal, rtol=0.05)


def test_results_on_logs_are_differences_of_logs(frame):
    logs = np.log(frame).assign(year=frame.year)
    found = run(frame, transform="log", effects=10, percent=True).draws
    expected = run(logs, effects=np.log(1.1)).draws
    columns = ["att", "effect", "conf_low", "conf_high"]
    np.testing.assert_allclose(found[columns], expected[columns])


def test_unequal_units_are_pointed_out(frame):
    with warned("largest_units_decide", unit="u5"):
        run(frame.assign(u5=100 * frame.u5), replays=1)


def test_a_large_panel_says_that_only_some_units_are_tried():
    large = wide(np.random.default_rng(0).normal(size=(12, 70)))
    first = functools.partial(run, large, replays=1, methods=lambda y, w, z, n_pre: w.shape[1])
    with warned("some_units_tried", count=60, n_units=70):
        assert first().draws.att.tolist() == [69] * 60
    assert len(first(candidates="all").draws) == 70


def test_a_checkpoint_keeps_the_placebos_and_refuses_others(frame, tmp_path):
    path = tmp_path / "s.jsonl"
    study = run(frame, duration=[2, 3], checkpoint=path)
    same(px.load_study(path).draws, study.draws)
    same(px.load_study(path).summary(), study.summary())
    same(run(frame, duration=[2, 3], checkpoint=path, n_jobs=2).draws, study.draws)
    with ProcessPoolExecutor(1) as pool:
        same(run(frame, duration=[2, 3], n_jobs=-1, executor=pool).draws, study.draws)
    edited = frame.assign(u3=frame.u3 + (frame.year == 2009))
    for data, change in [(edited, {}), (frame, {"replays": 5}), (frame, {"standardise": True})]:
        with pytest.raises(px.SpecificationError, match=path.name):
            run(data, duration=[2, 3], checkpoint=path, **change)


def test_a_stored_backtest_opens_whole():
    """Format 3, with a function's bounds and placebos' errors. Never write these files again."""
    found = px.load_study(STORED / "backtest-3.jsonl", 0.8).summary()
    stored = pd.read_csv(STORED / "backtest-3.csv")
    pd.testing.assert_frame_equal(found[list(stored)], stored, check_dtype=False)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"starts": 2008}, "2008"),
        ({"starts": 1982}, "1982"),
        ({"starts": 1900}, "1900"),
        ({"duration": 28}, "duration"),
        ({"candidates": "u99"}, "u99"),
        ({"interval": "best"}, "interval"),
    ],
)
def test_bad_options_are_named(frame, options, named):
    with pytest.raises(px.ProxscError, match=named):
        run(frame, **options)


def test_a_fitted_design_recovers_the_process_and_draws_from_it():
    rng = np.random.default_rng(0)
    signal = 5 * rng.normal(size=(600, 2)) @ rng.normal(size=(2, 40)) + 100 * rng.random(40)
    noise = lfilter([1], [1, -0.5, -0.3], rng.normal(size=(600, 40)), axis=0) * rng.uniform(
        1, 2, 40
    )
    design = px.design_like(wide(signal + noise), time="year", duration=10, factors=2)
    assert design.persistence == pytest.approx((0.5 / 0.7, 0.3), abs=0.03)
    assert np.median(design.noise / noise.std(axis=0)) == pytest.approx(1, abs=0.05)

    panel = px.draw_panel(design, added=1000)
    assert (panel.n_pre, panel.effect) == (590, 1000)
    y = panel.y - 1000 * (np.arange(600) >= 590)
    treated = np.abs(design.signal - y[:, None]).mean(axis=0).argmin()
    drawn = (np.insert(panel.w, treated, y, axis=1) - design.signal) / design.noise
    moments = [np.mean(drawn[lag:] * drawn[: 600 - lag]) for lag in range(3)]
    assert moments == pytest.approx([1, 0.5 / 0.7, 0.25 / 0.7 + 0.3], abs=0.08)
    assert len(px.draw_panel(design, T=50).y) == 50


def test_the_noise_of_a_short_panel_is_not_understated():
    """Its residuals have a variance of 0.5, and an autocorrelation of 0.1."""
    rng = np.random.default_rng(0)
    noise = lfilter([0.8], [1, -0.6], rng.normal(size=(50, 4000)), axis=0)[-12:]
    signal = 20 * np.outer(np.linspace(-1, 1, 12), rng.uniform(1, 2, 4000))
    design = fit_design(signal + noise, "y", factors=1, duration=2, standardise=False)
    assert design.persistence == pytest.approx((0.6, 0), abs=0.08)
    assert np.mean(design.noise**2) == pytest.approx(1, abs=0.2)


def test_the_papers_estimator_chooses_its_donors_in_a_fitted_design(frame):
    design = px.design_like(frame, time="year", duration=3, standardise=True)
    draws = px.monte_carlo(design, replications=3, methods="dr", n_jobs=1).draws
    for row in draws.itertuples():
        panel = px.draw_panel(design, row.replication)
        assert panel.y[:27].std() == pytest.approx(1)
        data = wide(np.column_stack([panel.y, panel.w]))
        fit = px.fit(data, time="year", treated="u0", start=2007, method="dr")
        assert (row.att, row.std_error) == pytest.approx((fit.att, fit.std_error))


def test_the_commands_take_a_function_beside_ours(frame, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame.to_csv("panel.csv", index=False)
    Path("my_method.py").write_text("def last(y, w, z, n_pre):\n    return y[-1] - y[n_pre - 1]\n")
    flags = "panel.csv --time year --duration 3 --methods did python:my_method.last --json"

    def printed(line):
        assert main(f"{line} {flags} --baseline did".split()) == 0
        return pd.DataFrame(json.loads(capsys.readouterr().out)["studies"][0]["summary"]).rmse_ratio

    found = printed("backtest --replays 4 --out out"), printed("design-like --replications 9")
    methods = ["did", sys.modules["my_method"].last]
    design = px.design_like(frame, time="year", duration=3)
    studies = run(frame, methods=methods), px.monte_carlo(design, replications=9, methods=methods)
    for ratios, study in zip(found, studies, strict=True):
        np.testing.assert_allclose(ratios, study.summary().rmse / study.summary().rmse[0])
    assert Path("out/backtest-rmse.png").read_bytes().startswith(b"\x89PNG")
