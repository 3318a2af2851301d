"""What the blend hands back: frozen records of plain arrays and numbers."""

from dataclasses import dataclass

from proxsc_fast._types import Array
from proxsc_fast.inference.placebos import PlaceboRecord
from proxsc_fast.messages import Message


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
        The size of this unit's error, in the outcome's units. Times a placebo's gap over its own
        scale, it gives an error that this unit's estimate could have.
    unlikeness
        How much worse than free weights an average of controls fits the unit before the date, in
        standard deviations above what is usual for a control. Compare it with `UNLIKE`. NaN with
        placebos in time.
    shares
        Which kinds of member carry the blend.
    placebos
        What the interval is calibrated on. Constant and repeated controls have no placebo.
    notes
        Messages on whatever was left out or approximated.
    """

    att: float
    synthetic: Array
    intercept: float
    unit_weights: Array
    covariate_weights: Array
    period_weights: Array
    scale: float
    unlikeness: float
    shares: tuple[Share, ...]
    placebos: PlaceboRecord
    notes: tuple[Message, ...]
