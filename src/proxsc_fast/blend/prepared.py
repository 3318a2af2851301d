"""The two steps that callers take: prepare the controls, then fit a treated unit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from proxsc_fast._threads import Progress, serial_blas
from proxsc_fast._types import Array
from proxsc_fast.blend.describe import notes_on, shares_by_kind
from proxsc_fast.blend.donors import varies
from proxsc_fast.blend.fitting import PlaceboMeans, are_exact, fit_placebos, fit_treated
from proxsc_fast.blend.in_time import earlier_pools, placebos_in_time
from proxsc_fast.blend.inputs import as_rows, as_timing
from proxsc_fast.blend.pool import ControlPool, prepare_pool
from proxsc_fast.blend.records import BlendFit
from proxsc_fast.blend.tuning import FEWEST_CONTROLS, FEWEST_DATES
from proxsc_fast.errors import SpecificationError
from proxsc_fast.inference.placebos import PlaceboRecord
from proxsc_fast.messages import Caution, Message, option, remedy


@dataclass(frozen=True, eq=False)
class PreparedBlend:
    """All that depends on the controls alone.

    Attributes
    ----------
    placebos
        The placebos in space. None where each fit makes its own, in time.
    notes
        Messages that every fit repeats.
    """

    placebos: PlaceboRecord | None
    notes: tuple[Message, ...]
    _pool: ControlPool
    _placebo_means: PlaceboMeans | None
    _earlier: tuple[ControlPool, ...]
    _control_means: Array
    _covariate_means: Array

    def fit(self, y: ArrayLike) -> BlendFit:
        """Blend for one treated unit, whose outcome `y` has a value for every period."""
        pool, n_pre = self._pool, self._pool.timing.n_pre
        outcome = as_rows(np.reshape(y, (-1, 1)), "treated outcome", pool.controls.shape[1])[0]
        with serial_blas():
            found = fit_treated(pool, outcome, self._placebo_means)
            placebos = self.placebos or placebos_in_time(self._earlier, outcome, n_pre)
        blended, unit_weights = found.blended, found.weights
        covariate_weights = np.zeros(len(self._covariate_means))
        covariate_weights[pool.covariate_columns] = found.slopes
        synthetic = outcome - found.gaps
        level = self._control_means @ unit_weights + self._covariate_means @ covariate_weights
        notes = self.notes
        if not (pool.donors.has_rare_events or len(varies(outcome[None, :n_pre]))):
            notes += (
                Caution(
                    "constant_treated_unit",
                    "The treated unit is constant before treatment, so its noise is unknown. The "
                    "interval takes it to be like the least variable control.",
                ),
            )
        return BlendFit(
            att=float(pool.timing.post_weights @ found.gaps[n_pre:]),
            synthetic=synthetic,
            intercept=float(synthetic[:n_pre].mean() - level),
            unit_weights=unit_weights,
            covariate_weights=covariate_weights,
            period_weights=blended.period_weights[0],
            scale=found.scale,
            unlikeness=float(blended.unlikeness[0]) if self.placebos else np.nan,
            shares=shares_by_kind(blended),
            placebos=placebos,
            notes=notes,
        )


def prepare(
    controls: ArrayLike,
    n_pre: int,
    *,
    post_weights: ArrayLike | None = None,
    steps: ArrayLike | None = None,
    covariates: ArrayLike | None = None,
    on_logs: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> PreparedBlend:
    """Prepare the controls for one date, and run the blend on each of them.

    Parameters
    ----------
    controls
        Periods by units.
    n_pre
        The number of periods before treatment, at least 4.
    post_weights
        How much each later period counts in the effect. They sum to one, and may hold zeros. By
        default they are equal.
    steps
        Each period's place in time, which jumps over a wash-out window. By default 0, 1, 2, ...
    covariates
        Periods by series that may help to predict a unit and that treatment does not affect, in
        any units.
    on_logs
        Whether the outcome is a logarithm. Then a percentage is a step and zero means nothing, so
        shifting the outcome changes no weight.
    threads
        By default, one for each core. The result does not depend on it.
    progress
        Called with the number of placebos done and their total.

    Examples
    --------
    >>> import numpy as np
    >>> panel = np.random.default_rng(0).normal(size=(40, 13))
    >>> panel[30:, 0] += 5
    >>> round(prepare(panel[:, 1:], 30).fit(panel[:, 0]).att)
    5
    """
    series = as_rows(controls, "controls")
    n_periods = series.shape[1]
    timing = as_timing(n_periods, n_pre, post_weights, steps)
    given = np.empty((n_periods, 0)) if covariates is None else covariates
    extras = as_rows(given, "covariates", n_periods)
    if threads is not None and threads < 1:
        raise SpecificationError(f"{option('threads')} must be at least 1, not {threads}.")
    if not len(varies(series[:, :n_pre])):
        raise SpecificationError(
            "No control varies before treatment, so there is nothing to fit. Add controls that do."
        )

    with serial_blas():
        pool = prepare_pool(series, extras, timing, on_logs)
        notes = notes_on(pool, len(extras))
        placebos, means = None, None
        lack = f"The interval needs {FEWEST_CONTROLS} distinct controls, not {pool.n_donors}"
        if pool.n_donors >= FEWEST_CONTROLS:
            placebos, means = fit_placebos(pool, threads, progress)
            errors = timing.post_weights @ placebos.gaps[n_pre:] / placebos.scales
            if pool.rare_events is None and are_exact(errors):
                placebos, means = None, None
                lack = (
                    "The interval needs controls with errors, and these predict each other exactly"
                )
        earlier = () if placebos else earlier_pools(pool, extras)
    if not placebos:
        notes += (_note_on_dates(lack, len(earlier)),)
    levels = series[:, :n_pre].mean(1), extras[:, :n_pre].mean(1)
    return PreparedBlend(placebos, notes, pool, means, earlier, *levels)


def _note_on_dates(lack: str, dates: int) -> Message:
    if dates < FEWEST_DATES:
        raise SpecificationError(
            f"{lack}. Placebos in time could stand in, but they need {FEWEST_DATES} earlier "
            f"stretches as long as the treated one, and the history has room for {dates}. Add "
            "controls or earlier periods, or estimate the effect over fewer periods with "
            f"{remedy('end')}."
        )
    return Caution(
        "placebos_in_time",
        f"{lack}. The treated unit's own errors at {dates} earlier dates calibrate it instead, "
        "and the proximal correction is not made.",
        dates=dates,
    )
