"""The treated unit and its placebos, in each panel of a stack. One fit is a stack of one."""

from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Mask, Positions
from proxsc_fast.estimators.weight_based.result import Weights

FEWEST_PLACEBOS = 4
MOST_PLACEBOS = 100
_PARALLEL = 1e-13  # of the largest value


class Targets(NamedTuple):
    """Each panel has several fits: of the treated unit, then of each control in `places`."""

    series: Array  # panels by periods by units: the treated unit, then the controls
    n_pre: int
    shares: Array  # the weights of the post-periods in the average effect
    places: Positions  # panels by placebos

    @classmethod
    def of(cls, y: Array, controls: Array, n_pre: int, shares: Array) -> "Targets":
        """One treated unit, without placebos."""
        series = np.column_stack([y, controls]).astype(np.float64, copy=False)
        return cls(series[None], n_pre, shares, np.empty((1, 0), np.intp))

    @property
    def controls(self) -> Array:
        return self.series[:, :, 1:]

    @property
    def columns(self) -> Positions:
        """Panels by fits: the series that each fit follows."""
        return np.hstack([np.zeros((len(self.places), 1), np.intp), self.places + 1])

    @property
    def usable(self) -> Mask:
        """Panels by fits by controls. A placebo cannot use itself."""
        return np.asarray(self.columns[:, :, None] != np.arange(1, self.series.shape[2]))

    def with_placebos(self) -> "Targets":
        """All the controls, or an even spread of them from the least to the most variable."""
        n_panels, _, n = self.controls.shape
        if n <= MOST_PLACEBOS:
            return self._replace(places=np.tile(np.arange(n, dtype=np.intp), (n_panels, 1)))
        ranks = np.linspace(0, n - 1, MOST_PLACEBOS).round().astype(np.intp)
        order = np.argsort(self.controls[:, : self.n_pre].std(axis=1), kind="stable")
        return self._replace(places=np.sort(order[:, ranks]))

    def gaps(self, weights: Weights) -> Array:
        """Panels by periods by fits: each fit's series less its synthetic control."""
        n_panels, n_fits, n = weights.units.shape
        contrasts = np.zeros((n_panels, 1 + n, n_fits))
        np.negative(weights.units.transpose(0, 2, 1), out=contrasts[:, 1:])
        np.put_along_axis(contrasts, self.columns[:, None], 1, axis=1)
        gaps = self.series @ contrasts
        if weights.periods is not None:
            periods, before = np.atleast_2d(weights.periods), gaps[:, : self.n_pre]
            gaps -= np.einsum("...ft,...tf->...f", periods, before)[:, None]
        return gaps


def count_distinct(controls: Array) -> int:
    """Up to as many as are needed. Parallel controls predict each other exactly, so count once."""
    changes, tolerance = controls - controls[0], _PARALLEL * np.abs(controls).max()
    count = 0
    while changes.size and count < FEWEST_PLACEBOS:
        changes = changes[:, np.abs(changes - changes[:, :1]).max(axis=0) > tolerance]
        count += 1
    return count


def are_plainly_distinct(controls: Array, largest: Array) -> Mask:
    """For each panel, whether the controls' mean changes alone show that enough are distinct."""
    changes = np.sort(controls.mean(axis=1) - controls[:, 0])
    steps = np.count_nonzero(np.diff(changes) > 10 * _PARALLEL * largest[:, None], axis=1)
    return np.asarray(steps + 1 >= FEWEST_PLACEBOS)


def usable_scales(scales: Array) -> Array:
    """The treated unit's comes first on the last axis. An exact fit has no scale: then none has."""
    least, most = scales.min(axis=-1, keepdims=True), scales[..., 1:].max(axis=-1, keepdims=True)
    return np.where(least <= 1e-9 * most, 1.0, scales)
