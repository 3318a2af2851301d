"""How long placebo_in_space takes on wide panels, and the blend on the widest.

python benchmarks/checks.py

With PROXSC_RELEASED, the folder of another built copy of the package, it also gives ratios to that.
"""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import proxsc_fast as px

N_PERIODS, N_PRE = 400, 300
MODEL = {"time": "t", "treated": "u0", "start": N_PRE}
ROLES = {"donors": ["u1", "u2", "u3"], "q_proxies": ["u4"]}


def panel(n_units):
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(N_PERIODS, 3)) @ rng.uniform(0.3, 1.5, (3, n_units))
    values = 50 + factors + rng.normal(size=(N_PERIODS, n_units))
    return pd.DataFrame(values).add_prefix("u").assign(t=range(N_PERIODS))


def seconds(work, *arguments, **options):
    began = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - began


def compared():
    """The seconds of each task that is compared between two builds."""
    warnings.simplefilter("ignore", px.ProxscWarning)
    px.placebo_in_space(px.fit(panel(20), **MODEL, **ROLES))
    command = [sys.executable, "-m", "proxsc_fast", "--help"]
    return {
        "placebo_in_space, 500 units": seconds(
            px.placebo_in_space, px.fit(panel(500), **MODEL, **ROLES)
        ),
        "main study": min(seconds(px.monte_carlo, "just_identified", n_jobs=1) for _ in range(3)),
        "proxsc --help": min(seconds(subprocess.check_output, command) for _ in range(3)),
    }


def against(folder):
    code = "import checks; print(*checks.compared().values())"
    paths = os.pathsep.join([folder, str(Path(__file__).parent)])
    theirs = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": paths}
    )
    for (task, ours), other in zip(compared().items(), map(float, theirs.split()), strict=True):
        print(
            f"{task}, against the other build: {other:.2f} s / {ours:.2f} s = {other / ours:.1f}x"
        )


def main():
    warnings.simplefilter("ignore", px.ProxscWarning)
    px.placebo_in_space(px.fit(panel(20), **MODEL, **ROLES))  # loads the libraries
    for n_units in (50, 200, 500):
        fit = px.fit(panel(n_units), **MODEL, **ROLES)
        print(f"placebo_in_space, {n_units} units: {seconds(px.placebo_in_space, fit):.2f} s")
    print(f"the blend with its interval, 500 units: {seconds(px.fit, panel(500), **MODEL):.2f} s")
    if folder := os.environ.get("PROXSC_RELEASED"):
        against(folder)


if __name__ == "__main__":
    main()
