"""How well the intervals cover: the figures of docs/intervals.md.

python benchmarks/intervals.py [--draws 2000] [--figure docs/figures/intervals.png]
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import proxsc_fast as px
from proxsc_fast.io.markup import to_markdown
from proxsc_fast.report.style import save_figure

Spec = px.Specification
QUADRATIC = dict.fromkeys(("h", "g_h", "q", "g_q"), px.Polynomial(2))
FIRST = px.Linear([0])
COVARIANCES = {
    "HAC": Spec(),
    "cosine": Spec(cov="cosine"),
    "cosine, drift": Spec(cov=px.Cosine(drift=True)),
}


def persistent_noise(rng, T):
    """The paper's main design, with AR(0.8) noise of unit innovations added to the outcome."""
    panel = px.designs.just_identified(rng, T=T, K=2)
    noise = lfilter([1], [1, -0.8], rng.normal(size=T + 100))[100:]
    return replace(panel, y=panel.y + noise)


def season_as_covariate(rng, T):
    """The nonstationary design, with the sine and cosine of its season given as covariates."""
    angle = 20 * np.pi * np.arange(1, T + 1) / T
    season = np.column_stack([np.sin(angle), np.cos(angle)])
    return replace(px.designs.nonstationary(rng, T=T, K=2), x=season)


def shifting_confounder(rng, T):
    """Two Gaussian factors whose mean rises by 0.6 halfway through the post-period."""
    factors = rng.normal(size=(T, 2)) + 0.6 * (np.arange(T) >= 3 * T // 4)[:, None]
    w, z = factors + 0.5 * rng.normal(size=(2, T, 2))
    y = factors.sum(axis=1) + rng.normal(size=T) + 2 * (np.arange(T) >= T // 2)
    return px.SimulatedPanel(y, w, z, T // 2, effect=2.0)


def studies():
    """Each is a title, a design, its cells, and the methods compared."""
    yield (
        "detrend",
        "detrend",
        {"T": [500, 2000]},
        {
            "trend's error ignored": Spec(**QUADRATIC, detrend=2, trend_uncertainty=False),
            "allowed for": Spec(**QUADRATIC, detrend=2),
        },
    )
    shapes = {"constant effect": Spec(), "linear effect": Spec(effect="linear")}
    drift = {"linear effect, cosine, drift": Spec(effect="linear", cov=px.Cosine(drift=True))}
    yield "nonstationary", "nonstationary", {"T": 2000}, shapes | drift
    yield (
        "season as covariate",
        season_as_covariate,
        {"T": 2000},
        {
            "constant effect, cosine": Spec(cov="cosine"),
            "linear effect, cosine": Spec(effect="linear", cov="cosine"),
            "linear effect, HAC": Spec(effect="linear"),
        },
    )
    wrong_h = {"h": FIRST, "g_h": FIRST, "post_weights": np.repeat([1, 4], 500)}
    yield (
        "shifting confounder",
        shifting_confounder,
        {"T": 2000},
        {
            "dr, wrong h": Spec(**wrong_h),
            "outcome, wrong h": Spec("outcome", **wrong_h),
        },
    )
    yield "just_identified", "just_identified", {"T": 500, "K": 2}, COVARIANCES
    yield "persistent noise", persistent_noise, {"T": 500}, COVARIANCES
    ridges = {f"ridge {ridge:g}": Spec(ridge=ridge) for ridge in (0, 0.001, 0.01, 0.1)}
    alone = {f"wrong h, ridge {r:g}": Spec(h=FIRST, g_h=FIRST, ridge=r) for r in (0.001, 0.01)}
    yield "small_t", "small_t", {"T": 80}, ridges | alone


def measure(design, cells, methods, draws):
    study = px.monte_carlo(design, **cells, replications=draws, methods=methods, progress=False)
    errors = study.draws.groupby(["T", "method"], observed=True)["std_error"].median()
    table = study.summary().join(errors, on=["T", "method"])
    table["median SE / sd"] = table["std_error"] / table["sd"]
    return table


def plot(table, path):
    from matplotlib.figure import Figure

    table = table[table["coverage"] > 0.5].iloc[::-1]
    figure = Figure(figsize=(7, 0.22 * len(table) + 0.8), layout="constrained", dpi=80)
    ax = figure.subplots()
    names = [f"{row.design}, T = {row.T}: {row.method}" for row in table.itertuples()]
    ax.hlines(names, table["coverage_low"], table["coverage_high"], color="black")
    ax.plot(table["coverage"], names, "o", color="black", markersize=3)
    ax.axvline(0.95, color="grey", linestyle=":")
    ax.set_xlabel("Coverage of the 95% interval")
    ax.tick_params(axis="y", labelsize=8)
    ax.margins(y=0.02)
    save_figure(figure, path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=2000)
    parser.add_argument("--figure", help="where to save the plot of coverage")
    args = parser.parse_args()
    shown = ["T", "method", "bias", "bias_mcse", "sd", "median SE / sd", "coverage", "failed"]
    tables = []
    for title, *study in studies():
        tables.append(measure(*study, args.draws).assign(design=title))
        print(f"\n{title}\n\n{to_markdown(tables[-1][shown].round(3))}", flush=True)
    if args.figure:
        plot(pd.concat(tables), args.figure)


if __name__ == "__main__":
    main()
