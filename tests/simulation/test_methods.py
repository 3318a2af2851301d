"""A user's function as a method, and the intervals that a study scores."""

import functools
import shutil
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.inference.placebos import RULE
from proxsc_fast.simulation import checkpoint_format
from warned import warned

pytestmark = ignore_concerns
same = functools.partial(pd.testing.assert_frame_equal, check_exact=True)
STORED = Path(__file__).parent / "stored"


def design(rng):
    series = rng.normal(size=(30, 1)) + 0.3 * rng.normal(size=(30, 13))
    series[24:] += rng.standard_t(2, 13)
    return px.SimulatedPanel(series[:, 0], series[:, 1:7], series[:, 7:], 24, 0.0)


run = functools.partial(px.monte_carlo, design, replications=6, n_jobs=1)


def difference(y, w, z, n_pre):
    gaps = y - np.hstack([w, z]).mean(axis=1)
    return gaps[n_pre:].mean() - gaps[:n_pre].mean()


def with_bounds(y, w, z, n_pre, level):
    att = difference(y, w, z, n_pre)
    return {"att": att, "conf_low": att - level, "conf_high": att + 2 * level}


def test_a_function_gets_the_same_draws_and_cannot_change_them():
    def vandal(y, w, z, n_pre):
        y[:] = w[:] = 0
        return 0

    draws = run(methods=[vandal, difference, "did", "OLS"]).draws.groupby("method").att
    np.testing.assert_allclose(draws.get_group("difference"), draws.get_group("did"), rtol=1e-9)
    np.testing.assert_array_equal(draws.get_group("OLS"), run(methods="OLS").draws.att)


def test_a_functions_interval_is_scored():
    methods = {
        "bounds": with_bounds,
        "normal": lambda y, w, z, n_pre: pd.Series({"att": 1, "std_error": 0.5}),
        "student": lambda y, w, z, n_pre: {"att": 1, "std_error": 0.5, "df": 2},
        "bare": difference,
    }
    study = run(methods=methods, level=0.9)
    table, att = study.summary(), study.draws.query("method == 'bare'").att
    lengths = [2.7, stats.norm.ppf(0.95), stats.t.ppf(0.95, 2), np.nan]
    np.testing.assert_allclose(table.length, lengths)
    covered = att.between(-1.8, 0.9).mean()
    np.testing.assert_allclose(table.coverage, [covered, 0, 1, np.nan])
    np.testing.assert_allclose(table.rejected, [1 - covered, 1, 0, np.nan])
    with warned("interval_of_another_level", methods=["bounds"]):
        assert study.summary(0.99).coverage.isna().tolist() == [True, False, False, True]


def test_an_error_spoils_one_fit_and_is_counted():
    def fragile(y, w, z, n_pre):
        return 1 / int(y[0] > 0)

    bad = [px.draw_panel(design, r).y[0] <= 0 for r in range(6)]
    with warned("invalid_fits", counts={"fragile": sum(bad)}) as found:
        study = run(methods=[fragile, difference])
    assert f"replication {bad.index(True)}" in found[0].facts["error"]
    assert "ZeroDivisionError" in found[0].facts["error"]
    assert (study.draws.status == "invalid").tolist()[::2] == bad
    assert study.summary(baseline="difference").failed.tolist() == pytest.approx([np.mean(bad), 0])


@pytest.mark.parametrize(
    "returned",
    [
        *(None, np.nan, np.inf, "1", (1, 2), np.ones(2), {}, {"att": 1, "se": 1}),
        *({"att": 1, "conf_low": 0}, {"att": 1, "conf_low": 2, "conf_high": 0}),
        {"att": 1, "std_error": -1},
    ],
)
def test_what_is_no_estimate_is_an_invalid_fit(returned):
    with warned("invalid_fits", count=6):
        run(methods=lambda y, w, z, n_pre: returned)


def test_a_function_that_cannot_be_called_is_refused_at_once():
    with pytest.raises(px.SpecificationError, match="mine"):
        run(methods={"mine": lambda y, w: 0})


