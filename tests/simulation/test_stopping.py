"""Ctrl-C, without a clock: the study must end while its work is still blocked."""

import signal
import threading

import pytest

import proxsc_fast as px
from proxsc_fast.simulation import _draw, job, stopping


class Halt(BaseException):
    pass


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("place", ["design", "basis"])
@pytest.mark.parametrize("kind", [KeyboardInterrupt, SystemExit, Halt])
def test_only_an_ordinary_error_becomes_an_invalid_fit(kind, place, n_jobs, tmp_path):
    calls = []

    def count(where):
        calls.append(where)
        if where == place and calls.count(place) == 12:
            raise kind

    def design(rng):
        count("design")
        return px.designs.small_t(rng, 80)

    method = px.Specification("outcome", h=lambda w: count("basis") or w)
    options = {"methods": method, "n_jobs": n_jobs, "checkpoint": tmp_path / "study.jsonl"}
    with pytest.raises(kind):
        px.monte_carlo(design, replications=30, chunk_size=2, **options)
    study = px.monte_carlo(design, replications=30, **options)
    assert (study.draws.status == "converged").all()


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize(("owner", "name"), [(_draw, "fill_panels"), (job.Batch, "fit")])
def test_ctrl_c_does_not_wait_for_a_long_compiled_call(monkeypatch, n_jobs, owner, name):
    release, ended = threading.Event(), threading.Event()

    def compiled(*_):
        assert threading.current_thread().daemon  # or Python's exit would wait for it
        signal.raise_signal(signal.SIGINT)
        release.wait(30)
        ended.set()

    monkeypatch.setattr(stopping, "_QUICK_VALUES", 100)
    monkeypatch.setattr(owner, name, compiled)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            px.monte_carlo("small_t", 80, replications=1, n_jobs=n_jobs)
        assert not ended.is_set()
    finally:
        signal.signal(signal.SIGINT, handler)
        release.set()


def test_with_one_job_a_users_functions_stay_on_the_callers_thread(monkeypatch):
    threads = set()

    def noting(value):
        threads.add(threading.current_thread())
        return value

    monkeypatch.setattr(stopping, "_QUICK_VALUES", 100)
    method = px.Specification("outcome", h=noting)
    px.monte_carlo(lambda rng: noting(px.designs.small_t(rng, 80)), None, None, 5, method, n_jobs=1)
    assert threads == {threading.current_thread()}
