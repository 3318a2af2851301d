"""Running a method on the real panels and the designs. Each returns a row for each fit."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from designs import DESIGNS
from methods import ESTIMATORS, MOST_UNITS, find_method, pooled_fit
from tqdm import tqdm

from proxsc_fast._types import Array

COLUMNS = ["estimate", "low90", "high90", "low95", "high95"]
EARLIER = (0, 0.15, 0.3)  # the dates, as shares of the periods before the panel's own date
FEW = (1, 2, 3, 4, 5, 7, 10)


def dated_panels(folder: Path) -> Iterator[tuple[dict[str, object], Array, int]]:
    """Each panel at three dates with one horizon, without units that are constant until then."""
    for row in tqdm(list(pd.read_csv(folder / "index.csv").itertuples()), disable=None):
        whole = pd.read_csv(folder / f"{row.panel}.csv", index_col=0).to_numpy(float)
        for share in EARLIER:
            cut = round(share * row.n_pre)
            panel, n_pre = whole[: len(whole) - cut], row.n_pre - cut
            labels = {"panel": row.panel, "date": n_pre}
            yield labels, panel[:, np.ptp(panel[:n_pre], axis=0) > 0], n_pre


def on_panels(name: str, folder: Path) -> pd.DataFrame:
    """Every unit in turn is called treated."""
    parts = []
    for labels, panel, n_pre in dated_panels(folder):
        units = np.random.default_rng(n_pre).permutation(panel.shape[1])[: MOST_UNITS.get(name)]
        rows = pd.DataFrame(find_method(name)(panel, n_pre, units.tolist()), columns=COLUMNS)
        parts.append(rows.assign(**labels, unit=units, spread=panel[:n_pre, units].std(0)))
    return pd.concat(parts)


def on_designs(name: str, draws: int) -> pd.DataFrame:
    """The peers give estimates alone, since their placebos would take most of the time."""
    rows = []
    for label, design in tqdm(DESIGNS.items(), disable=None):
        for seed in range(draws):
            panel = design.draw(seed)
            if name in ESTIMATORS:
                row = [ESTIMATORS[name](panel[:, 0], panel[:, 1:], design.n_pre)]
            else:
                row = find_method(name)(panel, design.n_pre, [0])[0]
            rows.append({"design": label, **dict(zip(COLUMNS, row, strict=False))})
    return pd.DataFrame(rows, columns=["design", *COLUMNS])


def with_few_controls(name: str, folder: Path, draws: int = 12) -> pd.DataFrame:
    """Random handfuls of units. Under four controls, the horizon is at most a sixth of the past."""
    rng, rows = np.random.default_rng(0), []
    for _, panel, n_pre in dated_panels(folder):
        for count in np.repeat(FEW, draws):
            units = rng.choice(panel.shape[1], count + 1, replace=False)
            end = n_pre + max(n_pre // 6, 1) if count < 4 else None
            rows.append([count, *find_method(name)(panel[:end, units], n_pre, [0])[0]])
    return pd.DataFrame(rows, columns=["controls", *COLUMNS])


def band_coverage(folder: Path, units: int = 8) -> pd.DataFrame:
    """For a few units a date, the share of later periods whose 90% band holds zero."""
    held = []
    for _, panel, n_pre in dated_panels(folder):
        for unit in np.random.default_rng(n_pre).permutation(panel.shape[1])[:units]:
            curve = pooled_fit(panel, n_pre, unit).effect_curve(0.9)
            held.append((curve.gap_low * curve.gap_high <= 0).mean())
    return pd.DataFrame({"held": held})
