"""A single-proxy fit with its cross-validation, beside a plain NumPy version of the authors' code.

    python benchmarks/family.py ORACLE [--data FOLDER]

ORACLE is a Python file with `single_proxy(y, w, n_pre)`, which returns a mapping that holds "att".
FOLDER holds germany.csv, and is PROXSC_DATA by default. Both sides find the estimate and its
standard error. They take turns, so that a busy machine slows them alike.
"""

import argparse
import os
import runpy
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import proxsc_fast as px

TARGET = 20
ROUNDS = 15
N_PRE = 31


def seconds(call: Callable[[], object], repeats: int) -> float:
    start = time.process_time()
    for _ in range(repeats):
        call()
    return (time.process_time() - start) / repeats


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("oracle", type=Path)
    parser.add_argument("--data", type=Path, default=os.environ.get("PROXSC_DATA"))
    args = parser.parse_args()
    if args.data is None:
        parser.error("give --data, or set PROXSC_DATA")
    oracle = runpy.run_path(str(args.oracle))["single_proxy"]
    table = pd.read_csv(args.data / "germany.csv").pivot(
        index="year", columns="country", values="gdp"
    )
    y, w = table.pop("West Germany").to_numpy(), table.to_numpy()

    def ours(scale: str | None) -> tuple[float, float]:
        fit = px.fit_arrays(y, w, None, N_PRE, "single_proxy", scale=scale)
        return fit.att, fit.std_error

    theirs = oracle(y, w, N_PRE)["att"]
    if abs(ours(None)[0] / theirs - 1) > 1e-5:
        sys.exit(f"The estimates differ: {ours(None)[0]} here, and {theirs} from the oracle.")
    calls = {
        "oracle": (lambda: oracle(y, w, N_PRE), 1),
        "scale=None": (lambda: ours(None), TARGET),
        'scale="max"': (lambda: ours("max"), TARGET),
    }
    rounds = [{name: seconds(*call) for name, call in calls.items()} for _ in range(ROUNDS)]
    ratios = {name: statistics.median(r["oracle"] / r[name] for r in rounds) for name in calls}
    for name, ratio in ratios.items():
        median = statistics.median(r[name] for r in rounds)
        print(f"{name:<12} {1000 * median:7.2f} ms   {ratio:5.1f} times the oracle's speed")
    return int(min(ratios[name] for name in calls if name != "oracle") < TARGET)


if __name__ == "__main__":
    sys.exit(main())
