"""The paper's tables, recomputed, beside the printed values."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from proxsc_fast._arguments import one_of, true_or_false
from proxsc_fast._text import interval, number
from proxsc_fast._version import __version__
from proxsc_fast.api.checks import placebo_in_time
from proxsc_fast.api.fit import fit as fit_panel
from proxsc_fast.api.result import Fit, result_of
from proxsc_fast.checks.other_methods import compared_problem, variants
from proxsc_fast.checks.rows import fit_row
from proxsc_fast.errors import ProxscWarning, SpecificationError
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.gmm_based.estimator import GmmEstimator
from proxsc_fast.estimators.registry import IN_THE_PAPER, OUTCOME_BRIDGE, find_estimator
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.io.plain import plain
from proxsc_fast.messages import option
from proxsc_fast.paper.studies import STUDIES, printed_results
from proxsc_fast.report.wording import method_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
_LEVEL = 0.95  # of the printed intervals
Key = tuple[str, str, int]  # analysis, method, number of proxies in q


@dataclass(frozen=True, eq=False, repr=False)
class Replication:
    """`fits` holds the fit of each row of `table`, by analysis, method and `n_q_proxies`."""

    study: str
    file_order: bool
    credit: str
    table: pd.DataFrame
    fits: dict[Key, Fit]

    def heading(self, analysis: str) -> str:
        return STUDIES[self.study].heading(analysis)

    @property
    def title(self) -> str:
        return STUDIES[self.study].title + ", its rows in the file's order" * self.file_order

    def plot(self) -> "Figure":
        """Our estimates beside the printed ones, then each method's synthetic control."""
        from proxsc_fast.paper.plots import plot_replication

        results = {key: result_of(fit, "plot") for key, fit in self.fits.items()}
        return plot_replication(self.title, STUDIES[self.study], self.table, results)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `json.dumps` accepts, with None for NaN."""
        return {
            "format": "proxsc-replication",
            "format_version": FORMAT_VERSION,
            "package_version": __version__,
            "study": self.study,
            "file_order": self.file_order,
            "credit": self.credit,
            "table": plain(self.table.to_dict("records")),
        }

    def __repr__(self) -> str:
        blocks = [f"{self.title}: estimates and 95% intervals"]
        for analysis, rows in self.table.groupby("analysis", sort=False):
            lines = pd.DataFrame(map(_cells, rows.to_dict("records"))).set_index("")
            blocks.append(f"{self.heading(str(analysis))}\n{lines.rename_axis(None).to_string()}")
        notes = [
            "Ours are at the minimum of the objective, with the paper's HAC intervals, which are\n"
            "often far too short on real panels. no_root has no interval, and diverged no estimate."
        ]
        notes += [
            f"R, {row['analysis']}, {method_name(row['method'], row['n_q_proxies'])}: {note}"
            for row in self.table.to_dict("records")
            if (note := row.get("r_note")) and _is_gmm(row["method"])
        ]
        return "\n\n".join([*blocks, "\n".join([*notes, f"Data: {self.credit}."])])


def _is_gmm(method: str) -> bool:
    return isinstance(find_estimator(method), GmmEstimator)


def _cells(row: dict[Any, Any]) -> dict[str, str]:
    def cell(att: float, low: float, high: float, form: Callable[[float], str] = number) -> str:
        if math.isnan(att):
            return "-"
        return form(att) + ("" if math.isnan(low) else f" ({interval(low, high, form)})")

    ours = cell(row["att"], row["conf_low"], row["conf_high"])
    if row["status"] != "converged":
        ours = row["status"] if math.isnan(row["att"]) else f"{ours} ({row['status']})"
    cells = {
        "": method_name(row["method"], row["n_q_proxies"]),
        "ours": ours,
        "printed": cell(
            row["printed_att"], row["printed_low"], row["printed_high"], "{:,g}".format
        ),
    }
    if "r_att" in row:
        cells["R"] = cell(row["r_att"], row["r_low"], row["r_high"])
    return cells


def _from_r(fit: Fit) -> dict[str, Any]:
    from proxsc_rbridge import cross_validate

    found: dict[str, float] = {}
    note = "not a GMM estimator"
    if _is_gmm(fit.method):
        table = cross_validate(fit).table
        rows = table[table["comparison"] == "paper's settings"]
        found = dict(zip(rows["quantity"], rows["r"], strict=True))
        missing = rows[rows["r"].isna()].itertuples()
        note = "; ".join(str(row.note or f"R gave no {row.quantity!s}") for row in missing)
    att, std_error, objective = (found.get(k, math.nan) for k in ("att", "std_error", "objective"))
    low, high = Estimate(att, std_error).conf_int(_LEVEL)
    return {"r_att": att, "r_low": low, "r_high": high, "r_objective": objective, "r_note": note}


def replicate(study: str, *, file_order: bool = False, with_r: bool = False) -> Replication:
    """Recompute the table of one of the paper's three studies, beside the printed values.

    The data are downloaded on first use, as `proxsc_fast.datasets` describes.

    Parameters
    ----------
    study
        "brazil", "kansas" or "florida".
    file_order
        For Florida only: keep its rows in the order of the source file, which is not that of
        time. The printed values come from that order.
    with_r
        Add what R's `gmm` returns with the paper's settings. It needs R and rpy2.

    Returns
    -------
    Replication
        Its `table` has a row for each method in the main and the placebo analysis, with any
        warnings in `note`. Its `fits` holds each row's `Fit`. It has `plot()` and `to_dict()`.

    Examples
    --------
    >>> kansas = replicate("kansas")  # doctest: +SKIP
    >>> round(kansas.fits["main", "dr", 1].att, 3)  # doctest: +SKIP
    -0.106
    """
    name = one_of(study, STUDIES, "study")
    settings, with_r = STUDIES[name], true_or_false(with_r, "with_r")
    if true_or_false(file_order, "file_order") and name != "florida":
        raise SpecificationError(f"{option('file_order')} is for florida only. Leave it out.")
    data = settings.load(file_order=True) if file_order else settings.load()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ProxscWarning)
        main = fit_panel(data, **{"scale": "max", **settings.options}, method=OUTCOME_BRIDGE)
        analyses = {"main": main, "placebo": placebo_in_time(main, settings.placebo_start)}
    sets = [settings.q_proxies[: n + 1] for n in range(len(settings.q_proxies))]
    fits = {
        (analysis, method, len(in_q)): Fit(
            fit_problem(compared_problem(result_of(base, "replicate").problem, method, in_q)[0])
        )
        for analysis, base in analyses.items()
        for method, in_q in variants(IN_THE_PAPER, sets)
    }
    printed = printed_results(name).to_dict("index")
    table = pd.DataFrame(
        dict(zip(("study", "analysis", "method", "n_q_proxies"), (name, *key), strict=True))
        | fit_row(result_of(fit, "replicate"), _LEVEL)
        | {"objective": fit.objective}
        | printed[key]
        | (_from_r(fit) if with_r else {})
        for key, fit in fits.items()
    )
    return Replication(name, bool(file_order), data.attrs["credit"], table, fits)
