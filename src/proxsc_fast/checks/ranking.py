"""The treated unit among its placebos: the p-value and the interval."""

import math
from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.checks.refits import UnitFits
from proxsc_fast.errors import warn
from proxsc_fast.inference import ranks
from proxsc_fast.inference.effects import Effect
from proxsc_fast.messages import Caution, Message

BY_DONORS = "donors"


@dataclass(frozen=True, eq=False)
class Ranking:
    """`rule` is how every unit was fitted: BY_DONORS, or the name of a method.

    `own` is the treated unit as it was fitted, and then by the rule if that differs. `units` names
    the placebos. Under BY_DONORS each has a partner: the treated unit, refitted without it. Under
    a method, the `effect` is the one that the fit's calibrated interval comes from.
    """

    rule: str
    units: tuple[str, ...]
    own: UnitFits
    placebos: UnitFits
    partners: UnitFits | None
    effect: Effect | None
    messages: tuple[Message, ...]

    @property
    def has_two_fits(self) -> bool:
        return len(self.own.accounts) > 1

    @property
    def n_placebos(self) -> int:
        return int(np.isfinite(self.placebos.estimates).sum())

    @property
    def highest_level(self) -> float:
        return 1.0 if self.partners is None else self.n_placebos / (self.n_placebos + 1)

    def _ranges(self, first: int | None = None) -> tuple[Array, Array]:
        """Lows and highs, by placebo and by "as fitted" or "by rule".

        They are of the ATT, or of the gap in each period from row `first` on.
        """
        assert self.partners is not None
        used = np.isfinite(self.placebos.estimates)
        own, placebos, partners = (
            fits.estimates[:, None] if first is None else fits.record.gaps[first:].T
            for fits in (self.own, self.placebos, self.partners)
        )
        sizes = np.abs(placebos) / self.placebos.record.scales[:, None]
        sizes[np.isnan(sizes)] = 1.0  # in a period that it lacks, a placebo has its usual error
        centres = np.stack(np.broadcast_arrays(own[:1], partners), axis=1)
        scales = np.column_stack(
            np.broadcast_arrays(self.own.record.scales[0], self.partners.record.scales)
        )
        margins = sizes[:, None] * scales[:, :, None]
        return (centres - margins)[used], (centres + margins)[used]

    def bounds(self, level: float, first: int | None = None) -> tuple[Array, Array]:
        """Under BY_DONORS, the effects that the ranks do not reject, as fitted or by the rule."""
        lows, highs = ranks.bounds(*self._ranges(first), level)
        return lows.min(axis=0), highs.max(axis=0)

    @property
    def own_p_values(self) -> list[float]:
        if self.effect is not None:
            values = [self.effect.value, *([self.effect.reference or 0.0] * self.has_two_fits)]
            alone = (replace(self.effect, value=value, reference=None) for value in values)
            return [effect.estimate.p_value for effect in alone]
        lows, highs = self._ranges()
        return [ranks.p_value(lows[:, j], highs[:, j]) for j in range(2)]

    @property
    def p_value(self) -> float:
        return self.effect.estimate.p_value if self.effect else ranks.p_value(*self._ranges())

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        if self.effect is not None:
            return self.effect.estimate.conf_int(level)
        low, high = (end.item() for end in self.bounds(level))
        if math.isinf(low):
            text = (
                f"A {100 * level:g}% interval needs {ranks.fewest_scores(level)} placebos and "
                f"there are {self.n_placebos}, so it is infinite. Ask for a level of at most "
                f"{math.floor(1000 * self.highest_level) / 1000:g}, or add controls."
            )
            warn(Caution("infinite_interval", text, highest_level=self.highest_level))
        return low, high
