"""The trial's tables, from the rows of `runs`."""

import numpy as np
import pandas as pd
from methods import LABELS, MOST_UNITS, SDIDS

EFFECTS = (0.25, 0.5, 1, 2)  # in the unit's standard deviations before the date
KEYS = ["panel", "date", "unit"]
Runs = dict[str, pd.DataFrame]


def covers(rows: pd.DataFrame, level: int, value: float | pd.Series = 0.0) -> pd.Series:
    low, high = rows[f"low{level}"], rows[f"high{level}"]
    return ((low <= value) & (value <= high)).astype(float).where(low.notna())


def by_panel(rows: pd.DataFrame, sdid: pd.DataFrame) -> pd.DataFrame:
    """Errors and widths are over SDID's on the same units."""
    both = rows.dropna(subset="estimate").merge(sdid, on=KEYS, suffixes=("", "_sdid"))
    figures = both[["panel"]].assign(
        error=both.estimate.abs() / both.spread,
        sdid=both.estimate_sdid.abs() / both.spread,
        width=np.log((both.high90 - both.low90) / (both.high90_sdid - both.low90_sdid)),
        covers90=covers(both, 90),
        covers95=covers(both, 95),
    )
    means = figures.groupby("panel").mean()
    return means.assign(error=means.error / means.pop("sdid"), width=np.exp(means.width))


def _geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def _overall(panels: pd.DataFrame) -> dict[str, float]:
    return {
        "Error": _geometric_mean(panels.error),
        "Worst panel": panels.error.max(),
        "Width": _geometric_mean(panels.width),
        "90% covers": panels.covers90.mean(),
        "95% covers": panels.covers95.mean(),
    }


def accuracy(runs: Runs) -> pd.DataFrame:
    table = {}
    for name, rows in runs.items():
        label, panels = LABELS.get(name, name), by_panel(rows, runs["sdid"])
        fitted = rows.dropna(subset="estimate")[KEYS]
        table[label] = {"Fits": len(fitted), **_overall(panels)}
        if "blend" in runs and name in MOST_UNITS:
            same = by_panel(runs["blend"].merge(fitted), runs["sdid"])
            table[f"Blend on {label}'s units"] = {"Fits": len(fitted), **_overall(same)}
    if set(SDIDS) <= set(runs):
        rivals = pd.concat([by_panel(runs[name], runs["sdid"]) for name in SDIDS])
        best = rivals.sort_values("error").groupby("panel").head(1)
        table["The best SDID on each panel"] = {"Fits": table["SDID"]["Fits"], **_overall(best)}
    return pd.DataFrame(table).T.astype({"Fits": int}).rename_axis("Method")


def power(runs: Runs) -> pd.DataFrame:
    """How often the 95% interval leaves out zero. An added effect only moves the interval."""
    table = {}
    for name, rows in runs.items():
        if rows.low95.notna().any():
            table[LABELS.get(name, name)] = {
                f"{size:g}" if size else "No effect": 1
                - sum(covers(rows, 95, sign * size * rows.spread) / 2 for sign in (-1, 1))
                .groupby(rows.panel)
                .mean()
                .mean()
                for size in (0, *EFFECTS)
            }
    return pd.DataFrame(table).T.rename_axis("Method")


def bias(runs: Runs) -> pd.DataFrame:
    means = {
        LABELS.get(name, name): rows.groupby("design", sort=False).estimate.mean()
        for name, rows in runs.items()
    }
    return pd.DataFrame(means).rename_axis("Design")


def design_summary(rows: pd.DataFrame, sdid: pd.DataFrame) -> pd.DataFrame:
    figures = pd.DataFrame(
        {
            "Error": rows.estimate.abs(),
            "sdid": sdid.estimate.abs(),
            "90% covers": covers(rows, 90),
            "95% covers": covers(rows, 95),
        }
    )
    means = figures.groupby(rows.design, sort=False).mean()
    return means.assign(Error=means.Error / means.pop("sdid")).rename_axis("Design")


def few_controls(rows: pd.DataFrame) -> pd.DataFrame:
    figures = {
        "Refused": rows.estimate.isna(),
        "90% covers": covers(rows, 90),
        "95% covers": covers(rows, 95),
    }
    return pd.DataFrame(figures).groupby(rows.controls).mean().T.rename_axis("Controls")
