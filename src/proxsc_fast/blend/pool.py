"""The controls at one date, prepared once for every target."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.covariates import Covariates, prepare_covariates
from proxsc_fast.blend.donors import Donors, centred, choose_donors, varies
from proxsc_fast.blend.members import Viewed, in_views
from proxsc_fast.blend.periods import Timing, candidate_weights
from proxsc_fast.blend.precision import Regressions, prepare_regressions
from proxsc_fast.blend.proximal import Proxies, prepare_proxies
from proxsc_fast.blend.rare_events import RareEvents


@dataclass(frozen=True, eq=False)
class ControlPool:
    """What the fits of all targets share."""

    timing: Timing
    on_logs: bool
    controls: Array  # all of them, as they were given
    donors: Donors
    unit: float  # every series is divided by this, to keep squares in range
    series: Array  # donors x all periods, with mean zero before the date
    origin: float  # the middle control's mean before the date
    levels: Array  # each control's mean before the date, less `origin`
    zero: float | None  # the outcome's zero as a level; None where a percentage means nothing
    rare_events: RareEvents | None
    viewed: Viewed
    proxies: Proxies
    regressions: Regressions
    contrasts: Array  # candidates x all periods: the mean after the date, less a mean before it
    covariates: Covariates | None
    covariate_columns: Positions

    @property
    def before(self) -> Array:
        return self.series[:, : self.timing.n_pre]

    def exposures(self, series: Array, levels: Array) -> Array:
        """Kinds of shared move by units: one for a step, and the recent level for a percentage."""
        if self.zero is None:
            return np.ones((1, len(series)))
        recent = series[:, : self.timing.n_pre] @ self.timing.fading(tuning.RECENT_FADING)
        return np.array([np.ones(len(series)), recent + levels - self.zero])


def prepare_pool(controls: Array, covariates: Array, timing: Timing, on_logs: bool) -> ControlPool:
    """Both arrays are series by periods. At least one control must vary before the date."""
    n_pre = timing.n_pre
    donors = choose_donors(controls, n_pre)
    series = centred(donors.values, n_pre)
    unit = float(np.abs(series[:, :n_pre]).mean())
    series /= unit
    before = series[:, :n_pre]
    means = donors.values[:, :n_pre].mean(1)
    origin = float(np.median(means))
    levels = (means - origin) / unit
    earlier = donors.values[:, :n_pre]
    has_one_sign = min(np.mean(earlier < 0), np.mean(earlier > 0)) <= tuning.OTHER_SIGN
    zero = -origin / unit if has_one_sign and not on_logs else None
    viewed = in_views(before, levels, zero, timing)
    candidates = candidate_weights(before, timing)
    helpful = varies(covariates[:, :n_pre])
    return ControlPool(
        timing=timing,
        on_logs=on_logs,
        controls=controls,
        donors=donors,
        unit=unit,
        series=series,
        origin=origin,
        levels=levels,
        zero=zero,
        rare_events=RareEvents.of(controls / unit, before) if donors.has_rare_events else None,
        viewed=viewed,
        regressions=prepare_regressions(viewed),
        proxies=prepare_proxies(before),
        contrasts=np.hstack([-candidates, np.tile(timing.post_weights, (len(candidates), 1))]),
        covariates=(
            prepare_covariates(centred(covariates[helpful], n_pre), series, n_pre)
            if len(helpful)
            else None
        ),
        covariate_columns=helpful,
    )
