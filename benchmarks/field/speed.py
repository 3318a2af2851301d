"""The blend's speed, in CPU time, on Proposition 99 and on large panels.

    python benchmarks/field/speed.py prop99.csv

The file has the columns state, year and cigsale.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from designs import Design
from methods import as_frame
from threadpoolctl import threadpool_limits

import proxsc_fast as px
from proxsc_fast.blend import prepare
from proxsc_fast.inference.calibration import CalibratedEstimate


def seconds(call: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def proposition_99(path: Path) -> None:
    data = pd.read_csv(path)
    wide = data.pivot(index="year", columns="state", values="cigsale")
    y, controls = wide.pop("California").to_numpy(), wide.to_numpy()
    n_pre = int((wide.index < 1989).sum())

    def public() -> tuple[float, ...]:
        columns = {"unit": "state", "time": "year", "outcome": "cigsale"}
        fit = px.fit(data, **columns, treated="California", start=1989)
        return fit.att, *fit.conf_int(0.9)

    def bare() -> tuple[float, ...]:
        fit = prepare(controls, n_pre).fit(y)
        errors = fit.scale * fit.placebos.gaps[n_pre:].mean(0) / fit.placebos.scales
        return fit.att, *CalibratedEstimate.of(fit.att, errors).conf_int(0.9)

    for name, call in {"px.fit": public, "On arrays": bare}.items():
        result = "{:.1f} ({:.1f} to {:.1f})".format(*call())
        print(f"{name:10} {result}  {1e3 * seconds(call, 50):6.1f} ms")


def large_panels() -> None:
    frame = as_frame(Design(None, (0, 0, 0), 499, 350, 50, 1.0, factor_persistence=0.9).draw(0))
    taken = seconds(lambda: px.fit(frame, time="period", treated="unit 0", start=350), 1)
    print(f"500 units, 400 periods: {taken:.1f} s")

    panel = Design(None, (0, 0, 0), 549, 80, 20, 1.0, factor_persistence=0.9).draw(0)
    taken = seconds(lambda: list(map(prepare(panel[:, :50], 80).fit, panel[:, 50:].T)), 1)
    print(f"500 treated units, 50 controls, 100 periods, on arrays: {taken:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time the blend.")
    parser.add_argument("data", type=Path)
    args = parser.parse_args()
    warnings.simplefilter("ignore", px.ProxscWarning)
    with threadpool_limits(1):
        proposition_99(args.data)
        large_panels()
