"""Harder trials: the units that people really treat, at dates when everything moves.

    python benchmarks/field/harder.py PANELS [moves paper groups tails gaps ...] [--draws 200]

A miss is a 95% interval that leaves out the true effect.
"""

import argparse
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from designs import MOVES
from methods import as_frame, fit_frame, pooled, pooled_fit
from runs import dated_panels
from trial import show

import proxsc_fast as px

Table = dict[str, dict[str, float]]
GROUP = 5
LONG = {"unit": "unit", "time": "period", "outcome": "y"}


def as_long(values: np.ndarray) -> pd.DataFrame:
    period, unit = np.indices(values.shape).reshape(2, -1)
    return pd.DataFrame({"unit": unit, "period": period, "y": values.ravel()})


def score(fits: Iterable[px.Fit | px.ManyFit], effect: float = 0.0) -> dict[str, float]:
    low, high = np.array([fit.conf_int() for fit in fits]).T
    return {
        "Misses": np.mean((low > effect) | (high < effect)),
        "Half-width": np.median(high - low) / 2,
        "Leaves out zero": np.mean(low * high > 0),
    }


def moves(_: Path, draws: int) -> Table:
    """All units step or grow together at the date."""
    table = {}
    for name, move in MOVES.items():
        rows = {
            method: np.vstack([pooled(method, move.draw(i), move.n_pre, [0]) for i in range(draws)])
            for method in ("blend", "sdid")
        }
        misses = {f"{m} misses": np.mean(r[:, 3] * r[:, 4] > 0) for m, r in rows.items()}
        blend, sdid = (np.abs(r[:, 0]).mean() for r in rows.values())
        table[name] = misses | {"Error over SDID's": blend / sdid}
    return table


def paper(_: Path, draws: int) -> Table:
    """The paper's main design, whose effect is 2."""
    table = {}
    for factors in (2, 4):
        panels = [
            px.draw_panel("just_identified", i, seed=1, T=500, K=factors) for i in range(draws)
        ]
        for method in ("blend", "dr"):
            fits = (px.fit_arrays(p.y, p.w, p.z, p.n_pre, method) for p in panels)
            table[f"K = {factors}, {method}"] = score(
                (f for f in fits if f.status == "converged"), 2
            )
    return table


def groups(folder: Path, _: int) -> Table:
    """Several units at once: at random, a unit with those most like it, and the largest."""
    fits: dict[str, list[px.ManyFit]] = {"At random": [], "Neighbours": [], "The largest": []}
    for _labels, panel, n_pre in dated_panels(folder):
        before = panel[:n_pre]
        shuffled = np.random.default_rng(n_pre).permutation(panel.shape[1])
        orders = (
            shuffled,
            np.argsort(-np.corrcoef(before.T)[shuffled[0]]),
            np.argsort(-before.mean(0)),
        )
        for found, order in zip(fits.values(), orders, strict=True):
            treated = [f"unit {j}" for j in order[:GROUP]]
            study = {"time": "period", "start": n_pre, "holdout": 0, "progress": False}
            found.append(px.fit_many(as_frame(panel), treated=treated, **study))
    return {name: {"Misses": score(found)["Misses"]} for name, found in fits.items()}


def tails(folder: Path, _: int) -> Table:
    """How often a p-value is small, and how often each caution is given, with no effect."""
    p_values, cautions = [], []
    for _labels, panel, n_pre in dated_panels(folder):
        for unit in range(panel.shape[1]):
            fit = fit_frame(as_frame(panel), unit, n_pre)
            p_values.append(fit.p_value)
            cautions += {message.code for message in fit.messages if message.grade == "caution"}
    counts = {f"p < {size}": np.sum(np.less(p_values, size)) for size in (0.05, 0.01, 0.001)}
    counts |= pd.Series(cautions).value_counts().to_dict()
    return {name: {"Percent": 100 * count / len(p_values)} for name, count in counts.items()}


