"""Conformal intervals for single periods (Chernozhukov, Wüthrich and Zhu 2021).

Suppose an effect, take it off one later period, and refit with that period as untreated. The
effect is accepted unless that period's gap is then among the largest.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proxsc_fast._text import few
from proxsc_fast._types import Array
from proxsc_fast.checks.variants import refittable
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.family.refits import Refit, Refitting
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import METHODS, find_estimator
from proxsc_fast.inference.ranks import fewest_scores, rank_from_edge
from proxsc_fast.messages import Caution, option, remedy

Test = Callable[[Array], NDArray[np.bool_]]
# In typical earlier gaps: a twenty-fifth of one apart at first, then wider, out to 11,000.
_SCAN = np.sinh(np.linspace(-10, 10, 501))
_SECTIONS, _ROUNDS = 8, 11  # which narrow a step of the scan ten billion times
_MOST_VALUES = 2**18  # gaps computed at once


class Stretch(NamedTuple):
    """The unbroken run of accepted effects nearest the estimate.

    `has_others` tells of more within a run's length of it. Far away there nearly always are some,
    because a huge effect takes over an instrument that is made from the outcome. A run that misses
    the estimate is joined to those others.
    """

    low: float
    high: float
    has_others: bool


def _turning_points(refit: Refit, centre: float, size: float) -> Array:
    """Where the later gap is as large as an earlier one. Between them its rank cannot change."""
    at_centre, further = refit.gaps(np.array([centre, centre + size]))
    slopes = (further - at_centre) / size
    signs = np.array([[1.0], [-1.0]])
    with np.errstate(all="ignore"):
        steps = (signs * at_centre[:-1] - at_centre[-1]) / (slopes[-1] - signs * slopes[:-1])
    return np.unique(centre + steps[np.isfinite(steps)])


def _boundary(accepts: Test, inside: float, outside: float) -> float:
    for _ in range(_ROUNDS):
        points = np.linspace(inside, outside, _SECTIONS + 1)
        first = 1 + int(np.append(accepts(points[1:-1]), False).argmin())
        inside, outside = points[first - 1], points[first]
    return float(inside)


def accepted_stretch(refit: Refit, centre: float, size: float, rank: int, n_pre: int) -> Stretch:
    """An effect is accepted if `rank` earlier gaps, whose usual size is `size`, reach its own."""

    def accepts(effects: Array) -> NDArray[np.bool_]:
        counts = []
        for part in np.array_split(effects, 1 + len(effects) * n_pre // _MOST_VALUES):
            sizes = np.abs(refit.gaps(part))
            counts.append((sizes[:, :-1] >= sizes[:, -1:]).sum(axis=1))
        return np.asarray(np.concatenate(counts) >= rank)

    lows = highs = points = centre + size * _SCAN  # pieces of no length
    if refit.is_affine:
        turns = _turning_points(refit, centre, size)
        reach = size + np.abs(turns - centre).max(initial=0)
        fences = np.concatenate([[centre - 2 * reach], turns, [centre + 2 * reach]])
        lows, highs = fences[:-1], fences[1:]
        points = (lows + highs) / 2
    accepted = accepts(points)
    if not accepted.any():
        return Stretch(math.nan, math.nan, False)
    distances = np.maximum(lows - centre, centre - highs)  # from the nearest edge of each piece
    nearest = int(np.where(accepted, distances, np.inf).argmin())
    rejected = np.flatnonzero(~accepted)

    def end(outside: int, inside: int) -> float:
        if refit.is_affine:
            return float(fences[max(inside, outside)])
        return _boundary(accepts, points[inside], points[outside])

    def around(first: int, last: int) -> tuple[float, float]:
        below, above = rejected[rejected < first], rejected[rejected > last]
        return (
            end(below[-1], below[-1] + 1) if len(below) else -math.inf,
            end(above[0], above[0] - 1) if len(above) else math.inf,
        )

    low, high = around(nearest, nearest)
    beyond = np.maximum(lows - high, low - highs)
    others = np.flatnonzero(accepted & (beyond > 0) & (beyond < high - low)).tolist()
    if others and not low <= centre <= high:
        # One piece alone would claim a sign that neither the estimate nor the test supports.
        return Stretch(*around(min(others[0], nearest), max(others[-1], nearest)), False)
    return Stretch(low, high, bool(others))


def _announce(stretches: list[Stretch], periods: list[str]) -> None:
    def where(holds: Callable[[Stretch], bool]) -> list[str]:
        return [period for period, s in zip(periods, stretches, strict=True) if holds(s)]

    def listed(found: list[str]) -> str:
        return f"{len(found)} of {len(periods)} periods ({few(found)})"

    if found := where(lambda s: math.isinf(s.low) or math.isinf(s.high)):
        text = (
            f"The conformal interval is open in {listed(found)}: the refit can absorb an effect of "
            "any size there, so the end is infinite. Use a lower level, a simpler model, or "
            f"{remedy(calibration='placebos')}."
        )
        warn(Caution("open_conformal_interval", text, periods=found))
    if found := where(lambda s: s.has_others):
        text = (
            f"In {listed(found)} the conformal test also accepts some effects apart from the "
            "interval shown, which is the unbroken range nearest the estimate. It may cover too "
            "seldom."
        )
        warn(Caution("broken_conformal_interval", text, periods=found))
    if found := where(lambda s: math.isnan(s.low)):
        text = f"In {listed(found)} the conformal test rejects every effect: there is no interval."
        warn(Caution("empty_conformal_interval", text, periods=found))


def conformal_effects(fit: Result, level: float) -> tuple[Array, Array]:
    """The ends for each post-period's effect, in the outcome's units."""
    estimator, problem = fit.estimator, refittable(fit)
    if not isinstance(estimator, Refitting):
        able = (repr(name) for name in METHODS if isinstance(find_estimator(name), Refitting))
        raise SpecificationError(
            f"{option(method=estimator.name)} has no conformal intervals, which need a model that "
            "is fitted to the earlier periods alone by equations with instruments. Use "
            f"{remedy('method')} {' or '.join(able)}, or {remedy(calibration='placebos')}."
        )
    n_pre, scale = problem.n_pre, problem.arrays.y_scale
    if not (rank := rank_from_edge(n_pre, level)):
        raise SpecificationError(
            f"A {100 * level:g}% conformal interval needs {fewest_scores(level)} periods before "
            f"treatment and there are {n_pre}. Use a lower level."
        )
    gaps = fit.gaps / scale
    size = max(fit.pre_error / scale, 1e-8 * float(np.abs(problem.arrays.y).max())) or 1.0
    stretches = [
        accepted_stretch(estimator.refit_with(fit, row), gaps[row], size, rank, n_pre)
        for row in range(n_pre, len(gaps))
    ]
    _announce(stretches, problem.labels.period_text[n_pre:])
    ends = scale * np.array([stretch[:2] for stretch in stretches])
    return ends[:, 0], ends[:, 1]
