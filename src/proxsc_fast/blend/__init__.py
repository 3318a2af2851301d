"""The blend's numbers, on bare arrays. docs/blend-method.md gives the method.

    calibration = calibrate(controls, n_pre)  # once for each date: the controls' placebos
    fit = calibration.fit(y)  # for each treated unit: about a millisecond
    estimate = CalibratedEstimate.of(fit.att, fit.scale * fit.widening * fit.placebos.errors)

`fit.placebos` holds each placebo's estimate, scale, widening and gaps, so any other summary of the
gaps (one period, a running total) is calibrated in the same way. With at least `FEWEST_CONTROLS`
distinct controls they are placebos in space, shared by all fits as `calibration.placebos`. With
fewer they are placebos in time, and `calibrate` refuses where the history is too short for those.
Warn the user where `fit.unlikeness > UNLIKE`, and show `fit.notes`.

The result does not depend on the order of the controls or the number of threads. It follows any
change of the outcome's units. Of the treated unit's outcomes, only those before the date reach the
weights, the scale and the widening.
"""

from proxsc_fast.blend.calibration import FEWEST_CONTROLS, Calibration, calibrate
from proxsc_fast.blend.inputs import FEWEST_PERIODS
from proxsc_fast.blend.records import UNLIKE, BlendFit, Placebos, Share

__all__ = [
    "FEWEST_CONTROLS",
    "FEWEST_PERIODS",
    "UNLIKE",
    "BlendFit",
    "Calibration",
    "Placebos",
    "Share",
    "calibrate",
]
