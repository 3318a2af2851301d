"""A fit of one treated unit in the units that the user means: with logs and adjustments undone."""

import math
from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast._types import Array
from proxsc_fast.estimators.anticipation import about_an_early_effect
from proxsc_fast.estimators.interface import Result
from proxsc_fast.inference.effects import Effect, by_period, total
from proxsc_fast.inference.estimate import Estimate, FromLogs
from proxsc_fast.inference.paths import TreatedPath
from proxsc_fast.inference.placebos import Calibration
from proxsc_fast.messages import Caution, Message, Note, remedy
from proxsc_fast.panel.scale import OutcomeScale

_MUCH_BELOW_ZERO = 0.05  # of the synthetic control's size after treatment


@dataclass(frozen=True, eq=False)
class Reported:
    """Each member is the `result`'s own where the outcome was fitted as it is."""

    result: Result

    @property
    def scale(self) -> OutcomeScale:
        return self.result.problem.labels.scale

    def path(self, calibration: Calibration | None) -> TreatedPath:
        return self.result.path(calibration).restored(self.scale)

    @cached_property
    def _path(self) -> TreatedPath:
        return self.path(None)

    @property
    def observed(self) -> Array:
        return self._path.outcome

    @property
    def synthetic(self) -> Array:
        return self._path.synthetic

    @property
    def gaps(self) -> Array:
        return self.observed - self.synthetic

    @property
    def pre_error(self) -> float:
        """The root mean square of the observed gaps before treatment."""
        n_pre = self.result.problem.n_pre
        return math.sqrt(np.mean(self.gaps[:n_pre][~np.isnan(self.observed[:n_pre])] ** 2))

    def effect(self, calibration: Calibration | None) -> Effect:
        return self.result.average_effect(calibration, self.scale)

    def total(self, calibration: Calibration | None) -> Effect:
        return total([replace(self.path(calibration), counted=self.result.problem.shares > 0)])

    @property
    def att(self) -> float:
        return self.effect(None).value if self.scale.on_logs else self.result.att

    def restored(self, modelled: Estimate) -> Estimate:
        """A model-based estimate of the ATT, in the outcome's units."""
        if not self.scale.on_logs:
            return modelled
        return self.effect(None).by_model(modelled.std_error, modelled.df)

    @property
    def estimate(self) -> Estimate:
        if self.scale.on_logs and (calibration := self.result.calibration) is not None:
            return self.effect(calibration).estimate
        return self.restored(self.result.estimate)

    def effect_path(self, cumulative: bool) -> list[Estimate]:
        result, scale, shares = self.result, self.scale, self.result.problem.shares
        if not (scale.on_logs or (cumulative and scale.exposures is not None)):
            return result.effect_path(cumulative)
        found = by_period(self.path(result.calibration), shares, cumulative)
        if result.calibration is not None:
            return [effect.estimate for effect in found]
        pairs = list(zip(found, result.effect_path(cumulative), strict=True))
        if cumulative:
            counts = np.arange(1, len(pairs) + 1)
            sizes = 1 if scale.on_logs else self._path.exposures[shares > 0].cumsum()
            per_period = zip(pairs, (sizes / counts).tolist(), strict=True)
            return [effect.by_model(m.std_error * k, m.df) for (effect, m), k in per_period]
        whole = self.effect(None)
        shift = whole.log_ratio(whole.value) - result.att
        return [
            FromLogs.of(replace(m, value=m.value + shift), effect.observed + (effect.offset or 0))
            for effect, m in pairs
        ]

    def baseline_and_ratio(self) -> tuple[Estimate, Estimate]:
        if self.scale.is_plain:
            return self.result.baseline_and_ratio()
        effect, att = self.effect(None), self.estimate
        return Estimate(effect.baseline, att.std_error, att.df), effect.ratio_of(att)

    def later_gaps(self, fitted: Array, counted: Array) -> Array:
        """Gaps as fitted, in the later periods where `counted` is above zero, as the outcome's."""
        if not self.scale.on_logs:
            return fitted
        observed = self.observed[self.result.problem.n_pre :][counted > 0]
        with np.errstate(over="ignore"):
            return np.asarray(-(observed + (self.scale.offset or 0)) * np.expm1(-fitted))

    @property
    def messages(self) -> tuple[Message, ...]:
        return (*self.result.messages, *self.about_the_path())

    def about_the_path(self) -> list[Message]:
        """For a fit to a panel. Bare arrays are fitted in loops, where it would cost too much."""
        result = self.result
        if result.about_the_path is None and result.problem.labels.given_steps is not None:
            early = about_an_early_effect(result.problem, result.att)
            result.about_the_path = early + self._about_negative_values()
        return result.about_the_path or []

    def _about_negative_values(self) -> list[Message]:
        """Where nothing that was observed is negative, nor can the untreated outcome be."""
        problem, raw = self.result.problem, self.result.problem.raw
        if self.scale.is_plain and raw.y.min() < 0:
            return []
        later = self.synthetic[problem.n_pre :][problem.shares > 0]
        if not (below := later[later < -1e-9 * np.abs(later).max()]).size:
            return []
        controls = (part.min(initial=0) for part in (raw.w, raw.z) if self.scale.is_plain)
        if min([np.nanmin(self.observed), *controls]) < 0:
            return []
        text = (
            f"The synthetic control is negative in {len(below)} of {len(later)} treated periods, "
            f"down to {below.min():.3g}, though no observed value is."
        )
        if -below.sum() < _MUCH_BELOW_ZERO * np.abs(later).sum():
            return [Note("slightly_negative_synthetic", text, periods=len(below))]
        text += " So the effect is overstated there."
        text += f" For sizes and counts, try {remedy(transform='log')}." * (not self.scale.on_logs)
        return [Caution("negative_synthetic", text, periods=len(below), lowest=below.min())]
