"""How long placebo_in_space takes on wide panels, and the blend on the widest.

python benchmarks/checks.py
"""

import time
import warnings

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


def main():
    warnings.simplefilter("ignore", px.ProxscWarning)
    px.placebo_in_space(px.fit(panel(20), **MODEL, **ROLES))  # loads the libraries
    for n_units in (50, 200, 500):
        fit = px.fit(panel(n_units), **MODEL, **ROLES)
        print(f"placebo_in_space, {n_units} units: {seconds(px.placebo_in_space, fit):.2f} s")
    print(f"the blend with its interval, 500 units: {seconds(px.fit, panel(500), **MODEL):.2f} s")


if __name__ == "__main__":
    main()
