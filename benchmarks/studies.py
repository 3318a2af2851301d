"""How Monte Carlo studies run: the cost of drawing, Dask at scale, and the wait after Ctrl-C.

python benchmarks/studies.py [--tasks 200 20000]
"""

import argparse
import contextlib
import multiprocessing
import os
import signal
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import distributed
import numpy as np
import psutil

import proxsc_fast as px

SPAWN = multiprocessing.get_context("spawn")
DESIGN_BYTES = 5_000_000
HUGE = 4_000_000  # periods


def cpu_seconds(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def drawing():
    design = px.designs.just_identified
    generators = [np.random.default_rng(n) for n in range(20)]

    def draw():
        for T in design.T:
            for K in design.K:
                for _ in range(design.replications // len(generators)):
                    design.draw_many(generators, {"T": T, "K": K})

    study = partial(px.monte_carlo, design, n_jobs=1, progress=False)
    part, whole = np.min([(cpu_seconds(draw), cpu_seconds(study)) for _ in range(5)], axis=0)
    print(f"main study, share spent drawing: {part:.2f} s / {whole:.2f} s = {part / whole:.0%}")


def serve(connection):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        connection.send(cluster.scheduler_address)
        connection.recv()


@contextlib.contextmanager
def local_cluster():
    """Its scheduler has a process of its own, so that the caller's memory is the study's alone."""
    ours, theirs = SPAWN.Pipe()
    process = SPAWN.Process(target=serve, args=(theirs,))
    process.start()
    theirs.close()
    try:
        yield ours.recv()
    finally:
        ours.send("close")
        process.join()


def cluster_cpu_seconds():
    """Of the caller, the scheduler and the workers. Unlike the clock, it ignores other programs."""
    caller = psutil.Process()
    return sum(sum(each.cpu_times()[:2]) for each in [caller, *caller.children(recursive=True)])


def costs(work):
    """Seconds by the clock, CPU seconds, and the peak of this process's resident memory in MB."""
    process, ended, sizes = psutil.Process(), threading.Event(), []

    def watch():
        while not ended.wait(0.05):
            sizes.append(process.memory_info().rss / 1e6)

    threading.Thread(target=watch, daemon=True).start()
    began, used = time.perf_counter(), cluster_cpu_seconds()
    work()
    ended.set()
    return time.perf_counter() - began, cluster_cpu_seconds() - used, max(sizes)


def dask_at_scale(address, few, many):
    noise = np.random.default_rng(0).normal(size=DESIGN_BYTES // 8)

    def design(rng):
        y, w, z = rng.normal(size=60) + 0.3 * rng.choice(noise, size=(3, 60))
        return px.SimulatedPanel(y, w, z, 30, 0)

    with distributed.Client(address, set_as_default=False) as client:

        def study(n_tasks):
            options = {"executor": client, "chunk_size": 1, "progress": False}
            clock, cpu, peak = costs(
                partial(px.monte_carlo, design, None, None, n_tasks, **options)
            )
            return 1e3 * clock / n_tasks, 1e3 * cpu / n_tasks, peak

        study(40)  # the workers import the package
        small, large = study(few), study(many)
    print(f"Dask with a 5 MB design, {many:,} tasks against {few:,}:")
    names = ["time a task, ms", "CPU time a task in all processes, ms", "caller's peak memory, MB"]
    for name, before, after in zip(names, small, large, strict=True):
        print(f"  {name}: {after:.1f} / {before:.1f} = {after / before:.2f}x")


def slow_design(rng):
    time.sleep(0.05)
    return px.designs.small_t(rng, 80)


def wait_after_ctrl_c(work, after):
    """Only this process gets the signal, as in a notebook: the workers must be told."""
    sent = []

    def interrupt():
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    threading.Timer(after, interrupt).start()
    with contextlib.suppress(KeyboardInterrupt):
        work()
    waited = time.perf_counter() - sent[0]
    while cpu_seconds(partial(time.sleep, 0.2)) > 0.02:  # a compiled call that was left behind
        pass
    return waited


def stopping(address):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    slow = partial(px.monte_carlo, slow_design, replications=100_000, progress=False)
    huge = partial(px.monte_carlo, "just_identified", HUGE, 2, progress=False)

    pool = ProcessPoolExecutor(2, SPAWN)
    px.monte_carlo("small_t", executor=pool, progress=False)  # the workers import the package

    def on_processes():
        try:
            slow(executor=pool)
        finally:
            pool.submit(int).result()  # it runs once the study's queued tasks are gone

    for name, work, after in [
        ("a slow design on two threads", partial(slow, n_jobs=2), 1),
        ("a slow design on two processes", on_processes, 2),
        ("a slow design on Dask", partial(slow, executor=address), 2),
        (f"T = {HUGE:,} on one thread", partial(huge, n_jobs=1), 3),
        (f"T = {HUGE:,} on two threads", partial(huge, n_jobs=2), 3),
    ]:
        print(f"wait after Ctrl-C, {name}: {wait_after_ctrl_c(work, after):.2f} s")
    pool.shutdown()


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", nargs=2, type=int, default=(200, 20_000), metavar="N")
    args = parser.parse_args(argv)
    warnings.simplefilter("ignore", px.ProxscWarning)
    drawing()
    with local_cluster() as address:
        dask_at_scale(address, *args.tasks)
        if os.name == "posix":
            stopping(address)


if __name__ == "__main__":
    main(None)
