"""One layout on one panel: its moments and Jacobian at any θ, from the compiled core."""

from proxsc_fast._core import Evaluator
from proxsc_fast._types import Array
from proxsc_fast.gmm._plan import CorePlan
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.panel.arrays import Arrays


class System:
    """Splines take their knots from `reference`."""

    def __init__(self, layout: Layout, arrays: Arrays, reference: Arrays | None = None) -> None:
        self.layout = layout
        self.arrays = arrays
        self._plan = CorePlan([layout], arrays)
        self._inputs = self._plan.inputs(arrays, reference)

    def _loaded(self) -> Evaluator:
        """A new one for each call, so that threads may share a System."""
        evaluator = Evaluator(self._plan)
        evaluator.load(self._inputs)
        return evaluator

    def moved(self, arrays: Arrays) -> "System":
        """The same model on changed data."""
        return System(self.layout, arrays, self.arrays)

    def moments(self, theta: Array) -> Array:
        """Periods by moments."""
        return self._loaded().moments(theta)

    def jacobian(self, theta: Array) -> Array:
        """Of the mean moments."""
        return self._loaded().jacobian(theta)

    def residual(self, theta: Array) -> Array:
        """Y - h in every period. For OLS the effect is taken off too."""
        return self._loaded().residual(theta)

    def q(self, theta: Array) -> tuple[Array, Array]:
        """q before treatment, and its gradient by β."""
        return self._loaded().weights(theta)
