"""The figures of docs/several-units.md and docs/power.md.

    python benchmarks/many.py PANELS [--parts coverage power speed] [--draws 4]

PANELS is the folder of the field trial: see benchmarks/field/trial.py.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import proxsc_fast as px
from proxsc_fast._types import Array
from proxsc_fast.io.markup import to_markdown

sys.path.append(str(Path(__file__).with_name("field")))
from runs import dated_panels

COUNTS = (2, 5, 10)


def wide(values: Array) -> pd.DataFrame:
    return pd.DataFrame(values).add_prefix("u").rename_axis("period").reset_index()


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n\n{to_markdown(table.map('{:.3g}'.format))}", flush=True)


def made_up(
    rng: np.random.Generator, panel: Array, n_pre: int, count: int, is_staggered: bool
) -> dict[int, int]:
    """Random units and their starts: one date, or three that lie a third of the horizon apart."""
    step = max(1, min(len(panel) - n_pre, n_pre) // 3) * is_staggered
    units = rng.choice(panel.shape[1], count, replace=False).tolist()
    return {unit: n_pre + step * (place % 3 - 1) for place, unit in enumerate(units)}


def judged(panel: Array, starts: dict[int, int], **options: Any) -> dict[str, float]:
    treated = {f"u{unit}": start for unit, start in starts.items()}
    many = px.fit_many(wide(panel), time="period", treated=treated, holdout=0, **options)
    spread = panel[: min(starts.values()), list(starts)].std(axis=0).mean()
    low, high = many.conf_int(0.9)
    return {
        "error": abs(many.att) / spread,
        "width": (high - low) / spread,
        "covers 90%": many.p_value > 0.1,
        "covers 95%": many.p_value > 0.05,
    }


def cases(folder: Path, draws: int) -> Iterator[dict[str, object]]:
    rng = np.random.default_rng(0)
    for labels, panel, n_pre in dated_panels(folder):
        for count, is_staggered, _ in product(COUNTS, (False, True), range(draws)):
            starts = made_up(rng, panel, n_pre, count, is_staggered)
            case = labels | {"case": f"{count}, {'staggered' if is_staggered else 'one date'}"}
            for method in ("blend", "sdid"):
                yield case | {"method": method} | judged(panel, starts, method=method)
        for _ in range(draws):
            most = made_up(rng, panel, n_pre, 2 * panel.shape[1] // 3, False)
            five, ten = (made_up(rng, panel, n_pre, k, k == 10) for k in (5, 10))
            horizon = n_pre - min(ten.values())
            others = {
                "two thirds treated": judged(panel, most),
                "5, pooled": judged(panel, five, pool=True),
                "10, not-yet controls": judged(panel, ten, controls="not-yet", horizon=horizon),
            }
            for name, found in others.items():
                yield labels | {"case": name, "method": "other"} | found


def coverage(folder: Path, draws: int) -> None:
    rows = pd.DataFrame(cases(folder, draws))
    covers = ["covers 90%", "covers 95%"]
    main = rows[rows["method"] != "other"]
    main = pd.concat([main, main.assign(case="all")])
    table = main[main["method"] == "blend"].groupby("case", sort=False)[covers].mean()
    for name in ("error", "width"):
        means = main.pivot_table(name, ["case", "panel"], "method")
        ratios = (means["blend"] / means["sdid"]).map(np.log)
        table[f"{name} over SDID's"] = ratios.groupby("case").mean().map(np.exp)
    table["SDID covers 90%"] = main[main["method"] == "sdid"].groupby("case")[covers[0]].mean()
    show(f"Made-up treated units: {len(main) // 4} analyses", table)
    others = rows[rows["method"] == "other"]
    show(f"Other designs: {len(others) // 3} each", others.groupby("case")[covers].mean())


def is_detected(panel: Array, start: int, units: list[int], effect: float) -> bool:
    lifted, treated = panel.copy(), [f"u{unit}" for unit in units]
    lifted[start:, units] += effect
    many = px.fit_many(wide(lifted), time="period", treated=treated, start=start, holdout=0)
    return many.p_value < 0.05


def detections(folder: Path, draws: int) -> Iterator[dict[str, object]]:
    """The plan sees the periods before a date. Its detectable effect is then added after it."""
    rng = np.random.default_rng(1)
    for labels, panel, n_pre in dated_panels(folder):
        for count, _ in product((1, 2, 5), range(max(1, draws // 2))):
            duration = int(rng.integers(2, min(len(panel) - n_pre, max(2, n_pre // 4)) + 1))
            units = rng.choice(panel.shape[1], count, replace=False).tolist()
            study: dict[str, Any] = {"time": "period", "treated": [f"u{j}" for j in units]}
            plan = px.power(wide(panel[:n_pre]), duration=duration, **study).detectable.iloc[0]
            detects = partial(is_detected, panel[: n_pre + duration], n_pre, units)
            size = plan["detectable"]
            yield labels | {
                "units": str(count),
                "detected": (detects(size) + detects(-size)) / 2,
                "false alarms foretold": plan["false_alarms"],
                "false alarms later": detects(0),
            }


def power(folder: Path, draws: int) -> None:
    rows = pd.DataFrame(detections(folder, draws))
    figures = ["detected", "false alarms foretold", "false alarms later"]
    both = pd.concat([rows, rows.assign(units="all")])
    show(f"The effect detectable at 80%: {len(rows)} plans", both.groupby("units")[figures].mean())
    by_panel = rows.groupby("panel")["detected"].mean()
    print(f"By panel: {by_panel.min():.2f} to {by_panel.max():.2f}, median {by_panel.median():.2f}")


def speed(_: Path, __: int) -> None:
    rng = np.random.default_rng(2)
    values = rng.normal(size=(100, 3)).cumsum(axis=0) @ rng.random((3, 550))
    frame = wide(values + rng.normal(size=values.shape))
    px.fit(frame.iloc[:, :52], time="period", treated="u0", start=70)  # loads the libraries
    began = time.process_time()
    px.fit(frame.iloc[:, :52], time="period", treated="u0", start=70)
    one, rows = time.process_time() - began, {}
    for n_dates in (1, 10):
        began = time.process_time()
        px.fit_many(frame, time="period", treated={f"u{j}": 70 + j % n_dates for j in range(500)})
        seconds = time.process_time() - began
        rows[f"{n_dates} date(s)"] = {"CPU seconds": seconds, "in single fits": seconds / one}
    show("500 treated units, 50 controls, 100 periods", pd.DataFrame(rows).T)


def main() -> None:
    parts = {part.__name__: part for part in (coverage, power, speed)}
    parser = argparse.ArgumentParser(description="Call several untreated units treated.")
    parser.add_argument("panels", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--draws", type=int, default=4, help="for each panel, date and case")
    args = parser.parse_args()
    warnings.simplefilter("ignore", px.ProxscWarning)
    for name in args.parts:
        parts[name](args.panels, args.draws)


if __name__ == "__main__":
    main()
