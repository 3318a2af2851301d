"""A specification joined to its data."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from proxsc_fast._core import Engine
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimation.specification import Specification
from proxsc_fast.gmm.layout import Design, build_design
from proxsc_fast.gmm.plan import Plan, build_plan
from proxsc_fast.gmm.sandwich import Sandwich
from proxsc_fast.gmm.system import System
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels
from proxsc_fast.panel.preprocess import Preprocessing, learn_preprocessing

# Idle engines are kept, as fresh memory costs a third of a long fit. Any number of small ones may
# wait, but only the latest two large ones.
_SMALL_BYTES = 8 << 20
_LARGE_BYTES = 128 << 20
_large: deque[tuple[Plan, Engine]] = deque(maxlen=2)


class Solver:
    """A plan with its idle engines. Any number of threads may use it."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._idle: list[Engine] = []

    def _take(self) -> Engine:
        if self._idle:
            with suppress(IndexError):  # another thread took it
                return self._idle.pop()
        for entry in tuple(_large):
            if entry[0] is self.plan:
                with suppress(ValueError):
                    _large.remove(entry)
                    return entry[1]
        return Engine(self.plan)

    def _give_back(self, engine: Engine) -> None:
        if engine.n_bytes <= _SMALL_BYTES:
            self._idle.append(engine)
        elif engine.n_bytes <= _LARGE_BYTES:
            _large.append((self.plan, engine))

    def fit(self, arrays: Arrays) -> list[float]:
        engine = self._take()
        record = engine.fit(self.plan.inputs(arrays))
        self._give_back(engine)
        return record

    def fit_stack(self, stack: Arrays, records: Array) -> None:
        engine = self._take()
        engine.fit_stack(self.plan.inputs(stack), records)
        self._give_back(engine)


class Problem(NamedTuple):
    specification: Specification
    labels: Labels
    raw: Arrays
    preprocessing: Preprocessing | None
    arrays: Arrays  # after preprocessing
    design: Design

    def solver(self, starts: dict[str, Sequence[float]] | None = None) -> Solver:
        return Solver(build_plan([self.design], [self.specification.kernel], self.arrays, starts))

    def system(self) -> System:
        return System(self.design, self.arrays)

    def sandwich(self, system: System, theta: Array, root: Array | None) -> Sandwich:
        nuisance = None
        if self.preprocessing is not None and self.specification.allows_for_trend:
            nuisance = self.preprocessing.nuisance(self.raw)
        return Sandwich(system, theta, root, nuisance, self.specification.is_efficient)

    @property
    def trend(self) -> Array:
        """What detrending subtracted, in the outcome's units."""
        if self.preprocessing is None:
            return np.zeros(len(self.raw.y))
        return self.preprocessing.trend_values(len(self.raw.y))


def pose(
    specification: Specification,
    raw: Arrays,
    labels: Labels,
    preprocessing: Preprocessing | None = None,
) -> Problem:
    """`preprocessing`, if given, was learned elsewhere: from a longer panel, for a placebo."""
    if preprocessing is None and specification.preprocesses:
        preprocessing = learn_preprocessing(
            raw, labels.steps, specification.detrend, specification.scale
        )
    arrays = raw if preprocessing is None else preprocessing.apply(raw)
    design = build_design(specification, arrays, labels.names, labels.given_steps)
    return Problem(specification, labels, raw, preprocessing, arrays, design)


def window_weights(window: object, post_weights: object, labels: Labels, n_pre: int) -> Array:
    """Equal weights from the first to the last period of `window`, both included."""
    if post_weights is not None:
        raise SpecificationError("window and post_weights both set the weights. Give only one.")
    if isinstance(window, str) or not isinstance(window, Sequence | np.ndarray) or len(window) != 2:
        raise SpecificationError(f"window must be a first and a last period, not {window!r}.")
    first, last = (
        labels.position(window[0], "window"),
        labels.position(window[1], "window", last=True),
    )
    if not n_pre <= first <= last:
        raise SpecificationError(
            f"window must run forwards within the post-treatment periods, "
            f"{labels.period_text[n_pre]} to {labels.period_text[-1]}."
        )
    weights = np.zeros(len(labels.periods) - n_pre)
    weights[first - n_pre : last - n_pre + 1] = 1
    return weights
