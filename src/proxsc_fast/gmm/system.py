"""One layout on one panel: its moments and Jacobian at any θ, from the compiled core."""

import threading

from proxsc_fast._core import Engine
from proxsc_fast._types import Array
from proxsc_fast.gmm._plan import build_plan
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.panel.arrays import Arrays


class System:
    """Splines take their knots from `reference`."""

    def __init__(self, layout: Layout, arrays: Arrays, reference: Arrays | None = None) -> None:
        self.layout = layout
        self.arrays = arrays
        self._plan = plan = build_plan([layout], arrays)
        self._turn = threading.Lock()  # an engine serves one thread at a time
        self._engine = Engine(plan)
        self._engine.load(plan.inputs(arrays, reference))

    def moved(self, arrays: Arrays, spare: "System | None" = None) -> "System":
        """The same model on changed data. A `spare` from an earlier call is reused and spent."""
        if spare is None or any(bridge.custom for bridge in self.layout.bridges):
            return System(self.layout, arrays, self.arrays)
        spare.arrays = arrays
        spare._engine.load(spare._plan.inputs(arrays, self.arrays))
        return spare

    def moments(self, theta: Array) -> Array:
        """Periods by moments."""
        with self._turn:
            return self._engine.moments(theta)

    def mean_moments(self, theta: Array) -> Array:
        mean: Array = self.moments(theta).mean(axis=0)
        return mean

    @property
    def centring(self) -> Array:
        """θ is this times the coefficients of centred regressors."""
        return self._engine.centring()

    def jacobian(self, theta: Array, *, centred: bool = False) -> Array:
        """Of the mean moments. `centred` gives it times `centring`, without the rounding."""
        with self._turn:
            return self._engine.jacobian(theta, centred)

    def residual(self, theta: Array) -> Array:
        """Y - h in every period. For OLS the effect is taken off too."""
        with self._turn:
            return self._engine.series(theta)[0]

    def q(self, theta: Array) -> tuple[Array, Array]:
        """q before treatment, and its gradient by β."""
        with self._turn:
            _, value, gradient = self._engine.series(theta)
        assert value is not None and gradient is not None
        return value, gradient
