"""The paper's eight designs: a factor model for each cell, with its default grid and methods."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from proxsc_fast._arguments import whole_number
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.messages import option
from proxsc_fast.panel.arrays import MOST_CELLS
from proxsc_fast.simulation import paper_methods
from proxsc_fast.simulation.factor_model import FactorModel
from proxsc_fast.simulation.panel import SimulatedPanel, Stack

_EFFECT = 2.0
_SMALL_POST = 20
_MOST_FACTORS = 100
_PERIODS = (500, 1000, 2000, 4000)


def _just_identified(T: int, K: int) -> FactorModel:
    loadings = 2 * np.vstack([np.ones(K), np.eye(K), np.eye(K)])
    return FactorModel(loadings, K, np.zeros(T), np.full(T - T // 2, _EFFECT))


def _over_identified(T: int, K: int) -> FactorModel:
    if K != 3:
        raise SpecificationError(
            f"over_identified has three factors, not {option(K=K)}. Leave out {option('K')}."
        )
    unit, sums = np.eye(3), [[1, 1, 0], [1, 0, 1]]
    contrasts = [[1, -1, 0], [1, 0, -1], [0, 1, -1], [2, -0.5, -0.5]]
    loadings = np.r_[[[2, 2, 2]], unit, sums, 2 * unit, -3 * unit, contrasts]
    return replace(_just_identified(T, K), loadings=loadings, n_donors=5)


def _small_t(T: int, K: int) -> FactorModel:
    whole_number(T, f"With {_SMALL_POST} periods after treatment, {option('T')}", _SMALL_POST + 1)
    return replace(_just_identified(T, K), effect=np.full(_SMALL_POST, _EFFECT))


def _short_post(T: int, K: int) -> FactorModel:
    return replace(_just_identified(T, K), effect=np.full(math.isqrt(T), _EFFECT))


def _autoregressive(T: int, K: int) -> FactorModel:
    return replace(_just_identified(T, K), gaussian=True)


def _detrend(T: int, K: int) -> FactorModel:
    time = np.arange(1, T + 1) / T
    return replace(_autoregressive(T, K), trend=10 * time + 10 * time**2)


def _post_selection(T: int, K: int) -> FactorModel:
    return replace(_just_identified(T, K), selects_donors=True)


def _nonstationary(T: int, K: int) -> FactorModel:
    time = np.arange(1, T + 1) / T
    seasons = 1.5 * np.sin(20 * np.pi * time)
    return replace(_autoregressive(T, K), trend=seasons, effect=8 / 3 * time[T // 2 :])


@dataclass(frozen=True)
class PaperDesign:
    """One of the paper's data generators. Give it to `monte_carlo`, or call it to draw one panel.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of the random numbers.
    T : int
        The number of periods.
    K : int, optional
        The number of unobserved factors that move the units; by default the paper's smallest.

    Attributes
    ----------
    T, K : tuple of int
        The values that the paper tried, and that `monte_carlo` takes by default.
    replications : int
        The paper's number of panels for each combination of them.
    methods : callable
        `methods()` returns the paper's eight `Specification`s by label.

    Examples
    --------
    >>> import numpy as np
    >>> import proxsc_fast as px
    >>> px.designs.small_t(np.random.default_rng(0), T=80).n_pre
    60
    >>> px.designs.small_t.T, list(px.designs.small_t.methods())[:2]
    ((80, 100), ['correct.DR', 'correct.h'])
    """

    name: str
    _model: Callable[[int, int], FactorModel] = field(repr=False)
    methods: Callable[[], dict[str, Specification]] = field(repr=False)
    T: tuple[int, ...] = _PERIODS
    K: tuple[int, ...] = (2,)
    replications: int = 200

    def __call__(self, rng: np.random.Generator, T: int, K: int | None = None) -> SimulatedPanel:
        if not isinstance(rng, np.random.Generator):
            raise SpecificationError(
                f"rng must be a NumPy Generator, such as np.random.default_rng(0), not {rng!r}."
            )
        return factor_model_at(self, T, self.K[0] if K is None else K).draw(rng)

    def draw_many(self, generators: list[np.random.Generator], cell: Mapping[str, object]) -> Stack:
        # Not for users: drawing.py describes it.
        model = factor_model_at(self, cell.get("T"), cell.get("K"))
        return model.draw_stack([rng.bit_generator for rng in generators])


def factor_model_at(design: PaperDesign, T: object, K: object) -> FactorModel:
    n_factors = whole_number(K, "K", 1, _MOST_FACTORS)
    return design._model(whole_number(T, "T", 2, MOST_CELLS // (3 * n_factors + 10)), n_factors)


PAPER_DESIGNS = {
    design.name: design
    for design in (
        PaperDesign(
            "just_identified", _just_identified, paper_methods.linear_methods, K=(2, 3, 4, 5)
        ),
        PaperDesign(
            "over_identified",
            _over_identified,
            paper_methods.over_identified_methods,
            T=(*_PERIODS, 8000),
            K=(3,),
        ),
        PaperDesign("small_t", _small_t, paper_methods.linear_methods, T=(80, 100)),
        PaperDesign("short_post", _short_post, paper_methods.linear_methods),
        PaperDesign("autoregressive", _autoregressive, paper_methods.quadratic_methods),
        PaperDesign("detrend", _detrend, paper_methods.detrended_methods, replications=1000),
        PaperDesign("post_selection", _post_selection, paper_methods.linear_methods),
        PaperDesign("nonstationary", _nonstationary, paper_methods.quadratic_methods),
    )
}
