"""How time and memory grow with the controls, from the size of a city's blocks to ten times that.

    python benchmarks/size.py [--times 1 3 10]

Each size runs in a process of its own, whose peak memory includes the data.
"""

import argparse
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import proxsc_fast as px
from proxsc_fast.io.markup import to_markdown

TREATED, CONTROLS, PERIODS, START = 694, 6976, 54, 36


def blocks(n_controls: int) -> pd.DataFrame:
    """Counts with a season, whose rates differ widely. A row for each unit and period."""
    rng, n_units = np.random.default_rng(0), TREATED + n_controls
    season = 1 + 0.2 * np.sin(np.arange(PERIODS) * np.pi / 6)
    counts = rng.poisson(np.outer(season, rng.gamma(0.6, 0.8, n_units)))
    period, unit = np.indices(counts.shape, np.int32).reshape(2, -1)
    is_on = (unit < TREATED) & (period >= START)
    return pd.DataFrame({"unit": unit, "period": period, "events": counts.ravel(), "on": is_on})


def measured(n_controls: int) -> dict[str, float]:
    warnings.simplefilter("ignore", px.ProxscWarning)
    data, began = blocks(n_controls), time.perf_counter()
    px.fit_many(data, unit="unit", time="period", outcome="events", treatment="on")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return {"Seconds": time.perf_counter() - began, "GB": peak}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Fit 694 treated units among ever more controls.")
    parser.add_argument("--times", type=int, nargs="+", default=[1, 3, 10])
    sizes = [CONTROLS * times for times in parser.parse_args().times]
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        table = pd.DataFrame(pool.map(measured, sizes), pd.Index(sizes, name="Controls"))
    ratios = (table / table.iloc[0]).add_suffix(", over the first")
    print(to_markdown(table.join(ratios).map("{:.3g}".format)))
