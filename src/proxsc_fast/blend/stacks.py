"""The blend with its placebos, on many panels of one shape in one call of the kernel."""

import numpy as np

from proxsc_fast._threads import serial_blas
from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.donors import is_varying, plain_donors
from proxsc_fast.blend.fitting import are_exact
from proxsc_fast.blend.timing import Timing


def fit_plain_panels(
    outcomes: Array, controls: Array, covariates: Array, timing: Timing, on_logs: bool
) -> tuple[Positions, Array, Array, Array]:
    """The panels that need no special case, and what `blend_stack` finds for them.

    The arrays are finite. They run over panels, then series, then periods.
    """
    from proxsc_fast.blend._kernel import BlendSettings, blend_stack  # loads SciPy

    n_pre = timing.n_pre
    is_plain, order = plain_donors(controls, n_pre)
    rows = np.flatnonzero(is_plain & is_varying(covariates[..., :n_pre]).all(1))
    settings, donors = BlendSettings(timing, on_logs, tuning), controls[rows[:, None], order[rows]]
    with serial_blas():
        gaps, scales, periods = blend_stack(settings, outcomes[rows], donors, covariates[rows])
    errors = gaps[..., n_pre:] @ timing.post_weights / scales
    kept = np.isfinite(errors + scales).all(1) & ~are_exact(errors[:, 1:])
    return rows[kept], gaps[kept], scales[kept], periods[kept]
