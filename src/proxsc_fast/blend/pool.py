"""The controls at one date, prepared once for every target."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.donors import Donors, centred, choose_donors, varies
from proxsc_fast.blend.rare_events import RareEvents
from proxsc_fast.blend.timing import Timing

if TYPE_CHECKING:
    from proxsc_fast.blend._kernel import BlendPool


@dataclass(frozen=True, eq=False)
class ControlPool:
    """What the fits of all targets share."""

    timing: Timing
    on_logs: bool
    controls: Array  # all of them, as they were given
    donors: Donors
    kernel: "BlendPool"
    rare_events: RareEvents | None
    covariate_columns: Positions

    @property
    def n_donors(self) -> int:
        return len(self.donors.values)

    @property
    def unit(self) -> float:
        """Every series is divided by this, to keep squares in range."""
        return self.kernel.unit


def prepare_pool(controls: Array, covariates: Array, timing: Timing, on_logs: bool) -> ControlPool:
    """Both arrays are series by periods. At least one control must vary before the date."""
    from proxsc_fast.blend._kernel import BlendPool, BlendSettings  # loads SciPy

    n_pre = timing.n_pre
    donors, helpful = choose_donors(controls, n_pre), varies(covariates[:, :n_pre])
    settings = BlendSettings(timing, on_logs, tuning)
    kernel = BlendPool(settings, donors.values, covariates[helpful], donors.has_rare_events)
    rare_events = None
    if donors.has_rare_events:
        before = centred(donors.values[:, :n_pre], n_pre)
        rare_events = RareEvents.of(controls / kernel.unit, before / kernel.unit)
    return ControlPool(timing, on_logs, controls, donors, kernel, rare_events, helpful)
