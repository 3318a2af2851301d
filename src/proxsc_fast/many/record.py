"""What an analysis of several treated units found: plain numbers and text, and no model."""

from dataclasses import dataclass

import pandas as pd

from proxsc_fast.many.averages import Average

NEVER, NOT_YET = "never", "not-yet"
UNIT_PERIODS, UNITS = "unit-periods", "units"


@dataclass(frozen=True)
class Design:
    """The user's choices. `options` are the method's, as (name, text)."""

    method: str
    controls: str = NEVER
    horizon: int | None = None
    holdout: int | None = None
    average: str = UNIT_PERIODS
    is_weighted: bool = False
    pool: bool = False
    options: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class UnitEffect:
    """A treated unit, or a pooled cohort. `start` is a row; `share` its part in the average."""

    name: str
    start: int
    share: float
    average: Average
    observed: tuple[float, ...]
    gaps: tuple[float, ...]
    donor_weights: dict[str, float]


@dataclass(frozen=True)
class CohortEffect:
    start: int
    units: tuple[str, ...]
    n_controls: int
    average: Average


@dataclass(frozen=True, eq=False)
class Analysis:
    """`held_out` is the overall average where the truth is zero: just before treatment."""

    design: Design
    outcome: str
    periods: pd.Index
    controls: tuple[str, ...]
    overall: Average
    held_out: Average | None
    units: tuple[UnitEffect, ...]
    cohorts: tuple[CohortEffect, ...]
    event_times: dict[int, Average]
    in_time: bool
    unfitted: dict[str, str]
    warnings: tuple[str, ...]

    @property
    def n_treated(self) -> int:
        return self.overall.n_units
