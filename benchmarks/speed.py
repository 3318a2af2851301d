"""Every speed and memory ratio of docs/benchmarks.md, from one run. Use an idle machine.

python benchmarks/speed.py [--no-r]
"""

import argparse
import itertools
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import limits
import numpy as np
import options
import pandas as pd
import reading
import studies
from threadpoolctl import threadpool_limits
from timing import median_seconds, panel

import checks
import proxsc_fast as px
from proxsc_fast import _core

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "tests"))
import twin  # noqa: E402

CELLS = list(itertools.product([500, 1000, 2000, 4000], [2, 3, 4, 5]))
REPLICATIONS = 200
# The paper's eight methods: R's name for each, and whether h and q keep only the first column.
METHODS = [
    *((method, 0, 0) for method in ("dr", "outcome", "weighting", "ols")),
    *(("dr", 1, 0), ("dr", 0, 1), ("outcome", 1, 0), ("weighting", 0, 1)),
]


def time_r(jobs):
    """R's seconds, att and std_error for each (panel, method, h_first, q_first)."""
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        for number, ((y, w, z, n_pre), *method) in enumerate(jobs):
            np.column_stack([y, w, z]).T.tofile(folder / f"{number}.bin")
            rows.append((f"{number}.bin", *w.shape, n_pre, *method))
        columns = ["file", "T", "K", "n_pre", "method", "h_first", "q_first"]
        pd.DataFrame(rows, columns=columns).to_csv(folder / "jobs.csv", index=False)
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        command = ["Rscript", "time_r.R", name]
        version = subprocess.check_output(command, cwd=HERE, env=one_thread, text=True)
        return pd.read_csv(folder / "results.csv"), version.strip()


def show(what, ours, other, name):
    print(
        f"{what:<44} {ours * 1e3:10.4f} ms   {name:<5} {other * 1e3:12.2f} ms {other / ours:8.0f}x"
    )


def single_fits(T, K, count, with_r):
    panels = [panel(T, K, number) for number in range(count)]
    repeated = panels * (200 // count)
    stack = [np.array(arrays) for arrays in list(zip(*repeated, strict=True))[:3]]
    single, batch, plain = median_seconds(
        lambda: [px.fit_arrays(*data).std_error for data in repeated],
        lambda: px.fit_batch(*stack, T // 2),
        lambda: [twin.fit(*data) for data in panels],
        repeats=15,
    )
    single, batch = single / len(repeated), batch / len(repeated)
    ours = np.array([(fit.att, fit.std_error) for fit in (px.fit_arrays(*d) for d in panels)])
    np.testing.assert_allclose(ours, [twin.fit(*data) for data in panels], rtol=1e-8)
    show(f"fit_arrays, T = {T}, K = {K}", single, plain / count, "NumPy")
    if with_r:
        results, version = time_r([(data, "dr", 0, 0) for data in panels])
        show(f"fit_arrays, T = {T}, K = {K}", single, results["seconds"].mean(), "R")
        show(f"fit_batch, per fit, T = {T}, K = {K}", batch, results["seconds"].mean(), "R")
        gap = np.abs(results["att"] - ours[:, 0]) / ours[:, 1]
        print(f"  {version}; its estimates are within {gap.max():.1g} standard errors of ours")


def main_study(with_r):
    def study(n_jobs):
        return lambda: px.monte_carlo("just_identified", n_jobs=n_jobs, progress=False).draws

    assert len(study(1)()) == len(CELLS) * REPLICATIONS * len(METHODS)
    *arrays, n_pre = panel(2000, 3)
    stack = [np.broadcast_to(array, (4000, *array.shape)) for array in arrays]

    def bare(n_threads):
        """The same compiled work on each thread, with no Python between: the machine's limit."""
        with ThreadPoolExecutor(n_threads) as pool:
            list(pool.map(lambda _: px.fit_batch(*stack, n_pre), range(2)))

    works = study(1), study(2), lambda: bare(1), lambda: bare(2)
    one, two, bare_one, bare_two = median_seconds(*works, repeats=9)
    if with_r:
        results, _ = time_r([(panel(*cell), *method) for cell in CELLS for method in METHODS])
        show(
            "main study, one thread, drawing included",
            one,
            results["seconds"].sum() * REPLICATIONS,
            "R",
        )
        print(f"  R ran 1 of the {REPLICATIONS} replications of each cell, and did not draw it")
    print(f"main study, two threads against one: {one:.2f} s / {two:.2f} s = {one / two:.2f}x")
    print(f"  two independent batches gain {bare_one / bare_two:.2f}x on this machine")


def long_panels():
    short, long = panel(10**5, 2), panel(10**6, 2)
    times = median_seconds(lambda: px.fit_arrays(*short), lambda: px.fit_arrays(*long), repeats=11)
    print(
        f"T from 1e5 to 1e6: {times[1] * 1e3:.1f} ms / {times[0] * 1e3:.2f} ms = "
        f"{times[1] / times[0]:.1f}x"
    )
    if sys.platform == "linux":
        subprocess.run([sys.executable, __file__, "--memory"], check=True)


def peak_memory():
    """In a process of its own: the rise in resident memory, as the kernel counts it."""

    def status(field):
        lines = Path("/proc/self/status").read_text().splitlines()
        return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(field))

    *arrays, n_pre = panel(10**6, 2)
    size = sum(array.nbytes for array in arrays)
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak reached while drawing
    before = status("VmRSS")
    px.fit_arrays(*arrays, n_pre)
    rise = status("VmHWM") - before
    print(f"peak memory at T = 1e6, the input included: {1 + rise / size:.1f}x the input")


def imports():
    code = "import sys, proxsc_fast; print(*{'matplotlib', 'rpy2', 'dask'} & set(sys.modules))"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).strip()
    print(f"import proxsc_fast loads, of Matplotlib, rpy2 and Dask: {loaded or 'none'}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-r", action="store_true", help="leave out the comparisons with R")
    parser.add_argument("--memory", action="store_true", help="measure peak memory only")
    args = parser.parse_args()
    warnings.simplefilter("ignore", px.ProxscWarning)
    if args.memory:
        return peak_memory()
    with_r = not args.no_r and shutil.which("Rscript") is not None
    print(f"{platform.machine()}, {_core.INSTRUCTION_SET}, Python {platform.python_version()}")
    if not with_r:
        print("The comparisons with R are left out.")
    with threadpool_limits(1):
        single_fits(1000, 2, 20, with_r)
        single_fits(4000, 5, 5, with_r)
        options.main()
        limits.main()
        main_study(with_r)
        long_panels()
        checks.main()
    imports()
    reading.main()
    return studies.main()


if __name__ == "__main__":
    main()
