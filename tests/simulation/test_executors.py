import contextlib
import functools
import multiprocessing
import os
import pickle
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import distributed
import pandas as pd
import pytest

import proxsc_fast as px
from proxsc_fast.cli import main
from proxsc_fast.simulation import remote
from warned import warned

same = functools.partial(pd.testing.assert_frame_equal, check_exact=True)
run = functools.partial(px.monte_carlo, T=[80, 100], K=2, replications=30, chunk_size=4)
SPAWN = multiprocessing.get_context("spawn")
LABELS = ["correct.DR", "OLS"]


def fatal_design(marker):
    """The first worker process to draw replication 17 dies in the middle of its task."""
    starter = os.getpid()

    def design(rng, T, K):
        number = rng.bit_generator.seed_seq.spawn_key[-1]
        if (T, number) == (100, 17) and os.getpid() != starter and not marker.exists():
            marker.write_text(str(os.getpid()))
            os._exit(1)
        return px.designs.small_t(rng, T, K)

    return design


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address=None,
            # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("design", ["small_t", "detrend"])
def test_dask_gives_the_draws_of_one_thread(client, design):
    same(run(design, executor=client).draws, run(design, n_jobs=1).draws)


def test_command_takes_a_scheduler_address_and_sends_its_module(
    client, tmp_path, monkeypatch, capsys
):
    (tmp_path / "only_here.py").write_text(
        "import proxsc_fast as px\ndef design(rng):\n    return px.designs.small_t(rng, 80)\n"
    )
    monkeypatch.chdir(tmp_path)
    command = ["simulate", "python:only_here.design", "--replications", "9", "--json"]
    assert main([*command, "--n-jobs", "1"]) == 0
    expected = capsys.readouterr().out
    with distributed.get_task_stream(client) as stream:
        assert main([*command, "--scheduler", client.scheduler.address, "--chunk-size", "1"]) == 0
    assert capsys.readouterr().out == expected
    assert stream.data


def test_a_dask_worker_may_die_in_mid_study(client, tmp_path):
    design, before = fatal_design(tmp_path / "died"), client.run(os.getpid).values()
    study = run(design, methods=LABELS, executor=client)
    assert int((tmp_path / "died").read_text()) in before
    same(study.draws, run(design, methods=LABELS, n_jobs=1).draws)


def test_a_broken_process_pool_is_resumed_from_its_checkpoint(tmp_path):
    design, path = fatal_design(tmp_path / "died"), tmp_path / "study.jsonl"
    pool = functools.partial(ProcessPoolExecutor, 1, SPAWN)
    with pool() as executor, pytest.raises(px.ProxscError, match="BrokenProcessPool"):
        run(design, methods=LABELS, executor=executor, checkpoint=path)
    assert px.load_study(path).draws.replication.max() == 15
    with pool() as executor:
        study = run(design, methods=LABELS, executor=executor, checkpoint=path)
    same(study.draws, run(design, methods=LABELS, n_jobs=1).draws)


def test_a_users_thread_pool_is_used_and_left_open():
    with ThreadPoolExecutor(2) as executor:
        with warned("n_jobs_unused"):
            study = run("small_t", executor=executor, n_jobs=2)
        assert executor.submit(int, "7").result() == 7
    same(study.draws, run("small_t", n_jobs=1).draws)


def test_only_seeds_and_results_travel():
    sizes = []

    class Measuring:
        def submit(self, function):
            future = pool.submit(pickle.loads(sent := pickle.dumps(function)))
            sizes.extend([len(sent), len(pickle.dumps(future.result()))])
            return future

    with ThreadPoolExecutor(1) as pool:
        px.monte_carlo("just_identified", 4000, 5, 4, executor=Measuring(), chunk_size=2)
    assert len(sizes) == 4
    assert max(sizes) < 4000 * 8  # less than one series of one panel


def test_a_design_that_cannot_travel_is_named(client):
    lock = threading.Lock()
    with pytest.raises(px.SpecificationError, match=r"n_jobs.*executor"):
        run(lambda rng, T, K: lock and px.designs.small_t(rng, T, K), executor=client)


def test_dask_gets_the_design_once_and_a_few_tasks_at_a_time(client, monkeypatch):
    ballast, sizes, alive, submit = bytes(1_000_000), [], [], client.submit

    def measuring(function, *arguments, **options):
        sizes.append(len(pickle.dumps(function)))
        alive.append(len(client.futures))
        return submit(function, *arguments, **options)

    def design(rng):
        return ballast and px.designs.small_t(rng, 80)

    monkeypatch.setattr(client, "submit", measuring)
    study = px.monte_carlo(design, replications=80, executor=client, chunk_size=1)
    same(study.draws, px.monte_carlo(design, replications=80, n_jobs=1).draws)
    assert sum(sizes) < 1.1 * len(ballast)
    assert max(alive) < 40


@pytest.mark.slow
def test_a_process_pool_gets_the_design_once(monkeypatch):
    ballast, sizes = bytes(1_000_000), []
    with ProcessPoolExecutor(1, SPAWN) as pool:
        submit = pool.submit
        monkeypatch.setattr(
            pool, "submit", lambda f: sizes.append(len(pickle.dumps(f))) or submit(f)
        )
        run(lambda rng, T, K: ballast and px.designs.small_t(rng, T, K), executor=pool)
    assert 0 < sum(sizes) < len(ballast) / 10


@pytest.fixture(params=["threads", "thread pool", "process pool", "dask"])
def two_workers(request):
    """The options for them, and a function that waits until both are free."""
    if request.param == "threads":
        yield {"n_jobs": 2}, lambda: [t.join() for t in threading.enumerate() if "proxsc" in t.name]
    elif request.param == "dask":
        client = request.getfixturevalue("client")

        def wait():
            while any(client.run(lambda dask_worker: dask_worker.state.executing_count).values()):
                time.sleep(0.05)

        yield {"executor": client}, wait
    else:
        spawning = functools.partial(ProcessPoolExecutor, mp_context=SPAWN)
        with (spawning if request.param == "process pool" else ThreadPoolExecutor)(2) as pool:
            yield {"executor": pool}, pool.shutdown


@pytest.mark.slow
def test_an_interrupt_in_one_task_ends_the_study_and_the_other_tasks(two_workers, tmp_path):
    options, wait_until_free = two_workers
    log = tmp_path / "drawn"
    log.touch()

    def is_first():  # an executor may start its tasks in any order
        with contextlib.suppress(FileExistsError):
            (tmp_path / "first").mkdir()
            return True

    def design(rng):
        number = rng.bit_generator.seed_seq.spawn_key[-1]
        if number and is_first():
            while not log.stat().st_size:  # until the other worker is in the middle of its task
                time.sleep(0.01)
            raise KeyboardInterrupt
        if number:
            with log.open("a") as file:
                file.write(".")
            time.sleep(0.05)
        return px.designs.small_t(rng, 80)

    with pytest.raises(KeyboardInterrupt):
        px.monte_carlo(design, replications=40_000, chunk_size=400, **options)
    wait_until_free()
    assert log.stat().st_size < 400  # no task ran to its end


def test_a_worker_of_another_version_refuses():
    with pytest.raises(px.ProxscError, match=px.__version__):
        remote.run_packed("0.0.0", b"", None)
