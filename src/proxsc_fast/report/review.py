"""Every check of a fit, run once for the report. One that cannot run leaves its reason."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from proxsc_fast.checks.fewer_units import leave_one_out
from proxsc_fast.checks.other_methods import compare
from proxsc_fast.checks.placebo_dates import at_dates
from proxsc_fast.checks.placebo_units import placebo_in_space
from proxsc_fast.checks.prediction import band_table
from proxsc_fast.checks.restarts import curved_bridges, multistart
from proxsc_fast.errors import ProxscError, ProxscWarning
from proxsc_fast.estimators.effects import leading_effect
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import BLEND
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.inference.effects import Effect

BAND_LEVEL = 0.9
TITLES = {
    "placebos": "Placebos in space",
    "dates": "Placebos in time",
    "left_out": "Leaving units out",
    "methods": "Other methods",
    "minima": "Other minima",
}


@dataclass(frozen=True, eq=False)
class Review:
    """`checks` holds those that ran. `remarks` holds each one's warnings, or why it did not run."""

    fit: Result
    level: float
    lead: Effect | None
    checks: dict[str, Any]
    remarks: dict[str, list[str]]

    @property
    def att(self) -> float:
        return Reported(self.fit).att

    @property
    def ends(self) -> tuple[float, float] | None:
        return None if self.lead is None else self.lead.estimate.conf_int(self.level)


def run_checks(fit: Result, level: float) -> Review:
    review = Review(fit, level, leading_effect(fit), {}, {})
    rule = None if fit.estimator.calibrates_itself else BLEND
    wanted: dict[str, Callable[[], object]] = {
        "placebos": lambda: placebo_in_space(fit, rule),
        "bands": lambda: band_table(fit, BAND_LEVEL),
        "dates": lambda: at_dates(fit, level=level),
        "left_out": lambda: leave_one_out(fit, level=level),
        "methods": lambda: compare(fit, level=level),
    }
    if curved_bridges(fit):
        wanted["minima"] = lambda: multistart(fit)
    for name, check in wanted.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ProxscWarning)
            try:
                review.checks[name] = check()
            except ProxscError as error:
                review.remarks[name] = [str(error)]
                continue
        review.remarks[name] = [str(w.message) for w in caught if w.category is ProxscWarning]
    return review
