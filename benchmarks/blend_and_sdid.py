"""The blend and synthetic difference in differences (SDID) in a study, and SDID beside diff-diff.

    python benchmarks/blend_and_sdid.py [--peer PYTHON]

With PROXSC_RELEASED, the `src` folder of another built copy of the package, it gives ratios to
that. The comparison needs a Python that has diff-diff, and prop99.csv in the folder PROXSC_DATA.
Each timing is a process of its own, and they take turns.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

ROUNDS = 5


def design(rng):
    """30 controls and 60 periods, 48 of them before treatment, with two drifting factors."""
    import proxsc_fast as px

    common = rng.normal(size=(60, 2)).cumsum(axis=0) @ rng.uniform(0.5, 1.5, (2, 31))
    series = common + rng.normal(0, 5, 31) + rng.normal(size=(60, 31))
    return px.SimulatedPanel(series[:, 0], series[:, 1:], None, 48, 0.0)


def study(method, replications, threads):
    import proxsc_fast as px

    def run(count):
        options = {"replications": count, "n_jobs": int(threads), "progress": False}
        summary = px.monte_carlo(design, methods=[method], **options).summary()
        assert not summary["failed"].any()

    if folder := os.environ.get("WANTED_COPY"):
        assert Path(folder).resolve() in Path(px.__file__).resolve().parents, px.__file__
    run(8)
    return lambda: run(int(replications))


def prop99():
    return pd.read_csv(Path(os.environ["PROXSC_DATA"]) / "prop99.csv")


def ours():
    import proxsc_fast as px

    def run():
        columns = {"unit": "state", "time": "year", "outcome": "cigsale"}
        fit = px.fit(data, **columns, treated="California", start=1989, method="sdid")
        return fit.att, fit.conf_int()

    data = prop99()
    run()
    return run


def peer():
    """As many placebo refits as we make. Its default is 200."""
    from diff_diff import SyntheticDiD

    def run():
        model = SyntheticDiD(n_bootstrap=data["state"].nunique() - 1, seed=0)
        fit = model.fit(data, "cigsale", "treated", "state", "year", list(range(1989, 2001)))
        return fit.att, fit.conf_int

    data = prop99().assign(treated=lambda d: (d["state"] == "California").astype(int))
    run()
    return run


def worker(name, *arguments):
    """Once it is ready, times its work for each line that it is sent."""
    warnings.simplefilter("ignore")
    work = {"study": study, "ours": ours, "peer": peer}[name](*arguments)
    print(flush=True)
    for _ in sys.stdin:
        wall, processor = time.perf_counter(), time.process_time()
        result = work()
        times = time.perf_counter() - wall, time.process_time() - processor
        print(json.dumps([*times, result and np.round(result[0], 3)]), flush=True)


def start(*arguments, python=sys.executable, **variables):
    process = subprocess.Popen(
        [python, __file__, "--worker", *map(str, arguments)],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"} | variables,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    if not process.stdout.readline():
        sys.exit(f"{python} could not run {arguments[0]!r}.")
    return process


def timed(groups):
    """Median seconds on the clock and on the processor, and the result. A group runs at once."""
    found = {name: [] for name in groups}
    for _ in range(ROUNDS):
        for name, processes in groups.items():
            for process in processes:
                print(file=process.stdin, flush=True)
            found[name].append(max(json.loads(one.stdout.readline()) for one in processes))
    for process in {process for processes in groups.values() for process in processes}:
        process.communicate()
    return {
        name: (*(statistics.median(run[i] for run in runs) for i in (0, 1)), runs[0][2])
        for name, runs in found.items()
    }


def studies(method, count, released_count=100):
    one = start("study", method, count, 1)
    groups = {
        "one": [one],
        "threads": [start("study", method, count, 2)],
        "processes": [one, start("study", method, count, 1)],
    }
    if folder := os.environ.get("PROXSC_RELEASED"):
        groups["released"] = [
            start("study", method, released_count, 1, PYTHONPATH=folder, WANTED_COPY=folder)
        ]
    times = timed(groups)
    wall, each = times["one"][0], times["one"][1] / count
    print(f"{method} in a study, 30 controls and 60 periods: {1 / each:,.0f} fits a second")
    if folder:
        print(f"  over the released copy: {times['released'][1] / released_count / each:.1f}")
    print(f"  two threads over one: {wall / times['threads'][0]:.2f}")
    print(f"  two separate processes over one: {2 * wall / times['processes'][0]:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON", help="a Python that has diff-diff")
    parser.add_argument("--worker", nargs="+", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.worker:
        return worker(*args.worker)
    studies("blend", 1500)
    studies("sdid", 3000)
    if args.peer:
        times = timed({"ours": [start("ours")], "diff-diff": [start("peer", python=args.peer)]})
        print("Proposition 99, from a data frame to an estimate and its interval:")
        for name, (_, seconds, att) in times.items():
            print(f"  {name}: {1000 * seconds:.1f} ms, estimate {att}")
        print(f"  ratio: {times['diff-diff'][1] / times['ours'][1]:.0f}")


if __name__ == "__main__":
    main()
