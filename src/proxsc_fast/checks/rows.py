"""One refit as one row of a table. A refit that fails keeps its row, with the reason."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import pandas as pd

from proxsc_fast.errors import ProxscError
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.messages import Caution, spelled
from proxsc_fast.spec.problem import Problem

FAILED = "failed"
_NUMBERS = ("att", "std_error", "conf_low", "conf_high", "p_value", "effective_periods")


def fit_row(fit: Result, level: float, notes: Sequence[str] = ()) -> dict[str, Any]:
    """`note` holds `notes`, then the topic of each of the fit's cautions."""
    found, estimate = fit.find_warnings(), Reported(fit).estimate
    topics = [f"{m.topic}." for m in found if isinstance(m, Caution) and m.code != "not_converged"]
    values = [estimate.value, estimate.std_error, *estimate.conf_int(level), estimate.p_value]
    values.append(fit.diagnostics.effective_periods)
    return {
        "status": fit.status,
        **dict(zip(_NUMBERS, values, strict=True)),
        "note": spelled(" ".join([*notes, *topics])),
    }


def as_table(rows: Iterable[dict[str, Any]], problem: Problem, level: float) -> pd.DataFrame:
    """`attrs` carries what a plot needs for its axis, and whether any interval is model-based."""
    table = pd.DataFrame(rows)
    methods = table.get("method", [problem.specification.method])
    table.attrs = {"outcome": problem.labels.outcome, "level": level}
    table.attrs["model_based"] = any(find_estimator(name).has_model_error for name in methods)
    return table


def reason_of(error: Exception) -> str:
    """A user's function, written for the fit's own columns, may raise anything on others."""
    return str(error) if isinstance(error, ProxscError) else f"{type(error).__name__}: {error}"


def refit_row(
    variant: Callable[..., tuple[Problem, list[str]]], *arguments: object, level: float
) -> dict[str, Any]:
    """`variant(*arguments)` sets up the problem, and says what else it had to change."""
    try:
        problem, notes = variant(*arguments)
        fit = fit_problem(problem)
    except Exception as error:
        return {"status": FAILED, **dict.fromkeys(_NUMBERS, math.nan), "note": reason_of(error)}
    return fit_row(fit, level, notes)
