from types import ModuleType

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend.timing import Timing

class BlendSettings:
    def __init__(self, timing: Timing, on_logs: bool, tuning: ModuleType) -> None: ...

class BlendPool:
    """Series are rows over all periods. The targets are one `outcome`, or the donors `placebos`."""

    def __init__(
        self, settings: BlendSettings, donors: Array, covariates: Array, has_rare_events: bool
    ) -> None: ...
    @property
    def unit(self) -> float: ...
    def members(self, *, outcome: Array | None = None, placebos: Positions | None = None) -> Array:
        """The donors' weights, with a row for each member of each target."""

    def blend(
        self,
        members: Array,
        n_placebos: int,
        usual: Array | None = None,  # from the placebos' blend
        *,
        outcome: Array | None = None,
        placebos: Positions | None = None,
    ) -> dict[str, Array]:
        """The fields of `Blended`."""

def blend_stack(
    settings: BlendSettings,
    outcomes: Array,  # panels x periods
    donors: Array,  # panels x donors x periods
    covariates: Array,  # panels x covariates x periods
) -> tuple[Array, Array, Array]:
    """For each panel, the gaps and the scales of its treated unit and then of every donor as a
    placebo, and the treated unit's period weights."""
