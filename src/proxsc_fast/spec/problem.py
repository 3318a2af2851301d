"""A specification joined to its data: all that an estimator is given."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.messages import option
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels
from proxsc_fast.panel.preprocess import Nuisance, Preprocessing, learn_preprocessing
from proxsc_fast.spec.effects import mean_one
from proxsc_fast.spec.options import Options


class Problem(NamedTuple):
    specification: Options
    labels: Labels
    raw: Arrays
    preprocessing: Preprocessing | None
    arrays: Arrays  # after preprocessing

    @property
    def n_pre(self) -> int:
        return self.raw.n_pre

    @property
    def n_post(self) -> int:
        return len(self.raw.y) - self.raw.n_pre

    @property
    def shares(self) -> Array:
        """The weight of each post-period in the average effect. They sum to one."""
        if (weights := self.specification.post_weights) is None:
            return np.full(self.n_post, 1 / self.n_post)
        return mean_one(weights, self.n_post) / self.n_post

    @property
    def has_given_weights(self) -> bool:
        """Whether the user set them. A period that is not observed, or not treated, has none."""
        counted = self.labels.counted(self.n_pre)
        if counted is None:
            return self.specification.post_weights is not None
        return bool(np.ptp(self.shares[counted]) > 1e-12)

    @property
    def trend(self) -> Array:
        """What detrending subtracted, in the outcome's units."""
        if self.preprocessing is None:
            return np.zeros(len(self.raw.y))
        return self.preprocessing.trend_values(len(self.raw.y))

    @property
    def controls(self) -> tuple[tuple[str, ...], Array]:
        """The names and raw series of the donors, then the proxies."""
        names = self.labels.names
        return names.donors + names.proxies, np.hstack([self.raw.w, self.raw.z])

    def nuisance(self) -> Nuisance | None:
        """The error of the trend, if it is to be allowed for."""
        if self.preprocessing is None or not self.specification.allows_for_trend:
            return None
        return self.preprocessing.nuisance(self.arrays)


def on_counted_periods(options: Options, labels: Labels, n_pre: int) -> Options:
    """A later period has no weight unless the unit was treated and observed in it."""
    if (counted := labels.counted(n_pre)) is None:
        return options
    given = options.post_weights
    weights = counted * (1.0 if given is None else mean_one(given, len(counted)))
    if not weights.any():
        raise DataError(
            f"{labels.treated!r} has no observed value in any later period that has weight. Choose "
            "other periods."
        )
    is_so = given is not None and not np.asarray(given)[~counted].any()
    return options if is_so else replace(options, post_weights=weights)


def make_problem(
    specification: Options,
    raw: Arrays,
    labels: Labels,
    preprocessing: Preprocessing | None = None,
) -> Problem:
    """`preprocessing`, if given, was learned elsewhere: from a longer panel, for a placebo."""
    specification = on_counted_periods(specification, labels, raw.n_pre)
    if preprocessing is None and specification.preprocesses:
        preprocessing = learn_preprocessing(
            raw, labels.steps, specification.detrend, specification.scale
        )
    arrays = raw if preprocessing is None else preprocessing.apply(raw)
    return Problem(specification, labels, raw, preprocessing, arrays)


def window_weights(window: object, post_weights: object, labels: Labels, n_pre: int) -> Array:
    """Equal weights from the first to the last period of `window`, both included."""
    if post_weights is not None:
        raise SpecificationError(
            f"{option('window')} and {option('post_weights')} both set the weights. Give only one."
        )
    if isinstance(window, str) or not isinstance(window, Sequence | np.ndarray) or len(window) != 2:
        raise SpecificationError(
            f"{option('window')} must be a first and a last period, not {window!r}."
        )
    first, last = (
        labels.position(window[0], "window"),
        labels.position(window[1], "window", last=True),
    )
    if not n_pre <= first <= last:
        raise SpecificationError(
            f"{option('window')} must run forwards within the post-treatment periods, "
            f"{labels.period_text[n_pre]} to {labels.period_text[-1]}."
        )
    weights = np.zeros(len(labels.periods) - n_pre)
    weights[first - n_pre : last - n_pre + 1] = 1
    return weights
