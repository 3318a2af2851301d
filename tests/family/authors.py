"""The rows of the table that the authors' own programs gave, as calls of px.fit."""

import csv
import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import proxsc_fast as px

_COLUMNS = {
    "germany": ("year", "country", "gdp"),
    "prop99": ("year", "state", "cigsale"),
    "panic1907": ("period", "trust", "log_price"),
}
_TROUBLED_TRUSTS = ["34", "37", "57"]


class Row(NamedTuple):
    number: int
    data: str
    options: dict
    att: float
    std_error: float
    extra: dict


def rows(estimator):
    with (Path(__file__).parents[1] / "reference" / "family.csv").open(newline="") as file:
        return [
            Row(
                number,
                row["data"],
                json.loads(row["options"]),
                float(row["att"]),
                float(row["std_error"] or "nan"),
                json.loads(row["extra"]),
            )
            for number, row in enumerate(csv.DictReader(file), 1)
            if row["estimator"] == estimator
        ]


def name(row):
    return f"{row.number}-{row.data}"


@cache
def wide(folder, data):
    time, unit, outcome = _COLUMNS[data]
    long = pd.read_csv(folder / f"{data}.csv", dtype={unit: str})
    return long.pivot(index=time, columns=unit, values=outcome)


def arrays(folder, row):
    options = row.options
    table = wide(folder, row.data).iloc[: options.get("n_periods")] * options.get("multiply", 1)
    controls = table.drop(columns=options["treated"] + _TROUBLED_TRUSTS, errors="ignore")
    donors = options.get("donors", list(controls))
    proxies = options.get("proxies", "rest")
    z = controls.drop(columns=donors) if proxies == "rest" else controls[proxies]
    y = table[options["treated"]].mean(axis=1)
    return y.to_numpy(), controls[donors].to_numpy(), z.to_numpy(), options["n_pre"]


def two_proxy(folder, row):
    cov = px.NeweyWest(row.options["lag"])
    return px.fit_arrays(*arrays(folder, row), "outcome", cov, intercept=False)


def single_proxy(folder, row, **changes):
    options = row.options
    ridge = "cv" if options["ridge"] == "cv" else 10.0 ** options["ridge"]
    if "lowest_exponent" in options:
        ridge = 10 ** np.arange(options["lowest_exponent"], 2.1, 0.5)
    settings = {
        "instrument_trend": options["trend"],
        "instrument_power": options["power"],
        "donor_ridge": ridge,
        "effect": ("constant", "linear")[options["effect_degree"]],
    }
    return px.fit_arrays(*arrays(folder, row), "single_proxy", **settings | changes)
