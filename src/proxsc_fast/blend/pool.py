"""The controls at one date, prepared once for every target."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend.covariates import Covariates, prepare_covariates
from proxsc_fast.blend.members import Viewed, in_views
from proxsc_fast.blend.outliers import Regressions, prepare_regressions
from proxsc_fast.blend.periods import Timing, candidate_weights
from proxsc_fast.blend.proximal import Proxies, prepare_proxies


@dataclass(frozen=True, eq=False)
class ControlPool:
    """The distinct controls that vary before the date, in an order set by their values."""

    timing: Timing
    unit: float  # every series is divided by this, to keep squares in range
    series: Array  # controls x all periods, with mean zero before the date
    origin: float  # the middle control's mean before the date
    levels: Array  # each control's mean before the date, less `origin`
    columns: Positions  # for each, the first column that holds it
    rows: Positions  # for each column, its row of `series`, or -1 if it is constant
    viewed: Viewed
    proxies: Proxies
    regressions: Regressions
    contrasts: Array  # candidates x all periods: the mean after the date, less a mean before it
    covariates: Covariates | None
    covariate_columns: Positions

    @property
    def before(self) -> Array:
        return self.series[:, : self.timing.n_pre]

    def weights_by_column(self, weights: Array) -> Array:
        """Identical controls split their weight equally."""
        used = self.rows[self.rows >= 0]
        by_column = np.zeros(len(self.rows))
        by_column[self.rows >= 0] = (weights / np.bincount(used))[used]
        return by_column


def varies(series: Array) -> Positions:
    """The rows that change by more than rounding."""
    return np.flatnonzero(np.ptp(series, axis=1) > 1e-13 * np.abs(series).max(1))


def centred(series: Array, n_pre: int) -> Array:
    """Each row less its mean before the date. A constant row becomes exactly zero there."""
    moved = series - series[:, :1]
    moved -= moved[:, :n_pre].mean(1, keepdims=True)
    flat = np.ones(len(series), bool)
    flat[varies(series[:, :n_pre])] = False
    moved[flat, :n_pre] = 0
    return moved


def prepare_pool(controls: Array, covariates: Array, timing: Timing) -> ControlPool:
    """Both arrays are series by periods. At least one control must vary before the date."""
    n_pre = timing.n_pre
    varying = varies(controls[:, :n_pre])
    # Sorting by the bytes makes the result the same to the last bit in any order of the columns.
    values = np.ascontiguousarray(controls[varying] + 0.0)
    keys = values.view(np.dtype((np.void, values.strides[0]))).ravel()
    _, first, repeats = np.unique(keys, return_index=True, return_inverse=True)
    rows = np.full(len(controls), -1, np.intp)
    rows[varying] = repeats

    series = centred(values[first], n_pre)
    unit = float(np.abs(series[:, :n_pre]).mean())
    series /= unit
    before = series[:, :n_pre]
    means = values[first, :n_pre].mean(1)
    origin = float(np.median(means))
    levels = (means - origin) / unit
    viewed = in_views(before, levels, timing)
    candidates = candidate_weights(before, timing)
    helpful = varies(covariates[:, :n_pre])
    return ControlPool(
        timing=timing,
        unit=unit,
        series=series,
        origin=origin,
        levels=levels,
        columns=varying[first],
        rows=rows,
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
