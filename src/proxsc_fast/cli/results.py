"""The further results that a fit's flags ask for: computed, printed and written to files."""

import argparse
import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from proxsc_fast._text import interval, number
from proxsc_fast.api.checks import (
    compare,
    leave_one_out,
    multistart,
    placebo_in_time,
    prediction_bands,
)
from proxsc_fast.api.many_fit import ManyFit
from proxsc_fast.api.placebos import Placebos, placebo_in_space
from proxsc_fast.api.result import Fit, result_of
from proxsc_fast.cli.common import as_json, import_object
from proxsc_fast.cli.output import write_files
from proxsc_fast.errors import SpecificationError
from proxsc_fast.inference.estimate import Estimate, estimate_table
from proxsc_fast.messages.spelling import wrapped
from proxsc_fast.output.headline import MODEL_BASED
from proxsc_fast.report.kind_names import KINDS, WITH_LEVEL
from proxsc_fast.report.kinds import by_period, plot_forest
from proxsc_fast.report.wording import names_of_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Result: TypeAlias = Estimate | pd.DataFrame | Placebos
_RESULT_OF_KIND = {
    "bands": "prediction_bands",
    "methods": "compare",
    "leave-one-out": "leave_one_out",
    "placebo-dates": "placebo_in_time",
}
_FROM_THE_MODEL = (
    "effect_curve",
    "cumulative_effect",
    "relative_effect",
    "counterfactual_mean",
    "counterfactual_distribution",
    "counterfactual_quantiles",
)
_NOT_PRINTED = ("note", "q_proxies", "effective_periods", "treated_statistic", "donors")


def further_results(fit: Fit, args: argparse.Namespace) -> dict[str, Result]:
    found: dict[str, Result] = {}
    if args.effect_curve:
        found["effect_curve"] = fit.effect_curve(args.level).reset_index(names="period")
    if args.cumulative:
        found["cumulative_effect"] = fit.cumulative_effect()
    if args.relative:
        found["relative_effect"] = fit.relative_effect()
    if (reference := args.counterfactual_mean) is not None:
        function = import_object(reference, "--counterfactual-mean") if reference else None
        found["counterfactual_mean"] = fit.counterfactual_mean(function)
    if args.distribution:
        table = fit.counterfactual_distribution(args.distribution, args.level)
        found["counterfactual_distribution"] = table.reset_index()
    if args.quantiles:
        table = fit.counterfactual_quantiles(args.quantiles, args.level)
        found["counterfactual_quantiles"] = table.reset_index()
    if args.multistart is not None:
        found["multistart"] = multistart(fit, args.multistart, args.seed or 0)
    elif args.seed is not None:
        raise SpecificationError("--seed is for --multistart. Give that too, or leave it out.")
    if args.placebo_in_space or args.placebo_rule:
        found["placebo_in_space"] = placebo_in_space(fit, args.placebo_rule)
    if args.placebo_in_time is not None:
        starts: list[str] | None = args.placebo_in_time or None
        found["placebo_in_time"] = placebo_in_time(fit, starts, level=args.level)
    if args.leave_one_out:
        found["leave_one_out"] = leave_one_out(fit, level=args.level)
    if args.compare is not None or args.compare_q_proxies:
        methods = args.compare or None
        found["compare"] = compare(fit, methods, args.compare_q_proxies, level=args.level)
    if args.bands is not None or args.band_level is not None:
        level: dict[str, Any] = {} if args.band_level is None else {"level": args.band_level}
        bands = prediction_bands(fit, calibration=args.bands or None, **level)
        found["prediction_bands"] = by_period(bands)
    return found


def _as_data(item: Result, level: float) -> Any:
    if isinstance(item, Estimate):
        numbers: dict[str, Any] = {"value": item.value, "std_error": item.std_error, "df": item.df}
        return numbers | {"interval": item.interval, "conf_int": item.conf_int(level)}
    if isinstance(item, Placebos):
        used = min(level, item.highest_level)
        return {
            "p_value": item.p_value,
            "level": used,
            "conf_int": item.conf_int(used),
            "n_placebos": item.n_placebos,
            "rule": item.rule,
            "warnings": item.warnings,
            "messages": [message.to_dict() for message in item.messages],
            "table": _as_data(item.table, level),
        }
    return (item.astype({"period": str}) if "period" in item else item).to_dict("records")


