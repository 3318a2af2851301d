"""The blend's numbers, on bare arrays. docs/blend-method.md gives the method.

    prepared = prepare(controls, n_pre)  # once for each date: the controls' placebos
    fit = prepared.fit(y)  # for each treated unit: about a millisecond

`fit.placebos` is the record that intervals come from. With at least `FEWEST_CONTROLS` distinct
controls they are placebos in space, shared by all fits as `prepared.placebos`. With fewer they are
placebos in time, and `prepare` refuses where the history is too short for those. Warn the user
where `fit.unlikeness > UNLIKE`, and show `fit.notes`.

The result does not depend on the order of the controls or the number of threads. It follows the
outcome when that is multiplied by any number, and with `on_logs` also when it is shifted. Of the
treated unit's outcomes, only those before the date reach the weights and the scale.
"""

from proxsc_fast.blend.prepared import PreparedBlend, prepare
from proxsc_fast.blend.records import BlendFit, Share
from proxsc_fast.blend.tuning import FEWEST_CONTROLS, FEWEST_PERIODS, UNLIKE

__all__ = [
    "FEWEST_CONTROLS",
    "FEWEST_PERIODS",
    "UNLIKE",
    "BlendFit",
    "PreparedBlend",
    "Share",
    "prepare",
]
