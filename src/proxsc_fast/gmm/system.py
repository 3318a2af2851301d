"""One layout on one panel: its moments and Jacobian at any θ, from the compiled core."""

from collections.abc import Iterator
from contextlib import contextmanager

from proxsc_fast._core import Evaluator
from proxsc_fast._types import Array
from proxsc_fast.gmm._planning import plan_models
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.panel.arrays import Arrays


class System:
    """Splines take their knots from `reference`."""

    def __init__(self, layout: Layout, arrays: Arrays, reference: Arrays | None = None) -> None:
        self.layout = layout
        self.arrays = arrays
        self._plan = plan_models([layout], arrays)
        self._inputs = self._plan.inputs(arrays, reference)
        self._idle: list[Evaluator] = []

    @contextmanager
    def _evaluator(self) -> Iterator[Evaluator]:
        """Each thread takes one of its own. A lock could be inherited, held, by a forked child."""
        try:
            evaluator = self._idle.pop()
        except IndexError:
            evaluator = Evaluator(self._plan)
            evaluator.load(self._inputs)
        yield evaluator
        self._idle.append(evaluator)

    def moved(self, arrays: Arrays) -> "System":
        """The same model on changed data."""
        return System(self.layout, arrays, self.arrays)

    def moments(self, theta: Array) -> Array:
        """Periods by moments."""
        with self._evaluator() as evaluator:
            return evaluator.moments(theta)

    def mean_moments(self, theta: Array) -> Array:
        mean: Array = self.moments(theta).mean(axis=0)
        return mean

    def jacobian(self, theta: Array) -> Array:
        """Of the mean moments."""
        with self._evaluator() as evaluator:
            return evaluator.jacobian(theta)

    def residual(self, theta: Array) -> Array:
        """Y - h in every period. For OLS the effect is taken off too."""
        with self._evaluator() as evaluator:
            return evaluator.residual(theta)

    def q(self, theta: Array) -> tuple[Array, Array]:
        """q before treatment, and its gradient by β."""
        with self._evaluator() as evaluator:
            return evaluator.weights(theta)
