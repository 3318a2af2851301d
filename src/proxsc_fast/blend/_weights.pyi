import numpy as np
from numpy.typing import NDArray

from proxsc_fast._types import Array

def fit_weights(
    pool: Array,  # views x controls x periods
    targets: Array,  # views x targets x periods
    skip: NDArray[np.intp],  # for each target, the control that it may not use, or -1
    penalties: Array,  # views x 3: ridge, convex, and the least distance over the median one
    nearest: int,
    out: Array,  # targets x views x 2 x controls
) -> bool: ...