def _table_text(table: pd.DataFrame) -> str:
    """Notes go underneath, each once, so that the rows fit a terminal."""
    hidden = [name for name in _NOT_PRINTED if name in table and "note" in table]
    lines = [table.drop(columns=hidden).to_string(index=False, float_format=number, na_rep="")]
    if "note" in table:
        names = table["unit"] if "unit" in table else pd.Series(names_of_rows(table), table.index)
        for note, rows in names.groupby(table["note"], sort=False):
            more = f" and {len(rows) - 3} more" if len(rows) > 3 else ""
            if note:
                lines.append(wrapped(f"{'; '.join(rows[:3])}{more}: {note}"))
    if table.attrs.get("model_based"):
        lines.append(wrapped(MODEL_BASED, ""))
    return "\n".join(lines)


def _to_precision(value: float, std_error: float) -> str:
    """Four digits, or more where a high level would hide the width of the interval."""
    if not 1e-10 * abs(value) < std_error < 1e-3 * abs(value):
        return number(value)
    return f"{value:,.{max(0, 1 - math.floor(math.log10(std_error)))}f}"


def _as_text(item: Result, level: float) -> str:
    if isinstance(item, pd.DataFrame):
        return _table_text(item)
    if isinstance(item, Placebos):
        return f"{item.summary(level)}\n\n{_table_text(item.table)}"
    form = partial(_to_precision, std_error=item.std_error)
    return (
        f"{form(item.value)}, standard error {number(item.std_error)}, "
        f"{100 * level:g}% interval {interval(*item.conf_int(level), form)}"
    )


def _as_table(item: Result, level: float) -> pd.DataFrame:
    if isinstance(item, Estimate):
        return estimate_table([item], pd.RangeIndex(1), level)
    return item.table if isinstance(item, Placebos) else item


def _plot(fit: Fit, kind: str, results: Mapping[str, Result], level: float) -> "Axes":
    """A check that the flags ran is drawn as it was printed."""
    from proxsc_fast.report.plots import plot_trajectory

    table = results.get(_RESULT_OF_KIND.get(kind, ""))
    if isinstance(table, pd.DataFrame):
        return (
            plot_trajectory(result_of(fit, "--plot"), None, table)
            if kind == "bands"
            else plot_forest(table)
        )
    return fit.plot(kind, level=level if kind in WITH_LEVEL and kind != "bands" else None)


def _tables(fit: Fit, results: Mapping[str, Result], level: float) -> dict[str, pd.DataFrame]:
    own = {"estimates": fit.tidy(level), "trajectory": by_period(fit.trajectory)}
    return own | {name: _as_table(item, level) for name, item in results.items()}


def print_with(
    fit: Fit | ManyFit, results: Mapping[str, Result], args: argparse.Namespace, is_modelled: bool
) -> None:
    if args.json:
        extra = {name: _as_data(item, args.level) for name, item in results.items()}
        print(as_json(fit.to_dict(args.level) | extra))
        return
    print(fit.summary(args.level))
    for name, item in results.items():
        print(f"\n{name.replace('_', ' ').capitalize()}\n{_as_text(item, args.level)}")
        if name in _FROM_THE_MODEL and is_modelled:
            which = "conf_low and conf_high" if isinstance(item, pd.DataFrame) else "These ends"
            print(wrapped(f"{which} come from the model. {MODEL_BASED}", ""))


def show(fit: Fit, results: Mapping[str, Result], args: argparse.Namespace) -> None:
    """Print the fit and `results`, and write the files that the output flags ask for."""
    is_calibrated = result_of(fit, "show").calibration is not None
    print_with(fit, results, args, not (is_calibrated or math.isnan(fit.std_error)))
    plot = partial(_plot, fit, args.plot_kind or KINDS[0], results, args.level)
    write_files(args, fit, partial(_tables, fit, results, args.level), plot)
