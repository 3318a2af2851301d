"""Every check of a fit, run once for the report. One that cannot run leaves its reason."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from proxsc_fast.checks.fewer_units import leave_one_out
from proxsc_fast.checks.other_methods import compare
from proxsc_fast.checks.placebo_dates import at_dates
from proxsc_fast.checks.placebo_units import run_placebos
from proxsc_fast.checks.prediction import band_table
from proxsc_fast.checks.ranking import Ranking
from proxsc_fast.checks.restarts import curved_bridges, multistart
from proxsc_fast.errors import ProxscError, ProxscWarning
from proxsc_fast.estimators.effects import leading_effect
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import BLEND
from proxsc_fast.inference.effects import Effect
from proxsc_fast.inference.estimate import critical_value

Outcome = TypeVar("Outcome")
BAND_LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class Review:
    """`remarks` holds, by check, its warnings or the reason that it did not run."""

    fit: Result
    level: float
    lead: Effect | None
    placebos: Ranking | None
    bands: pd.DataFrame | None
    dates: pd.DataFrame | None
    left_out: pd.DataFrame | None
    methods: pd.DataFrame | None
    minima: pd.DataFrame | None
    remarks: dict[str, list[str]]

    @property
    def ends(self) -> tuple[float, float] | None:
        return None if self.lead is None else self.lead.estimate.conf_int(self.level)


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

    lead, rule = leading_effect(fit), None if fit.estimator.calibrates_itself else BLEND
    placebos = attempt("placebos", lambda: run_placebos(fit, rule))
    remarks["placebos"] += map(str, placebos.messages if placebos else ())
    return Review(
        fit,
        level,
        lead,
        placebos,
        attempt("bands", lambda: band_table(fit, BAND_LEVEL)),
        attempt("dates", lambda: at_dates(fit, level=level)),
        attempt("left_out", lambda: leave_one_out(fit, level=level)),
        attempt("methods", lambda: compare(fit, level=level)),
        attempt("minima", lambda: multistart(fit)) if curved_bridges(fit) else None,
        remarks,
    )
