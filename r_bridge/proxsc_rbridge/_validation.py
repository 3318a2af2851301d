"""`cross_validate` and its result."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from proxsc_fast import Fit, SpecificationError
from proxsc_fast.api.internals import (
    GmmResult,
    calibration_of,
    leading_calibration,
    option,
    plain,
    remedy,
    result_of,
)
from proxsc_rbridge._calibrated import borrowed_rows, calibrated_rows, is_written_in_r
from proxsc_rbridge._request import ask_r, scope_of
from proxsc_rbridge._rows import (
    AT_ESTIMATE,
    BORROWED,
    DIFFERS,
    OPTIMISER,
    OWN_FIT,
    PAPER,
    STATUS,
    UNCHECKED,
    Row,
)
from proxsc_rbridge._session import call
from proxsc_rbridge._verdicts import judge

FORMAT_VERSION = 1
_HEADINGS = {
    AT_ESTIMATE: "(a) At our estimate",
    OPTIMISER: "(b) R's optimiser, from its own start, run tight",
    PAPER: "(c) R with the paper's settings, for information",
    OWN_FIT: "The method as the manual describes it, written a second time in R",
    BORROWED: "The blend, which gives this fit its calibrated interval",
}


def _cell(value: float, form: str) -> str:
    return "" if math.isnan(value) else format(value, form)


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """What `cross_validate` returns: a fit beside R's.

    Parameters
    ----------
    table
        A row for each check, with the columns `comparison`, `quantity`, `ours`, `r`, `difference`,
        `tolerance`, `verdict` and `note`. A verdict is "agrees", "explained", "differs",
        "not checked" or "information".
    versions
        Those of R, gmm and sandwich.

    Examples
    --------
    >>> table = pd.DataFrame({"quantity": ["att", "meat"], "verdict": ["agrees", "differs"]})
    >>> Validation(table, {}).ok
    False
    """

    table: pd.DataFrame
    versions: Mapping[str, str]

    @property
    def ok(self) -> bool:
        """Whether no row differs. It says nothing about rows that are "not checked"."""
        return not (self.table["verdict"] == DIFFERS).any()

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `json.dumps` accepts, with None for NaN."""
        return {
            "format": "proxsc-validation",
            "format_version": FORMAT_VERSION,
            "ok": self.ok,
            "versions": dict(self.versions),
            "table": plain(self.table.to_dict("records")),
        }

    def _conclusion(self) -> str:
        def named(verdict: str) -> str:
            rows = self.table[self.table["verdict"] == verdict]
            return ", ".join(dict.fromkeys(rows["quantity"]))

        text = "R confirms the fit." if self.ok else f"R DIFFERS in: {named(DIFFERS)}."
        if (self.table["quantity"] == STATUS).any():
            text = f"The fit did not converge, so it cannot be confirmed. {text}"
        if unchecked := named(UNCHECKED):
            text = "No difference in what R could check." if self.ok else text
            text += f" Not checked: {unchecked}."
        return text

    def __repr__(self) -> str:
        lines = [", ".join(f"{name} {version}" for name, version in self.versions.items())]
        for comparison, rows in self.table.groupby("comparison", sort=False):
            lines += ["", _HEADINGS[str(comparison)]]
            lines.append(f"{'':<18}{'ours':>18}{'R':>18}{'difference':>12}")
            for row in rows.to_dict("records"):
                lines.append(
                    f"{row['quantity']:<18}{_cell(row['ours'], '.10g'):>18}"
                    f"{_cell(row['r'], '.10g'):>18}{_cell(row['difference'], '.0e'):>12}"
                    f"  {row['verdict']}"
                )
                lines += textwrap.wrap(row["note"], 88, initial_indent="  ", subsequent_indent="  ")
        return "\n".join([*lines, "", self._conclusion()])


def cross_validate(fit: Fit) -> Validation:
    """Repeat a fit in R, and compare each step.

    For the paper's methods and least squares, R uses gmm and sandwich. It evaluates its own
    equations and covariance at our estimate, and then searches for its own. For the blend, SDID,
    difference in differences and Abadie's method, it finds its own weights, placebos and interval.

    Parameters
    ----------
    fit
        A fit by one of those methods.

    Returns
    -------
    Validation
        The comparisons. Its `ok` is false if any of them differs without a checked reason,
        or if the fit did not converge.

    Raises
    ------
    RUnavailableError
        If R or rpy2 is missing. The message has the command that mends it.

    Examples
    --------
    >>> import numpy as np
    >>> import proxsc_fast as px
    >>> rng = np.random.default_rng(0)
    >>> y, w, z = rng.normal(size=200) + 0.3 * rng.normal(size=(3, 200))
    >>> cross_validate(px.fit_arrays(y, w, z, n_pre=100)).ok  # doctest: +SKIP
    True
    """
    result = result_of(fit, "cross_validate")
    if isinstance(result, GmmResult):
        scope = scope_of(result)
        rows = judge(scope, ask_r(scope, (AT_ESTIMATE, OPTIMISER, PAPER)))
        rows += borrowed_rows(result, leading_calibration(result))
    elif is_written_in_r(result):
        rows = calibrated_rows(result) + borrowed_rows(result, calibration_of(result))
    else:
        simplex = f" with {option('simplex')}" if result.problem.specification.simplex else ""
        raise SpecificationError(
            f"R has no second version of {option(method=result.estimator.name)}{simplex}. "
            f"Validate a fit by another method, such as {remedy(method='sdid')}."
        )
    if not result.problem.labels.scale.is_plain:
        note = "R works on the scale that was fitted, and does not turn effects back"
        rows.append(Row(rows[0].comparison, "outcome's units", note=note))
    versions = {name: str(version) for name, version in call("versions").items()}
    return Validation(pd.DataFrame(map(asdict, rows)), versions)