def test_a_random_function_repeats_on_processes_and_from_a_checkpoint(tmp_path):
    methods, path = {"noise": lambda y, w, z, n_pre, rng: rng.normal()}, tmp_path / "s.jsonl"
    expected = run(methods=methods).draws
    assert expected.att.nunique() == 6
    run(methods=methods, replications=4, checkpoint=path)
    with ProcessPoolExecutor(1) as pool:
        study = run(methods=methods, n_jobs=-1, executor=pool, chunk_size=1, checkpoint=path)
    same(study.draws, expected)


def test_bounds_of_two_levels_are_not_mixed_in_a_checkpoint(tmp_path):
    run(methods=with_bounds, checkpoint=tmp_path / "s.jsonl")
    with pytest.raises(px.SpecificationError, match="with_bounds"):
        run(methods=with_bounds, checkpoint=tmp_path / "s.jsonl", level=0.9)


@pytest.mark.parametrize(
    ("method", "interval"),
    [(name, "model") for name in ("blend", "sdid", "did", "outcome")]
    + [(name, "calibrated") for name in ("outcome", "abadie", "did")],
)
def test_a_study_scores_the_interval_of_a_fit_at_any_level(method, interval, tmp_path):
    run(methods=method, replications=3, interval=interval, checkpoint=tmp_path / "s.jsonl")
    panels = [px.draw_panel(design, r) for r in range(3)]
    fits = [px.fit_arrays(p.y, p.w, p.z, p.n_pre, method=method) for p in panels]
    of_fit = px.Fit.conf_int if interval == "model" else px.Fit.calibrated_interval
    for level in (0.5, 0.8, 0.99):
        draws = px.load_study(tmp_path / "s.jsonl", level).draws
        expected = [of_fit(fit, level) for fit in fits]
        np.testing.assert_allclose(draws[["conf_low", "conf_high"]], expected, rtol=1e-7)


def test_a_calibrated_interval_is_refused_with_too_few_controls():
    with pytest.raises(px.SpecificationError, match="interval"):
        px.monte_carlo(
            lambda rng: px.SimulatedPanel(*rng.normal(size=(3, 40)), 30, 0), interval="calibrated"
        )


def test_an_old_checkpoint_of_the_blend_opens_whole_and_is_not_extended(tmp_path):
    """It came from tests/stored/make_91a9692.py. Never write it again."""
    exported = pd.read_csv(STORED / "calibrated-2.csv", engine="pyarrow")
    with warned("stored_without_placebos", count=8):
        draws = px.load_study(STORED / "calibrated-2.jsonl").draws
    same(draws.astype({"method": str, "status": str})[list(exported)], exported, check_dtype=False)
    path = Path(shutil.copy(STORED / "calibrated-2.jsonl", tmp_path))
    with pytest.raises(px.SpecificationError, match="rule 1") as caught:
        px.monte_carlo("small_t", 80, None, 9, draws.method.unique().tolist(), checkpoint=path)
    assert caught.value.remedy == {"checkpoint": None}
    assert path.read_bytes() == (STORED / path.name).read_bytes()


@pytest.mark.parametrize(
    ("methods", "interval", "resumes"),
    [("blend", "model", False), ("OLS", "calibrated", False), (["did", "OLS"], "model", True)],
)
def test_two_rules_of_the_blend_are_not_mixed(methods, interval, resumes, tmp_path, monkeypatch):
    path = tmp_path / "s.jsonl"
    study = functools.partial(run, methods=methods, interval=interval, checkpoint=path)
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint_format, "RULE", RULE - 1)
        first = study(replications=1)
    if resumes:
        assert study().draws.replication.max() == 5
        return
    with pytest.raises(px.SpecificationError) as caught:
        study()
    assert caught.value.remedy == {"checkpoint": None}
    with warned("study_of_another_rule", rule=RULE - 1):
        same(px.load_study(path).draws, first.draws)


def test_an_old_checkpoint_without_placebos_resumes_and_gains_them(tmp_path):
    """The second release wrote it, by monte_carlo("small_t", 80, None, 4, ["did", "OLS"])."""
    path = Path(shutil.copy(STORED / "did-2.jsonl", tmp_path))
    study = functools.partial(px.monte_carlo, "small_t", 80, None, 6, ["did", "OLS"], level=0.6)
    with warned("placebos_refitted", count=4):
        same(study(checkpoint=path).draws, study().draws)
    assert path.read_bytes().startswith((STORED / "did-2.jsonl").read_bytes())
    same(px.load_study(path, 0.6).draws, study().draws)
