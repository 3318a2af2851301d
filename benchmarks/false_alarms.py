"""False alarms, power and band coverage: the tables of docs/checks.md.

    python benchmarks/false_alarms.py [--panels brazil kansas florida simulated] [--draws 200]

On a real panel the treated unit is removed, and each other unit is analysed as if it had been
treated on the real date. It is then never among its own placebos. On the simulated panel the
treated unit is analysed, with no effect, in each of many draws.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import proxsc_fast as px
from proxsc_fast.api.result import result_of
from proxsc_fast.checks.prediction import band_table
from proxsc_fast.inference.ranks import bounds
from proxsc_fast.io.output import to_markdown
from proxsc_fast.paper.studies import STUDIES

LEVEL, BAND_LEVEL = 0.95, 0.9
SEARCHES = 20
REAL_EFFECTS = (0.05, 0.1, 0.25, 0.5, 1.0)  # shares of the untreated outcome
SIMULATED_EFFECTS = (0.25, 0.5, 0.75, 1.0, 2.0)  # standard deviations of one period's noise
COSINE = "Cosine with the trend allowance"
REPORTED = "Placebo-calibrated (the report's)"


@dataclass(frozen=True)
class Case:
    """An untreated unit: its data, the analyst's options, and the sizes of effect to add."""

    data: pd.DataFrame
    options: dict[str, Any]
    effects: dict[str, float]


def fit_as_an_analyst(case: Case, **changes: Any) -> px.Fit:
    """Doubly robust; by the outcome bridge where that gives no interval."""
    options = case.options | changes
    fit = px.fit(case.data, **options)
    if fit.status == "converged":
        return fit
    return px.fit(case.data, **options | {"method": "outcome", "q_proxies": None})


def choose_units(wide: pd.DataFrame, options: dict[str, Any], count: int) -> dict[str, Any]:
    """Up to `count` donors by Abadie's weights, and the best-correlated other unit in q."""
    for n_donors in range(count, 0, -1):
        try:
            fit = px.fit(wide, **options, donors=n_donors, method="outcome")
        except px.SpecificationError:  # fewer units than that have any weight
            continue
        before = wide.iloc[: (~fit.trajectory["post"]).sum()]
        closest = before[list(fit.proxies)].corrwith(before[options["treated"]]).idxmax()
        return {"donors": list(fit.donors), "q_proxies": [closest]}
    raise RuntimeError(f"No donors for {options['treated']}.")


def real_cases(name: str) -> Iterator[Case]:
    study = STUDIES[name]
    options, wide = dict(study.options), study.load()
    if "unit" in options:
        layout = {"columns": options.pop("unit"), "values": options.pop("outcome")}
        wide = wide.pivot(index=options["time"], **layout).reset_index()
    wide = wide.drop(columns=options["treated"])
    count = len(options.pop("donors"))
    for unit in wide.columns.drop(options["time"]):
        own = options | {"treated": unit}
        own |= choose_units(wide, own, count)
        later = px.fit(wide, **own).trajectory.query("post")["observed"].mean()
        size = 1.0 if name == "kansas" else later  # Kansas's outcome is a logarithm
        yield Case(wide, own, {f"{share:.0%}": share * size for share in REAL_EFFECTS})


def simulated_cases(draws: int) -> Iterator[Case]:
    options = {
        "time": "month",
        "treated": "Alder",
        "start": "2020-01",
        "donors": ["Birch", "Cedar"],
        "q_proxies": ["Dogwood", "Elm"],
    }
    for seed in range(draws):
        wide = px.example_panel(seed, 0).pivot(index="month", columns="region", values="sales")
        yield Case(wide.reset_index(), options, {f"{e:g}": e for e in SIMULATED_EFFECTS})


def boldest_fit(case: Case, rng: np.random.Generator) -> px.Fit:
    """An analyst who tries random donors, and keeps the largest effect for its error."""
    taken = [case.options["time"], case.options["treated"], *case.options["q_proxies"]]
    pool, count = case.data.columns.drop(taken), len(case.options["donors"])
    fits = [
        fit_as_an_analyst(case, donors=list(rng.choice(pool, count, replace=False)))
        for _ in range(SEARCHES)
    ]
    return max(fits, key=lambda f: abs(f.att) / f.trajectory.query("not post")["gap"].std())


def calibrated(placebos: px.Placebos) -> dict[str, tuple[float, float]]:
    level = min(LEVEL, placebos.highest_level)
    lows, highs = bounds(*placebos._ranking._ranges(lambda trial: trial.att), level)
    return {
        "Placebos, as fitted alone": (lows[0], highs[0]),
        "Placebos, by rule alone": (lows[1], highs[1]),
        REPORTED: placebos.conf_int(level),
    }


def measure(case: Case, rng: np.random.Generator) -> Iterator[tuple[str, str, float]]:
    """(table, row, value). An added effect shifts every interval by itself, so needs no refit."""
    fit, allowed = fit_as_an_analyst(case), fit_as_an_analyst(case, trend_uncertainty=True)
    placebos = px.placebo_in_space(fit)
    intervals = {
        "HAC, as in the paper": fit.conf_int(LEVEL),
        "HAC with the trend allowance (default)": allowed.conf_int(LEVEL),
        COSINE: allowed.conf_int(LEVEL, cov="cosine"),
        **calibrated(placebos),
    }
    searched = calibrated(px.placebo_in_space(boldest_fit(case, rng)))
    for name in ("Placebos, as fitted alone", REPORTED):
        intervals[f"{name}, after a search over donors"] = searched[name]
    for name, (low, high) in intervals.items():
        yield "False alarms", name, float(low > 0 or high < 0)
    for name in (REPORTED, COSINE):
        low, high = intervals[name]
        for label, effect in case.effects.items():
            found = (float(low + effect > 0) + float(high - effect < 0)) / 2
            yield f"Power: {name}", label, found
    for calibration, source in (("placebos", placebos), ("periods", None)):
        band = band_table(result_of(fit, "bands"), BAND_LEVEL, source and source._ranking)
        inside = band["observed"].between(band["low"], band["high"]).to_numpy()
        last_quarter = inside[-(len(inside) // 4) :]
        yield "Band coverage", f"{calibration}, all periods", inside.mean()
        yield "Band coverage", f"{calibration}, last quarter of periods", last_quarter.mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    panels = [*STUDIES, "simulated"]
    parser.add_argument("--panels", nargs="+", choices=panels, default=panels)
    parser.add_argument("--draws", type=int, default=200, help="of the simulated panel")
    args = parser.parse_args()
    warnings.simplefilter("ignore", px.ProxscWarning)
    records = []
    for name in args.panels:
        cases = list(simulated_cases(args.draws) if name == "simulated" else real_cases(name))
        rng = np.random.default_rng(0)
        records += [(f"{name} ({len(cases)})", *row) for c in cases for row in measure(c, rng)]
    results = pd.DataFrame(records, columns=["panel", "table", "row", "value"])
    for title, rows in results.groupby("table", sort=False):
        means = rows.pivot_table("value", "row", "panel", sort=False).rename_axis(title)
        print(to_markdown(means.map(lambda share: f"{share:.1%}", na_action="ignore")))


if __name__ == "__main__":
    main()
