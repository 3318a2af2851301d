"""How often the screens warn on real panels, and how often they find a fault that is planted.

python benchmarks/screens.py FOLDER

FOLDER holds the field trial's panels: wide CSV files, listed in index.csv.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from proxsc_fast.messages import Message
from proxsc_fast.reading.load import load_panel
from proxsc_fast.reading.screens.aggregates import aggregates
from proxsc_fast.reading.screens.codes import suspect_values

N_TRIALS, GAPS = 5, 0.03
SCREENS = ("code for missing", "lone value", "copy", "sum or mean")
_OF_CODE = {"possible_code_for_missing": SCREENS[0], "lone_extreme_value": SCREENS[1]}


def _notes(frame: pd.DataFrame, treated: str) -> tuple[Message, ...]:
    frame = frame.set_axis(pd.RangeIndex(len(frame), name="t"))
    return load_panel(frame, treated=treated, start=len(frame) - 3).notes


def _screen(note: Message) -> str | None:
    if "relation" in note.facts:
        return "copy" if len(note.facts["parts"]) == 1 else "sum or mean"
    return _OF_CODE.get(note.code)


def alarms(panels: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """For each screen, the loads in which it warns, with every unit in turn as the treated one."""
    rows = []
    for name, frame in panels.items():
        for unit in frame:
            seen = set(map(_screen, _notes(frame, unit)))
            rows.append({"panel": name} | {screen: screen in seen for screen in SCREENS})
    return (
        pd.DataFrame(rows).groupby("panel").agg({"panel": "size"} | dict.fromkeys(SCREENS, "sum"))
    )


def _aggregates(values: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """The first column is the treated unit."""
    n_periods, n_units = values.shape
    drift = np.outer(np.linspace(0, 1, n_periods), rng.normal(0, 0.1, n_units))
    weights = np.exp(rng.normal(size=n_units) + drift)
    return {
        "copy of the treated unit": values[:, 0],
        "sum of all": values.sum(axis=1),
        "mean of all": values.mean(axis=1),
        "sum of 3, with the treated": values[:, :3].sum(axis=1),
        "sum of 8, with the treated": values[:, :8].sum(axis=1),
        "sum of 4 controls": values[:, 1:5].sum(axis=1),
        "mean with drifting weights": (values * weights).sum(axis=1) / weights.sum(axis=1),
    }


def detection(panels: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The share of planted controls that are named, after rounding to five digits."""
    rng, rows = np.random.default_rng(0), []
    for frame in panels.values():
        shape = "more periods" if len(frame) > frame.shape[1] else "more units"
        decimals = 4 - int(np.floor(np.log10(frame.abs().to_numpy().mean())))
        for _ in range(N_TRIALS):
            values = rng.permutation(frame.to_numpy(dtype=float), axis=1)
            for kind, column in _aggregates(values, rng).items():
                planted = pd.DataFrame(values).add_prefix("u").assign(x=column).round(decimals)
                for gaps in (0, GAPS):
                    cells = planted.mask(rng.random(planted.shape) < gaps).to_numpy()
                    wholes = [found.whole for found in aggregates(cells, [list(planted)], {0})]
                    rows.append((kind, gaps, shape, values.shape[1] in wholes))
    table = pd.DataFrame(rows, columns=["planted", "gaps", "shape", "found"])
    return table.pivot_table("found", "planted", ["gaps", "shape"], sort=False)


def growth() -> float:
    """The time for 100,000 units of sparse counts with gaps, over that for 10,000."""
    rng, seconds = np.random.default_rng(0), []
    for n_units in (10_000, 100_000):
        counts = rng.poisson(rng.lognormal(-1, 1.5, n_units), (30, n_units))
        values = np.where(rng.random(counts.shape) < GAPS, np.nan, counts)
        start = time.process_time()
        suspect_values(values)
        aggregates(values, [[f"u{j}" for j in range(n_units)]], range(100))
        seconds.append(time.process_time() - start)
    return seconds[1] / seconds[0]


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    names = pd.read_csv(folder / "index.csv")["panel"]
    panels = {name: pd.read_csv(folder / f"{name}.csv", index_col=0) for name in names}
    print(alarms(panels).rename(columns={"panel": "loads"}).to_string())
    print(detection(panels).round(2).to_string())
    print(f"Ten times the units take {growth():.1f} times as long.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
