"""Step 5: controls that go their own way after the date are poor donors.

Each control's change at the date is compared with what a ridge regression on the other controls
predicts. Where the error is far above the usual one, part of the control's weight passes to that
prediction, so that only a bounded error gets through (Huber's rule).
"""

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.blend import tuning
from proxsc_fast.blend.precision import Precision


def huber_weights(precision: Precision, changes: Array, weights: Array) -> Array:
    """`changes` is targets by controls, and `weights` has several such rows for each target."""
    diagonal = precision.diagonal
    errors = np.abs(precision.times(changes[:, None])[:, 0]) / np.sqrt(diagonal)
    usual = np.median(errors[precision.usable].reshape(len(errors), -1), axis=1, keepdims=True)
    bound = np.maximum(tuning.HUBER_BOUND * usual, tuning.LEAST_BOUND)
    passed_on = 1 - bound / np.maximum(errors, bound)
    return weights - precision.times(weights * (passed_on / diagonal)[:, None])
