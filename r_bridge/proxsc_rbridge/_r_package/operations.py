"""What R may ask for, by name."""

import dataclasses
import os
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import proxsc_fast as px
from proxsc_fast.api.internals import Hints, as_read_options, one_of, read_table
from proxsc_rbridge._r_package import arrays, estimates, results, studies
from proxsc_rbridge._r_package.coded import with_codes_read
from proxsc_rbridge._r_package.studies import as_design, as_methods

_DATA_SETS = tuple(name.removeprefix("load_") for name in px.datasets.__all__)


def _on_table(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """R's dots let any name through."""
    known = function.__annotations__.keys() - {"return"}
    for name in options.keys() - known:
        raise px.SpecificationError(
            f"There is no option {name!r} here. Use one of {', '.join(sorted(known))}."
        )
    return function(**with_codes_read(options))


def _columns(data: str, names: Any, read: Any = None) -> pd.DataFrame:
    """Those that a file has, for R to tell what a formula's terms are."""
    table = read_table(data, as_read_options(dict(read or {})), [], Hints(tuple(names)))
    found = {name: table.columns[table.find(name, "formula")] for name in names if table.has(name)}
    return pd.DataFrame(found)


def _draw_panel(design: Any, replication: int, seed: int, cell: Any) -> dict[str, Any]:
    panel = px.draw_panel(as_design(design), replication, seed=seed, **dict(cell))
    parts = dataclasses.asdict(panel)
    series = {name: np.asarray(parts[name]) for name in "ywzx" if parts[name] is not None}
    return series | {"n_pre": panel.n_pre, "effect": panel.effect}


def _monte_carlo(design: Any, methods: Any, **options: Any) -> dict[str, Any]:
    study = px.monte_carlo(as_design(design), methods=as_methods(methods), **options)
    return studies.of_study(study)


def _backtest(methods: Any = None, **options: Any) -> dict[str, Any]:
    return studies.of_study(_on_table(px.backtest, options | {"methods": as_methods(methods)}))


def _placebo_in_time(fit: px.Fit, start: Any, level: float) -> Any:
    found = px.placebo_in_time(fit, start, level=level)
    return results.of_fit(found) if isinstance(found, px.Fit) else results.of_refits(found, fit)


def _data_set(name: str, file_order: bool, folders: dict[str, str]) -> dict[str, Any]:
    os.environ.update(folders)
    name = one_of(name, _DATA_SETS, "name")
    if file_order and name != "florida":
        raise px.SpecificationError("file_order applies to 'florida' alone. Leave it out.")
    table = getattr(px.datasets, f"load_{name}")(**({"file_order": True} if file_order else {}))
    return {"table": table, **table.attrs}


def _replicate(name: str, file_order: bool, folders: dict[str, str]) -> dict[str, Any]:
    os.environ.update(folders)
    replication = px.replicate(name, file_order=file_order)
    return {"table": replication.table, "credit": replication.credit}


def _by_period(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis("period")


OPERATIONS: dict[str, Callable[..., Any]] = {
    "fit": lambda **options: results.of_fit(_on_table(px.fit, options)),
    "fit_many": lambda **options: results.of_many(_on_table(px.fit_many, options)),
    "power": lambda **options: results.of_power(_on_table(px.power, options)),
    "columns": _columns,
    "tidy": lambda result, **options: result.tidy(**options),
    "fit_packed": lambda **options: np.frombuffer(arrays.fit_packed(**options), "<f8"),
    "fit_stacks": arrays.fit_stacks,
    "lead": results.of_lead,
    "state": lambda result: results.state_of(result)["state"],
    "balance": lambda fit: fit.balance,
    "conf_int": lambda fit, **options: fit.conf_int(**options),
    "overlap": lambda fit: fit.overlap,
    "describe": lambda result, level: result.summary(level),
    "effect_curve": lambda fit, **options: _by_period(fit.effect_curve(**options)),
    "quoted": estimates.of_quoted,
    "counterfactual_mean": lambda fit, f: estimates.of_estimate(fit.counterfactual_mean(f)),
    "counterfactual_distribution": lambda fit, **options: fit.counterfactual_distribution(
        **options
    ),
    "counterfactual_quantiles": lambda fit, **options: fit.counterfactual_quantiles(**options),
    "prediction_bands": lambda **options: _by_period(px.prediction_bands(**options)),
    "placebo_in_time": _placebo_in_time,
    "placebo_in_space": lambda level, **options: results.of_placebos(
        px.placebo_in_space(**options), level
    ),
    "leave_one_out": lambda fit, level: results.of_refits(px.leave_one_out(fit, level=level), fit),
    "compare": lambda fit, **options: results.of_refits(px.compare(fit, **options), fit),
    "multistart": px.multistart,
    "report": lambda result, path, level: result.report(path, level),
    "monte_carlo": _monte_carlo,
    "backtest": _backtest,
    "design_like": lambda **options: dataclasses.asdict(_on_table(px.design_like, options)),
    "performance": studies.measures,
    "load_study": lambda **options: studies.of_study(px.load_study(**options)),
    "draw_panel": _draw_panel,
    "example_panel": px.example_panel,
    "data_set": _data_set,
    "replicate": _replicate,
}
