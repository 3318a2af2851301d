"""What a conformal interval needs of a fit: the same model, with one later period as untreated."""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.estimators.interface import Estimator, Result


class Refit(NamedTuple):
    """`gaps` maps supposed effects to a row each: the earlier gaps, then the later period's.

    Effects are on the preprocessed scale. `is_affine` says that each gap is a straight line in
    the effect.
    """

    gaps: Callable[[Array], Array]
    is_affine: bool = False


class Refitting(Estimator):
    """A method that can have conformal intervals."""

    @abstractmethod
    def refit_with(self, result: Result, row: int) -> Refit:
        """The model of `result`, on the periods before treatment and period `row`."""


def less_effects(y: Array, effects: Array) -> Array:
    """A copy of `y` for each effect, which is taken off its last value."""
    copies = np.tile(y, (len(effects), 1))
    copies[:, -1] -= effects
    return copies
