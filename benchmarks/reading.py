"""Reading a CSV file, as ratios to pandas.

python benchmarks/reading.py [--megabytes 5 500]
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

N_UNITS = 500
BYTES_PER_VALUE = {"long": 18, "wide": 7}

# Each measurement has a process of its own, so that its peak memory is its own.
_FILE = """
import sys, time, warnings
import pandas as pd, proxsc_fast as px
warnings.simplefilter("ignore")
path, small, shape, start, through_pandas, repeats = sys.argv[1:]
columns = dict(unit="unit", outcome="y") if shape == "long" else {}

def fit(path, start):
    data = pd.read_csv(path) if int(through_pandas) else path
    px.fit(data, time="t", treated="u0", start=start, donors=["u1", "u2"],
           proxies=["u3", "u4", "u5"], method="outcome", **columns)

def peak():
    status = open("/proc/self/status").read()
    return int(status.split("VmHWM:")[1].split()[0])

fit(small, 30)
before, seconds, memory = peak(), [], None
for _ in range(int(repeats)):
    begin = time.process_time()
    fit(path, int(start))
    seconds.append(time.process_time() - begin)
    memory = memory or peak() - before
print(min(seconds), memory)
"""


def _run(code: str, *arguments: object) -> list[float]:
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return [float(word) for word in subprocess.check_output(command).split()]


def _write(path: Path, shape: str, n_periods: int, n_units: int) -> None:
    rng = np.random.default_rng(0)
    loadings, names = rng.uniform(0.5, 2, (2, n_units)), [f"u{i}" for i in range(n_units)]
    with path.open("w") as file:
        file.write("t,unit,y\n" if shape == "long" else f"t,{','.join(names)}\n")
        for t in range(n_periods):
            values = 50 + rng.normal(size=2) @ loadings + rng.normal(size=n_units)
            cells = [f"{value:.3f}" for value in values.tolist()]
            if shape == "long":
                file.writelines(f"{t},{u},{cell}\n" for u, cell in zip(names, cells, strict=True))
            else:
                file.write(f"{t},{','.join(cells)}\n")


def file_ratios(megabytes: Sequence[int]) -> pd.DataFrame:
    """px.fit on a file, over pandas.read_csv followed by px.fit. Memory is read from Linux."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path, small = Path(folder, "panel.csv"), Path(folder, "small.csv")
        for size in megabytes:
            for shape, width in BYTES_PER_VALUE.items():
                n_periods = size * 10**6 // (width * N_UNITS)
                _write(path, shape, n_periods, N_UNITS)
                _write(small, shape, 40, 8)
                given, repeats = (path, small, shape, n_periods // 2), 7 if size < 50 else 1
                ours, theirs = (_run(_FILE, *given, flag, repeats) for flag in (0, 1))
                rows.append(
                    {
                        "file": f"{shape}, {path.stat().st_size / 1e6:.0f} MB",
                        "seconds": ours[0],
                        "time over pandas": ours[0] / theirs[0],
                        "memory over pandas": ours[1] / theirs[1],
                    }
                )
    return pd.DataFrame(rows)


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, nargs="+", default=[5, 500])
    args = parser.parse_args(arguments)
    print(file_ratios(args.megabytes).round(2).to_string(index=False))


if __name__ == "__main__":
    main(sys.argv[1:])