def gaps(folder: Path, _: int) -> Table:
    """Cells of the controls are taken away. The error is over that on the whole panel."""
    rows = []
    for labels, panel, n_pre in dated_panels(folder):
        rng, periods = np.random.default_rng(n_pre), np.arange(len(panel))[:, None]
        for unit in rng.permutation(panel.shape[1])[:2]:
            whole, spread = pooled_fit(panel, n_pre, unit), panel[:n_pre, unit].std()
            entries = rng.integers(n_pre // 2, size=panel.shape[1]) * rng.integers(
                2, size=panel.shape[1]
            )
            patterns = {"A tenth": rng.random(panel.shape) < 0.1, "Late entries": periods < entries}
            for name, holes in patterns.items():
                holes[:, unit] = False
                fit = fit_frame(as_frame(np.where(holes, np.nan, panel)), unit, n_pre)
                errors = abs(fit.att) / spread, abs(whole.att) / spread
                rows.append((name, labels["panel"], *errors, fit.p_value < 0.05))
    frame = pd.DataFrame(rows, columns=["pattern", "panel", "error", "whole", "miss"])
    means = frame.groupby(["pattern", "panel"]).mean()
    return {
        str(name): {"Error": np.exp(np.log(m.error / m.whole).mean()), "Misses": m.miss.mean()}
        for name, m in means.groupby("pattern")
    }


def clusters(_: Path, draws: int) -> Table:
    """One of 12 states of 6 counties is treated, and each state has shocks of its own."""
    fits: dict[str, list[px.ManyFit]] = {"By default": [], "With clusters": []}
    for draw in range(draws):
        rng = np.random.default_rng([1, draw])
        values = rng.normal(size=(30, 2)).cumsum(0) @ rng.uniform(0.5, 1.5, (2, 72))
        values += rng.normal(0, 0.4, (30, 12)).cumsum(0).repeat(6, 1) + rng.normal(size=(30, 72))
        data = as_long(values + rng.normal(50, 5, 72)).assign(state=lambda rows: rows.unit // 6)
        study = LONG | {"treated": list(range(6)), "start": 22, "holdout": 0}
        for found, name in zip(fits.values(), (None, "state"), strict=True):
            found.append(px.fit_many(data, **study, clusters=name))
    return {name: score(found) for name, found in fits.items()}


def covariates(folder: Path, _: int) -> Table:
    """How often a covariate is said to have moved. The effect is twice the interval's reach."""
    rows = []
    for _labels, panel, n_pre in dated_panels(folder):
        rng, noise = np.random.default_rng(n_pre), np.diff(panel[:n_pre], axis=0).std(0)
        for unit in rng.permutation(panel.shape[1])[:3]:
            price, lifted = 0.3 * noise * rng.normal(size=panel.shape).cumsum(0), panel.copy()
            lifted[n_pre:, unit] += np.ptp(pooled_fit(panel, n_pre, unit).conf_int())
            cases = {
                "It has no part": (lifted, price),
                "It is sound": (lifted - price, price),
                "It moved": (lifted, lifted + 0.1 * noise * rng.normal(size=panel.shape)),
            }
            for name, (outcome, covariate) in cases.items():
                data = as_long(outcome).assign(x=covariate.ravel())
                fit = px.fit(data, **LONG, treated=unit, start=n_pre, covariates=["x"])
                rows.append((name, any(m.code == "covariate_moved" for m in fit.messages)))
    shares = pd.DataFrame(rows).groupby(0)[1].mean()
    return {str(name): {"Percent": 100 * share} for name, share in shares.items()}


if __name__ == "__main__":
    trials = {
        trial.__name__: trial for trial in (moves, paper, groups, tails, gaps, clusters, covariates)
    }
    parser = argparse.ArgumentParser(description="Try the blend on harder cases.")
    parser.add_argument("panels", type=Path)
    parser.add_argument("trials", nargs="*", default=list(trials))
    parser.add_argument("--draws", type=int, default=200, help="of each simulated design")
    args = parser.parse_args()
    warnings.simplefilter("ignore", px.ProxscWarning)
    for name in args.trials:
        show(name, pd.DataFrame(trials[name](args.panels, args.draws)).T.rename_axis("Case"))
