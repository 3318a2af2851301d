"""Leave-one-out cross-validation on the placebos, and how its losses become shares."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.blend import tuning

LEAST = 1e-4
"""Scaled errors below this are rounding, and must decide nothing."""


@dataclass(frozen=True, eq=False)
class PlaceboMeans:
    """Means over the placebos, with errors over their units' scales. The defaults know nothing."""

    count: int = 0
    member_errors: Array | float = 1.0
    member_misfits: Array | float = 0.0
    move_errors: Array | float = 1.0
    period_errors: Array | float = 1.0
    correction_errors: Array | float = 1.0  # without the correction, and with it
    correction_square: Array | float = 1.0
    final_errors: Array | float = 1.0
    misfit_ratio: Array | float = 0.0
    misfit_ratio_square: Array | float = 1.0
    own_noise: Array | float = 0.0
    member_noise: Array | float = 0.0  # these three are medians, over each unit's usual change
    period_noise: Array | float = 0.0
    final_noise: Array | float = 0.0


class LeaveOneOut:
    """Gives each target the mean of a quantity over the placebos other than itself.

    For a treated unit it is read from the `PlaceboMeans`. Without those the targets are the
    placebos, and the mean over all of them is kept.
    """

    def __init__(self, given: PlaceboMeans | None, motions: Array) -> None:
        """`motions` are the targets' standard deviations of a change between periods."""
        n_targets = len(motions)
        self._given, self._motions = given, motions
        self._others = 1 - np.eye(n_targets)
        self._means: dict[str, Array] = {}
        self.count = min(n_targets - 1 if given is None else given.count, tuning.MOST_COUNTED)

    def mean(self, name: str, values: Array) -> Array:
        if self._given is not None:
            return np.full_like(values, getattr(self._given, name))
        self._means[name] = values.mean(0)
        return self._others @ values / (len(values) - 1)

    def floored(self, name: str, scales: Array) -> Array:
        """No scale falls far below what is usual for a unit that changes so much.

        Near copies fit each other too well, and the least drift between them would swamp the rest.
        """
        motions = self._motions
        if self._given is None:
            self._means[name] = np.asarray(np.median(scales / np.maximum(motions, LEAST * scales)))
        usual = self._means[name] if self._given is None else getattr(self._given, name)
        return np.maximum(scales, tuning.LEAST_OF_USUAL * usual * motions)

    def loss(self, name: str, errors: Array) -> Array:
        """Each option's negative log likelihood, were the placebos' errors Laplace."""
        return self.count * np.log(self.mean(name, np.abs(errors)) + LEAST)

    def placebo_means(self) -> PlaceboMeans:
        return self._given or PlaceboMeans(len(self._others), **self._means)


def shares(losses: Array) -> Array:
    """In each row, shares in proportion to exp(-loss)."""
    odds = np.exp(losses.min(1, keepdims=True) - losses)
    normalised: Array = odds / odds.sum(1, keepdims=True)
    return normalised
