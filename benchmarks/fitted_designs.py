"""Whether a design that is fitted to a panel ranks the methods as placebos on that panel do.

    python benchmarks/fitted_designs.py PANELS [--methods blend sdid ...]

PANELS is the folder of the field trial. Errors are in each unit's standard deviations.
"""

import argparse
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import proxsc_fast as px


def compared(real: pd.DataFrame, drawn: pd.DataFrame, study: px.Study) -> dict[str, object]:
    """A pair is clear if the backtest puts its ratio two Monte Carlo errors from one."""
    clear = agreed = 0
    for first, second in combinations(real.index, 2):
        pair = study.summary(baseline=first).set_index("method").loc[second]
        if abs(pair.rmse_ratio - 1) > 2 * pair.rmse_ratio_mcse:
            clear += 1
            agreed += (pair.rmse_ratio > 1) == (drawn.rmse[second] > drawn.rmse[first])
    return {
        "rank correlation": real.rmse.corr(drawn.rmse, "spearman"),
        "clear pairs": clear,
        "agreed": agreed,
        "best": real.rmse.idxmin(),
        "design's best": drawn.rmse.idxmin(),
        "its excess": real.rmse[drawn.rmse.idxmin()] / real.rmse.min() - 1,
        "design's rmse over real": np.median(drawn.rmse / real.rmse),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("panels", type=Path)
    parser.add_argument("--methods", nargs="+", default=["blend", "sdid", "abadie", "did", "dr"])
    parser.add_argument("--replications", type=int, default=60)
    parser.add_argument("--n-jobs", type=int, default=-1)
    args = parser.parse_args()
    warnings.simplefilter("ignore", px.ProxscWarning)
    rows, running = {}, {"methods": args.methods, "n_jobs": args.n_jobs}
    for row in pd.read_csv(args.panels / "index.csv").itertuples():
        values = pd.read_csv(args.panels / f"{row.panel}.csv", index_col=0)
        data = values.reset_index(drop=True).assign(period=range(len(values)))
        duration = min(len(values) - row.n_pre, len(values) // 4)
        options = {"time": "period", "duration": duration, "standardise": True}
        real = px.backtest(data, **options, replays=3, **running)
        design = px.design_like(data, **options)
        drawn = px.monte_carlo(design, replications=args.replications, **running)
        tables = (study.summary().set_index("method") for study in (real, drawn))
        rows[row.panel] = compared(*tables, real)
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.round(2).to_string())
    print("\nMedians\n" + table.median(numeric_only=True).round(2).to_string())
    print(f"The design agrees on {table['agreed'].sum()} of {table['clear pairs'].sum()} pairs.")


if __name__ == "__main__":
    main()
