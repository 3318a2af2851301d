"""One layout on one panel: its moments and Jacobian at any θ, from the compiled core."""

from proxsc_fast._core import Evaluator
from proxsc_fast._types import Array
from proxsc_fast.gmm._plan import CorePlan
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.panel.arrays import Arrays


class System:
    """Splines take their knots from `reference`. Threads may share it."""

    def __init__(self, layout: Layout, arrays: Arrays, reference: Arrays | None = None) -> None:
        self.layout = layout
        self.arrays = arrays
        self._plan = CorePlan([layout], arrays)
        self._inputs = self._plan.inputs(arrays, reference)

    def moments(self, theta: Array) -> Array:
        """Periods by moments."""
        return Evaluator(self._plan, self._inputs, theta).moments()

    def jacobian(self, theta: Array) -> Array:
        """Of the mean moments."""
        return Evaluator(self._plan, self._inputs, theta).jacobian()

    def residual(self, theta: Array) -> Array:
        """Y - h in every period. For OLS the effect is taken off too."""
        return Evaluator(self._plan, self._inputs, theta).residual()

    def q(self, theta: Array) -> tuple[Array, Array]:
        """q before treatment, and its gradient by β."""
        return Evaluator(self._plan, self._inputs, theta).weights()
