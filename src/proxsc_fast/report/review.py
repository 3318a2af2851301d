"""Every check of a fit, run once for the report. One that cannot run leaves its reason."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from proxsc_fast.checks.fewer_units import leave_one_out
from proxsc_fast.checks.other_methods import compare
from proxsc_fast.checks.placebo_dates import at_dates
from proxsc_fast.checks.placebo_units import Ranking, run_placebos
from proxsc_fast.checks.prediction import band_table
from proxsc_fast.checks.restarts import curved_bridges, multistart
from proxsc_fast.errors import ProxscError, ProxscWarning
from proxsc_fast.estimators.interface import Result
from proxsc_fast.inference.estimate import critical_value

Outcome = TypeVar("Outcome")
LOWEST_LEVEL = 0.9  # the report does not lead with an interval that too few placebos hold below it
BAND_LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class Review:
    """`remarks` holds, by check, its warnings or the reason that it did not run."""

    fit: Result
    level: float
    placebos: Ranking | None
    bands: pd.DataFrame | None
    dates: pd.DataFrame | None
    left_out: pd.DataFrame | None
    methods: pd.DataFrame | None
    minima: pd.DataFrame | None
    remarks: dict[str, list[str]]

    @property
    def calibrated_level(self) -> float | None:
        """Of the interval that the report leads with; None if it has none."""
        if self.placebos is None or self.placebos.highest_level < min(self.level, LOWEST_LEVEL):
            return None
        return min(self.level, self.placebos.highest_level)

    @property
    def interval(self) -> tuple[float, float] | None:
        level = self.calibrated_level
        return None if self.placebos is None or level is None else self.placebos.conf_int(level)


def run_checks(fit: Result, level: float) -> Review:
    critical_value(level)
    remarks: dict[str, list[str]] = {}

    def attempt(name: str, check: Callable[[], Outcome]) -> Outcome | None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ProxscWarning)
            try:
                result = check()
            except ProxscError as error:
                remarks[name] = [str(error)]
                return None
        remarks[name] = [str(w.message) for w in caught if w.category is ProxscWarning]
        return result

    placebos = attempt("placebos", lambda: run_placebos(fit))
    remarks["placebos"] += placebos.warnings if placebos else ()
    enough = placebos if placebos and placebos.highest_level >= BAND_LEVEL else None
    return Review(
        fit,
        level,
        placebos,
        attempt("bands", lambda: band_table(fit, BAND_LEVEL, enough)),
        attempt("dates", lambda: at_dates(fit, level=level)),
        attempt("left_out", lambda: leave_one_out(fit, level=level)),
        attempt("methods", lambda: compare(fit, level=level)),
        attempt("minima", lambda: multistart(fit)) if curved_bridges(fit) else None,
        remarks,
    )
