"""The family that all of the paper's designs belong to.

Latent series follow x[t] = 0.1 x[t-1] + 0.9 e[t] with standard normal e, from x[0] = e[0]. In a
Gaussian model they are the factors, and the noise is standard normal. Otherwise the factors are
-log(1 - Φ(x)), halved after treatment, and the noise is uniform on (-1, 1).

Stored results rely on the order of the draws, so it must never change: three words from the
Generator start an SFC64 stream, which gives one uniform number a value, factor by factor and then
series by series. Normal values come from the inverse of Φ, which leaves them independent of how
any release of NumPy draws its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.estimators.weight_based.simplex import simplex_weights
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.simulation import _draw
from proxsc_fast.simulation.panel import SimulatedPanel, Stack
from proxsc_fast.simulation.stopping import interruptibly


def _interpolate(function: Callable[[float], float], edges: Array) -> Array:
    """Coefficients of one polynomial between each two edges, in a variable from -1 to 1."""
    nodes = np.polynomial.chebyshev.chebpts1(_draw.TERMS)
    points = edges[:-1] + np.outer((nodes + 1) / 2, np.diff(edges))
    values = np.vectorize(function)(points)
    return np.ascontiguousarray(np.linalg.solve(np.vander(nodes, increasing=True), values).T)


@cache
def _tables() -> tuple[Array, Array]:
    """Library calls for Φ and its inverse would cost as much as the fits. Good to 1e-13."""
    from statistics import NormalDist

    octave, piece = np.divmod(
        np.arange(_draw.OCTAVES * _draw.PIECES_PER_OCTAVE + 1), _draw.PIECES_PER_OCTAVE
    )
    tails = (1 + piece / _draw.PIECES_PER_OCTAVE) * 2.0 ** (octave - _draw.OCTAVES - 1)
    latent = np.linspace(-_draw.REACH, _draw.REACH, 2 * _draw.REACH * _draw.PIECES_PER_UNIT + 1)
    return (
        _interpolate(NormalDist().inv_cdf, tails),
        _interpolate(lambda x: -math.log(math.erfc(x / math.sqrt(2)) / 2), latent),
    )


@dataclass(frozen=True, eq=False)
class FactorModel:
    loadings: Array  # a row each for the treated unit, the donors and the proxies
    n_donors: int
    trend: Array  # added to every series
    effect: Array  # in each post-period
    gaussian: bool = False
    selects_donors: bool = False

    @property
    def panel_size(self) -> int:
        return len(self.loadings) * len(self.trend)

    def draw_stack(self, sources: list[np.random.BitGenerator]) -> Stack:
        """One panel from each source, stored series by series, as the core reads fastest."""
        return interruptibly(lambda: self._draw_stack(sources), len(sources) * self.panel_size)

    def _draw_stack(self, sources: list[np.random.BitGenerator]) -> Stack:
        n_periods, n_pre = len(self.trend), len(self.trend) - len(self.effect)
        panels = np.empty((len(sources), len(self.loadings), n_periods))
        _draw.fill_panels(
            sources, panels, self.loadings, self.trend, self.effect, self.gaussian, *_tables()
        )
        if self.selects_donors:
            for panel in panels:
                weights = simplex_weights(panel[0, :n_pre], panel[1:, :n_pre].T)
                panel[1:] = panel[1:][np.argsort(-weights, kind="stable")]
        w, z = np.split(panels[:, 1:].transpose(0, 2, 1), [self.n_donors], axis=2)
        arrays = Arrays(panels[:, 0], w, z, w[:, :, :0], n_pre)
        return Stack(list(range(len(sources))), arrays, np.full(len(sources), self.effect.mean()))

    def draw(self, rng: np.random.Generator) -> SimulatedPanel:
        with rng.bit_generator.lock:
            _, stack, effect = self.draw_stack([rng.bit_generator])[:3]
        return SimulatedPanel(stack.y[0], stack.w[0], stack.z[0], stack.n_pre, float(effect[0]))
