"""What an analysis of several treated units found: plain numbers and text, and no model."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from proxsc_fast._types import Array, Mask
from proxsc_fast.inference.effects import Effect
from proxsc_fast.messages import Message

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


@dataclass(frozen=True, eq=False)
class UnitEffect:
    """A treated unit, or a pooled cohort. `start` is a row; `share` its part in the average."""

    name: str
    start: int
    share: float
    effect: Effect
    observed: Array
    gaps: Array
    counted: Mask | None = None  # the later periods that its effect is over, unless all are
    in_gaps: Array | None = None  # the synthetic path where the outcome was not observed

    @property
    def synthetic(self) -> Array:
        path = self.observed - self.gaps
        if self.in_gaps is not None:
            path[np.isnan(self.observed)] = self.in_gaps
        return path

    @property
    def n_counted(self) -> int:
        return len(self.gaps) - self.start if self.counted is None else int(self.counted.sum())


@dataclass(frozen=True)
class CohortEffect:
    start: int
    units: tuple[str, ...]
    n_controls: int
    effect: Effect


@dataclass(frozen=True, eq=False)
class Analysis:
    """`held_out` is the overall average where the truth is zero: just before treatment.

    `donor_weights` is units by controls, with NaN where a unit did not have that control.
    `on_logs` is the overall average of the gaps in logarithms, where those were fitted.
    `filled` holds the rows in which a control's value was filled.
    """

    design: Design
    outcome: str
    periods: pd.Index
    controls: tuple[str, ...]
    overall: Effect
    held_out: Effect | None
    units: tuple[UnitEffect, ...]
    cohorts: tuple[CohortEffect, ...]
    event_times: dict[int, Effect]
    donor_weights: Array
    unfitted: dict[str, str]
    messages: tuple[Message, ...]
    total: Effect
    on_logs: Effect | None = None
    groups: dict[str, Effect] = field(default_factory=dict)
    is_scale_doubtful: bool = False
    filled: tuple[int, ...] = ()

    @property
    def n_treated(self) -> int:
        return self.overall.n_units
