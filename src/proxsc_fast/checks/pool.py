"""The controls that the placebos share, prepared once and not for every fit."""

from copy import copy
from dataclasses import replace
from functools import lru_cache

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.estimators.choosing import Ranked, rank_standardised, standardised
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels
from proxsc_fast.panel.preprocess import fit_trend, learn_preprocessing
from proxsc_fast.spec.bases import Linear
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.problem import Problem, on_counted_periods

_MANY_PROXIES = 30
# With any of these, h's equations are no plain sum of squares over the proxies.
_SHAPING_H = {"h", "g_h", "h_link", "h_offset", "weight", "covariate_role"}


def can_condense(options: Options, n_proxies: int) -> bool:
    return n_proxies > _MANY_PROXIES and not _SHAPING_H.intersection(options.changed())


@lru_cache(maxsize=4)  # the treated unit's refits nearly all have the same options
def _with_instruments(options: Options, names: tuple[str, ...]) -> Options:
    return replace(options, g_h=Linear(names))


class DonorPool:
    """Every matrix has a column for each control, the `absent` one too, which no fit may use."""

    def __init__(self, problem: Problem, absent: int | None = None) -> None:
        (self.names, raw), options = problem.controls, problem.specification
        self.problem, self.absent = problem, absent
        self.raw = self.flat = np.asfortranarray(raw)
        self.trend: Array | float = 0.0
        if options.detrend is not None:
            total = self.raw.sum(axis=1) - (0 if absent is None else self.raw[:, absent])
            mean = total / (len(self.names) - (absent is not None))
            self.trend = fit_trend(mean[:, None], problem.labels.steps, options.detrend).values
            self.flat = self.raw - self.trend[:, None]
        largest = np.abs(self.flat).max(axis=0) if options.scale else np.ones(len(self.names))
        self.preprocessed = np.ascontiguousarray(self.flat / np.where(largest > 0, largest, 1))
        self.standard = standardised(self.flat[: problem.n_pre])

    def without(self, absent: int) -> "DonorPool":
        """Only a trend depends on which controls there are."""
        if self.problem.specification.detrend is not None:
            return DonorPool(self.problem, absent)
        pool = copy(self)
        pool.absent = absent
        return pool

    def rank(self, y: Array, n_donors: int) -> Ranked:
        """The columns of the donors for `y`, and of its proxies from the closest down."""
        present = np.flatnonzero(np.arange(len(self.names)) != self.absent)
        own = standardised((y - self.trend)[: self.problem.n_pre])
        w, z, weights = rank_standardised(own, self.standard[:, present], n_donors)
        return Ranked(present[w].tolist(), present[z].tolist(), weights)

    def condensed(
        self, options: Options, labels: Labels, y: Array, w: list[int], z: list[int], n_q: int
    ) -> Problem:
        """A problem with few proxies and the same estimate. Its raw series are already detrended.

        h minimises the length of Z'e, where the residual e is a combination of the outcome and
        h's terms. So Z'e lies in the span of Z' times those, and only that span of Z matters.
        """
        n_pre, x = self.problem.n_pre, self.problem.raw.x
        raw = Arrays(y - self.trend, self.flat[:, w], self.flat[:, z[:n_q]], x, n_pre)
        scaling = learn_preprocessing(raw, labels.steps, None, options.scale)
        arrays, proxies = scaling.apply(raw), labels.names.proxies[:n_q]
        if find_estimator(options.method).takes("g_h"):
            terms = np.column_stack([arrays.y, arrays.w, arrays.x])[:n_pre]
            terms = np.column_stack([np.ones(n_pre), terms - terms.mean(axis=0)])
            directions = np.zeros((len(self.names), min(terms.shape[1], len(z))))
            rows = np.array(z)
            directions[rows] = np.linalg.qr((terms.T @ self.preprocessed[:n_pre]).T[rows])[0]
            arrays = arrays._replace(z=np.hstack([arrays.z, self.preprocessed @ directions]))
            combined = tuple(f"\0{j}" for j in range(directions.shape[1]))  # no unit's name
            options, proxies = _with_instruments(options, combined), proxies + combined
        labels = replace(labels, names=labels.names._replace(proxies=proxies))
        return Problem(on_counted_periods(options, labels, n_pre), labels, raw, scaling, arrays)
