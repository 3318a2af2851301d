"""One layout on one panel: its moments and Jacobian at any θ, from the compiled core."""

import threading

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
        self._plan = plan = plan_models([layout], arrays)
        self._turn = threading.Lock()  # an evaluator serves one thread at a time
        self._evaluator = Evaluator(plan)
        self._evaluator.load(plan.inputs(arrays, reference))

    def moved(self, arrays: Arrays, spare: "System | None" = None) -> "System":
        """The same model on changed data. A `spare` from an earlier call is reused and spent."""
        if spare is None or any(bridge.custom for bridge in self.layout.bridges):
            return System(self.layout, arrays, self.arrays)
        spare.arrays = arrays
        spare._evaluator.load(spare._plan.inputs(arrays, self.arrays))
        return spare

    def moments(self, theta: Array) -> Array:
        """Periods by moments."""
        with self._turn:
            return self._evaluator.moments(theta)

    def mean_moments(self, theta: Array) -> Array:
        mean: Array = self.moments(theta).mean(axis=0)
        return mean

    def jacobian(self, theta: Array) -> Array:
        """Of the mean moments."""
        with self._turn:
            return self._evaluator.jacobian(theta)

    def residual(self, theta: Array) -> Array:
        """Y - h in every period. For OLS the effect is taken off too."""
        with self._turn:
            return self._evaluator.residual(theta)

    def q(self, theta: Array) -> tuple[Array, Array]:
        """q before treatment, and its gradient by β."""
        with self._turn:
            return self._evaluator.weights(theta)
