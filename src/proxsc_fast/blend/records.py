"""What the blend hands back: frozen records of plain arrays and numbers."""

from dataclasses import dataclass
from typing import Literal

from proxsc_fast._types import Array, Positions

UNLIKE = 3.0
"""The `unlikeness` above which a user should be warned."""


@dataclass(frozen=True, eq=False)
class Placebos:
    """The blend's results where the true effect is zero.

    Attributes
    ----------
    kind
        "space": each control was called treated, and fitted on the other controls. "time": the
        treated unit was fitted at earlier dates.
    index
        In space, each placebo's column among the controls. Constant controls and repeats of an
        earlier column have none. In time, the number of periods before each earlier date.
    estimates
        The signed estimates, in the outcome's units.
    scales, widenings
        As in `BlendFit`.
    gaps
        Periods by placebos: the outcome less its synthetic path. In time, each column is moved so
        that its date falls on the real one, and is NaN where it then has no period.
    """

    kind: Literal["space", "time"]
    index: Positions
    estimates: Array
    scales: Array
    widenings: Array
    gaps: Array

    @property
    def errors(self) -> Array:
        """The signed estimates, each over its scale and widening."""
        return self.estimates / (self.scales * self.widenings)


@dataclass(frozen=True)
class Share:
    """The part of the blend that one kind of member carries. A `choice`'s shares sum to one."""

    choice: str
    label: str
    share: float


@dataclass(frozen=True, eq=False)
class BlendFit:
    """The blend for one treated unit.

    Attributes
    ----------
    att
        The weighted mean of the outcome less `synthetic` after the date.
    synthetic
        In every period: `intercept + controls @ unit_weights + covariates @ covariate_weights`.
    unit_weights, covariate_weights
        They may be negative, and need not sum to one.
    period_weights
        One for each period before the date. They sum to one, and some may be negative. The gaps
        before the date average zero under them.
    scale
        The size of this unit's noise, in the outcome's units.
    widening
        At least one. It grows where the proximal correction or a covariate's part is large and in
        doubt. Times `scale * widening`, `placebos.errors` are errors that this unit's estimate
        could have.
    unlikeness
        How much worse than free weights an average of controls fits the unit before the date, in
        standard deviations above what is usual for a control. Compare it with `UNLIKE`. NaN with
        placebos in time.
    shares
        Which kinds of member carry the blend.
    placebos
        What the interval is calibrated on.
    notes
        Sentences for the user, on whatever was left out or approximated.
    """

    att: float
    synthetic: Array
    intercept: float
    unit_weights: Array
    covariate_weights: Array
    period_weights: Array
    scale: float
    widening: float
    unlikeness: float
    shares: tuple[Share, ...]
    placebos: Placebos
    notes: tuple[str, ...]
