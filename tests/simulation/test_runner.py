import functools
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import threadpoolctl

import proxsc_fast as px
from proxsc_fast.estimators import batch
from warned import warned

same = functools.partial(pd.testing.assert_frame_equal, check_exact=True)


def own(rng, T=60, noise=0.3):
    y, w, z = rng.normal(size=T) + noise * rng.normal(size=(3, T))
    effect = rng.uniform(1, 3)
    y[T // 2 :] += effect
    return px.SimulatedPanel(y, w, z, T // 2, effect)


@pytest.mark.parametrize("design", ["just_identified", "over_identified", "detrend", own])
def test_results_do_not_depend_on_threads_chunks_or_other_cells(design):
    run = functools.partial(px.monte_carlo, design, seed=3)
    expected = run([120, 150], replications=13, n_jobs=1, chunk_size=13).draws
    same(run([120, 150], replications=13, n_jobs=3, chunk_size=1).draws, expected)
    other = run([150, 90], replications=17, n_jobs=2, chunk_size=5).draws
    shared = "T == 150 and replication < 13"
    same(*(draws.query(shared).reset_index(drop=True) for draws in (other, expected)))


def test_seeds_cells_and_replications_all_draw_differently():
    draws = [px.monte_carlo(own, grid={"noise": [1, 2]}, seed=seed).draws for seed in (0, 1)]
    assert pd.concat(draws).effect.nunique() == 2 * 2 * 200


def test_a_wrapped_paper_design_gives_the_same_results():
    def wrapped(rng, T, K):
        return px.designs.small_t(rng, T, K)

    study = px.monte_carlo("small_t", 80, 2, 20)
    same(px.monte_carlo(wrapped, 80, 2, 20, study.methods).draws, study.draws, check_exact=False)


def test_own_design_and_specifications_stay_in_the_core(monkeypatch):
    monkeypatch.setattr(batch, "fit_numbered", None)
    methods = ["dr", px.Specification("outcome", h=px.Polynomial(2), g_h=px.Polynomial(2))]
    study = px.monte_carlo(own, [100, 200], grid={"noise": [0.1, 0.2]}, methods=methods)
    assert (study.draws.status == "converged").all()
    assert study.parameters == ["T", "noise"]
    row = study.draws.iloc[-1]
    panel = px.draw_panel(own, 199, T=200, noise=0.2)
    monkeypatch.undo()
    fit = px.fit_arrays(panel.y, panel.w, panel.z, 100, **methods[1].options())
    assert (row.att, row.effect) == pytest.approx((fit.att, panel.effect), rel=1e-10)
    assert row.method.startswith("outcome(h=Polynomial(degree=2")


def test_covariates_reach_the_fit():
    def design(rng):
        panel, x = own(rng), rng.normal(size=60)
        return px.SimulatedPanel(panel.y + x, panel.w, panel.z, 30, panel.effect, x=x)

    p = px.draw_panel(design, 1)
    expected = px.fit_arrays(p.y, p.w, p.z, 30, "outcome", x=p.x).att
    draws = px.monte_carlo(design, replications=2, methods="outcome").draws
    assert draws.att[1] == pytest.approx(expected, rel=1e-10)


def test_bad_panels_are_rows_whatever_the_chunks():
    first_effect = px.draw_panel(own).effect

    def fault(effect):
        return 0 if effect == first_effect else int(effect * 1000) % 5

    def unruly(rng):
        p = own(rng)
        kind = fault(p.effect)
        if kind == 1:
            raise ArithmeticError("no panel today")
        if kind == 2:
            p.y[3] = np.nan
        z = None if kind == 3 else p.z  # another shape, which only OLS can fit
        return px.SimulatedPanel(p.y, p.w, z, 40 if kind == 4 else 30, p.effect)

    studies = []
    for chunk_size in (1, 40):
        with warned("invalid_fits") as found:
            options = {"methods": ["outcome", "ols"], "chunk_size": chunk_size}
            studies.append(px.monte_carlo(unruly, replications=40, **options))
        assert found[0].facts["count"] == (studies[-1].draws.status == "invalid").sum()
        assert found[0].facts["error"]
    same(studies[0].draws, studies[1].draws)
    kinds = [fault(px.draw_panel(own, number).effect) for number in range(40)]
    assert set(kinds) == set(range(5))
    invalid = [bad for kind in kinds for bad in (kind in (1, 2, 3), kind in (1, 2))]
    draws = studies[0].draws
    assert draws.status.tolist() == ["invalid" if bad else "converged" for bad in invalid]
    assert not draws.covered[invalid].any()
    assert studies[0].summary().failed.mean() == pytest.approx(np.mean(invalid))


def test_a_design_that_ignores_its_generator_is_reported():
    other = np.random.default_rng(0)
    with warned("design_not_repeatable"):
        px.monte_carlo(lambda rng: own(other), replications=2, n_jobs=1)


def test_blas_has_one_thread_during_a_study_only():
    def blas_threads():
        found = threadpoolctl.threadpool_info()
        return {library["num_threads"] for library in found if library["user_api"] == "blas"}

    seen, names = set(), set()

    def design(rng):
        seen.update(blas_threads())
        names.add(threading.current_thread().name)
        return own(rng)

    px.monte_carlo(own, replications=1)  # loads every BLAS
    with threadpoolctl.threadpool_limits(2, "blas"):
        before = blas_threads()
        px.monte_carlo(design, replications=4, n_jobs=2, chunk_size=1)
        assert blas_threads() == before
    assert seen == ({1} if before else set())  # Apple's BLAS has no such control
    assert len(names) > 1


def test_memory_grows_with_the_results_alone():
    def peak(replications):
        tracemalloc.start()
        try:
            px.monte_carlo("just_identified", 200, 2, replications, "OLS", n_jobs=1, chunk_size=500)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    # Results take 50 bytes a replication here, and a panel 8,000.
    assert (peak(11_000) - peak(1000)) / 10_000 < 100


def test_progress_bar_shows_the_time_left(capsys):
    px.monte_carlo(own, replications=5)
    assert not capsys.readouterr().err
    px.monte_carlo(own, [50, 80], replications=5, progress=True)
    last = capsys.readouterr().err.split("\r")[-1]
    assert last.startswith("own: 100%")
    assert last.strip().endswith("left")


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ("just_identifed", {}, r"design.*'just_identified'\?"),
        ("small_t", {"T": 20}, "T .* 21"),
        ("small_t", {"T": 22}, "correct.DR.*T=22, K=2"),
        ("small_t", {"T": 10**12}, "T .*1000000000000"),
        ("small_t", {"T": [80, 80.0]}, r"T=\[80, 80\]"),
        ("small_t", {"T": []}, r"T=\[\]"),
        ("small_t", {"K": 1.5}, "K .*1.5"),
        ("over_identified", {"K": 2}, "K=2"),
        ("small_t", {"grid": {"noise": 1}}, "small_t.*noise"),
        ("small_t", {"methods": "corect.DR"}, r"methods.*'correct.DR'\?"),
        ("small_t", {"methods": []}, "methods"),
        ("small_t", {"methods": ["OLS", "OLS"]}, "methods.*OLS"),
        ("small_t", {"replications": 0}, "replications"),
        ("small_t", {"seed": -1}, "seed"),
        ("small_t", {"n_jobs": 0}, "n_jobs"),
        ("small_t", {"chunk_size": 0}, "chunk_size"),
        ("small_t", {"level": 95}, "level"),
        ("small_t", {"executor": 4}, "executor.*n_jobs"),
        ("small_t", {"checkpoint": True}, "checkpoint"),
        (own, {"K": 2}, "own.*'K'"),
        (own, {"T": 50, "grid": {"T": 60}}, "T .*grid"),
        (own, {"grid": {"effect": 1}}, "'true_effect'"),
        (own, {"grid": {"noise": [None]}}, "noise.*None"),
        (own, {"grid": ["noise"]}, "grid"),
        (lambda rng: (1, 2), {}, "px.SimulatedPanel"),
        (lambda rng: px.SimulatedPanel([], [], [], 1, [2]), {}, r"effect.*\[2\]"),
    ],
)
def test_bad_options_are_named(design, options, message):
    with pytest.raises(px.SpecificationError, match=message):
        px.monte_carlo(design, **options)


def test_draw_panel_needs_one_cell():
    with pytest.raises(px.SpecificationError, match=r"\bK\b"):
        px.draw_panel("just_identified", T=500)
