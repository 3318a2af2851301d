"""Printing a fit with its further results, and writing the files that are asked for."""

import argparse
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from proxsc_fast._text import interval, number
from proxsc_fast.api.placebos import Placebos
from proxsc_fast.api.result import Fit, result_of
from proxsc_fast.cli.common import print_json
from proxsc_fast.errors import SpecificationError
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.io.output import write_table
from proxsc_fast.report.kind_names import KINDS, WITH_LEVEL
from proxsc_fast.report.kinds import by_period, plot_forest
from proxsc_fast.report.wording import names_of_rows
from proxsc_fast.results.summary import MODEL_BASED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Result: TypeAlias = Estimate | pd.DataFrame | Placebos
_TABLE_FORMATS = ("csv", "md", "tex", "tsv", "xlsx", "parquet")
_RESULT_OF_KIND = {
    "bands": "prediction_bands",
    "methods": "compare",
    "leave-one-out": "leave_one_out",
    "placebo-dates": "placebo_in_time",
}
_NOT_PRINTED = ("note", "q_proxies", "effective_periods", "treated_statistic", "donors")


def add_output_arguments(parser: argparse.ArgumentParser, plot: str | None = None) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--level", type=float, default=0.95, help="of the intervals (default: 0.95)")
    add("--report", metavar="FILE", help="run every check, and write one .html page")
    add("--plot", metavar="FILE", default=plot, help="save the plot as .png, .svg or .pdf")
    add("--plot-kind", choices=KINDS, metavar="KIND", help=f"default first: {', '.join(KINDS)}")
    add("--tables", metavar="FOLDER", help="save the estimates and each other result as a table")
    add(
        "--table-format",
        nargs="+",
        choices=_TABLE_FORMATS,
        metavar="FORMAT",
        help=f"default first: {', '.join(_TABLE_FORMATS)}",
    )


def check_output_arguments(args: argparse.Namespace) -> None:
    """Before any work, so that a slip costs no waiting."""
    for flag, needed in (("plot_kind", "plot"), ("table_format", "tables")):
        if getattr(args, flag) and not getattr(args, needed):
            raise SpecificationError(f"--{flag.replace('_', '-')} needs --{needed}. Add that.")
    if args.plot:
        from proxsc_fast.report.style import check_figure_path

        check_figure_path(args.plot)
    if args.report:
        from proxsc_fast.report.page import check_report_path

        check_report_path(args.report)


def _as_json(item: Result, level: float) -> Any:
    if isinstance(item, Estimate):
        numbers = {"value": item.value, "std_error": item.std_error, "df": item.df}
        return numbers | {"conf_int": item.conf_int(level)}
    if isinstance(item, Placebos):
        used = min(level, item.highest_level)
        return {
            "p_value": item.p_value,
            "level": used,
            "conf_int": item.conf_int(used),
            "n_placebos": item.n_placebos,
            "rule": item.rule,
            "warnings": item.warnings,
            "table": _as_json(item.table, level),
        }
    return (item.astype({"period": str}) if "period" in item else item).to_dict("records")


def _table_text(table: pd.DataFrame) -> str:
    """Notes go underneath, each once, so that the rows fit a terminal."""
    hidden = [name for name in _NOT_PRINTED if name in table and "note" in table]
    lines = [table.drop(columns=hidden).to_string(index=False, float_format=number, na_rep="")]
    if "note" in table:
        names = table["unit"] if "unit" in table else pd.Series(names_of_rows(table), table.index)
        for note, rows in names.groupby(table["note"], sort=False):
            text = f"{'; '.join(rows[:3])}{f' and {len(rows) - 3} more' * (len(rows) > 3)}: {note}"
            lines += textwrap.wrap(text, 88, initial_indent="- ", subsequent_indent="  ") * bool(
                note
            )
    if table.attrs.get("model_based"):
        lines += textwrap.wrap(MODEL_BASED, 88)
    return "\n".join(lines)


def _as_text(item: Result, level: float) -> str:
    if isinstance(item, pd.DataFrame):
        return _table_text(item)
    if isinstance(item, Placebos):
        return f"{item.summary(level)}\n\n{_table_text(item.table)}"
    return (
        f"{number(item.value)}, standard error {number(item.std_error)}, "
        f"{100 * level:g}% interval {interval(*item.conf_int(level))}"
    )


def _as_table(item: Result, level: float) -> pd.DataFrame:
    if isinstance(item, Estimate):
        ends = dict(zip(("conf_low", "conf_high"), item.conf_int(level), strict=True))
        return pd.DataFrame([{"estimate": item.value, "std_error": item.std_error, **ends}])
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


def _write_files(fit: Fit, results: Mapping[str, Result], args: argparse.Namespace) -> None:
    if args.tables:
        folder = Path(args.tables).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        own = {"estimates": fit.tidy(args.level), "trajectory": by_period(fit.trajectory)}
        for name, item in {**own, **results}.items():
            for suffix in args.table_format or _TABLE_FORMATS[:1]:
                write_table(_as_table(item, args.level), folder / f"{name}.{suffix}")
    if args.plot:
        from proxsc_fast.report.style import save_figure

        save_figure(_plot(fit, args.plot_kind or KINDS[0], results, args.level), args.plot)
    if args.report:
        fit.report(args.report, args.level)


def show(fit: Fit, results: Mapping[str, Result], args: argparse.Namespace) -> None:
    """Print the fit and `results`, and write the files that the output flags ask for."""
    if args.json:
        extra = {name: _as_json(item, args.level) for name, item in results.items()}
        print_json(fit.to_dict(args.level) | extra)
    else:
        print(fit.summary(args.level))
        for name, item in results.items():
            print(f"\n{name.replace('_', ' ').capitalize()}\n{_as_text(item, args.level)}")
    _write_files(fit, results, args)
