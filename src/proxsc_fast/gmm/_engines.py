"""The memory in which the core runs a plan, kept from one fit to the next."""

from collections import deque
from contextlib import suppress

from proxsc_fast._core import Engine
from proxsc_fast._types import Array
from proxsc_fast.gmm._plan import CorePlan
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import Nuisance

# Idle engines are kept, as fresh memory costs a third of a long fit. Any number of small ones may
# wait, but only the latest two large ones.
_SMALL_BYTES = 8 << 20
_LARGE_BYTES = 128 << 20
_large: deque[tuple[CorePlan, Engine]] = deque(maxlen=2)


class EnginePool:
    """A plan with its idle engines. Any number of threads may use it."""

    def __init__(self, plan: CorePlan) -> None:
        self.plan = plan
        self._idle: list[Engine] = []

    def _take(self) -> Engine:
        if self._idle:
            try:  # a context manager would cost a fiftieth of a fit
                return self._idle.pop()
            except IndexError:  # another thread took it
                pass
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

    def fit(
        self, arrays: Arrays, nuisance: Nuisance | None
    ) -> tuple[list[float], list[float], Array | None]:
        """The record, θ, and the root of the weight if one was applied."""
        engine = self._take()
        found = engine.fit(self.plan.all_inputs(arrays, nuisance))
        self._give_back(engine)
        return found

    def fit_stack(self, stack: Arrays, nuisance: Nuisance | None, records: Array) -> None:
        engine = self._take()
        engine.fit_stack(self.plan.all_inputs(stack, nuisance), records)
        self._give_back(engine)
