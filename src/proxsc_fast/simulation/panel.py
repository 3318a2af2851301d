"""What a design returns."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from proxsc_fast._types import Array
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels

Value: TypeAlias = bool | int | float | str
Cell: TypeAlias = dict[str, Value]


@dataclass(frozen=True, eq=False)
class SimulatedPanel:
    """One simulated data set with its true effect: what a design returns to `monte_carlo`.

    Every array has one row for each period, in order of time.

    Parameters
    ----------
    y : array_like
        The treated unit's outcome.
    w : array_like
        The outcomes of the donors, one column each: the untreated units from which the synthetic
        control is built.
    z : array_like or None
        The outcomes of the proxies, one column each: further untreated units, which serve as
        instruments for the donors. None will do for a method that uses no proxies.
    n_pre : int
        The number of periods before treatment.
    effect : float
        The true average effect over the treated periods, against which estimates are judged.
    x : array_like, optional
        Covariates, one column each.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> def design(rng, T):
    ...     y, w, z = rng.normal(size=T) + 0.5 * rng.normal(size=(3, T))
    ...     y[T // 2 :] += 1
    ...     return px.SimulatedPanel(y, w, z, n_pre=T // 2, effect=1)
    >>> len(px.monte_carlo(design, T=100, replications=10).draws)
    10
    """

    y: ArrayLike
    w: ArrayLike
    z: ArrayLike | None
    n_pre: int
    effect: float
    x: ArrayLike | None = None


class Stack(NamedTuple):
    """Panels of one shape. `rows` are their places among the replications that were asked for.

    A backtest's holds one panel, with its `labels`, the `unit` of its results and its `placebo`.
    """

    rows: list[int]
    arrays: Arrays
    effect: Array
    labels: Labels | None = None
    unit: float = 1.0
    placebo: tuple[str, str, int] | None = None
