"""Placebos that are whole clusters: units that share shocks, such as the counties of a state."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.weight_based.targets import FEWEST_PLACEBOS
from proxsc_fast.inference.assignments import spread_of_sum
from proxsc_fast.inference.paths import TreatedPath
from proxsc_fast.inference.placebos import Calibration, Placebo, PlaceboRecord
from proxsc_fast.messages import option
from proxsc_fast.panel.cohorts import Cohort
from proxsc_fast.panel.panel import Panel

_MOST_CLUSTERS, _MOST_UNITS = 60, 60  # placebos, and units in each; every cluster costs a full fit


def _evenly(items: Sequence[int], most: int) -> list[int]:
    return [items[k] for k in np.linspace(0, len(items) - 1, min(len(items), most)).astype(np.intp)]


def _as_placebo(path: TreatedPath) -> Placebo:
    assert path.calibration is not None
    return Placebo(path.outcome, path.by_placebo_method, path.calibration.scale)


def _coherence(units: Sequence[Placebo]) -> float:
    """The spread of their mean gap over their mean spread: 1 if they move as one."""
    gaps = np.array([unit.outcome - unit.synthetic for unit in units]).T
    whole, parts = spread_of_sum(gaps)
    return max(whole, float(np.linalg.norm(parts))) / parts.sum() if parts.sum() else 1.0


def _before(path: TreatedPath) -> Placebo:
    outcome, synthetic, scale = _as_placebo(path)
    return Placebo(outcome[: path.start], synthetic[: path.start], scale)


def _mean_placebo(paths: Sequence[TreatedPath]) -> Placebo:
    outcomes, synthetic, scales = map(np.array, zip(*map(_as_placebo, paths), strict=True))
    seen = ~np.isnan(outcomes - synthetic)
    with np.errstate(invalid="ignore"):
        means = [part.sum(axis=0, where=seen) / seen.sum(axis=0) for part in (outcomes, synthetic)]
    return Placebo(means[0], means[1], scales.mean() * _coherence(list(map(_before, paths))))


def with_clusters(
    paths: Mapping[int, TreatedPath],
    panel: Panel,
    cohort: Cohort,
    fit: Callable[[Cohort], list[TreatedPath]],
) -> dict[int, TreatedPath]:
    """Each untreated cluster is fitted without any unit of its own among the controls.

    A treated unit alone is then set against those units, and a sum against the clusters' means.
    """
    treated, untreated = defaultdict(list), defaultdict(list)
    for j in paths:
        treated[panel.clusters[panel.units[j]]].append(j)
    for j in cohort.controls:
        if (cluster := panel.clusters[panel.units[j]]) not in treated:
            untreated[cluster].append(j)
    by_size, fitted = sorted(untreated.values(), key=len), []
    for units in (by_size[k] for k in _evenly(range(len(by_size)), _MOST_CLUSTERS)):
        inside = set(units)
        others = tuple(j for j in cohort.controls if j not in inside)
        found = fit(replace(cohort, units=tuple(_evenly(units, _MOST_UNITS)), controls=others))
        if found := [path for path in found if path.calibration is not None]:
            fitted.append(found)
    if len(fitted) < FEWEST_PLACEBOS:
        raise SpecificationError(
            f"{option('clusters')}: an interval needs {FEWEST_PLACEBOS} clusters with no treated "
            f"unit to serve as placebos, and {len(fitted)} can be fitted. Use smaller clusters, or "
            "leave it out."
        )
    singles = [_as_placebo(path) for found in fitted for path in found]
    of_units, of_clusters = (
        PlaceboRecord.of(range(len(some)), some)
        for some in (singles, list(map(_mean_placebo, fitted)))
    )
    changed = dict(paths)
    for cluster, units in treated.items():
        own = {j: paths[j].calibration for j in units}
        coherence = _coherence([_before(paths[j]) for j in units if own[j] is not None] or singles)
        for j, calibration in own.items():
            if calibration is not None:
                whole: Calibration = replace(calibration, scale=calibration.scale * coherence)
                changed[j] = replace(
                    paths[j],
                    calibration=replace(calibration, placebos=of_units),
                    cluster=(cluster, replace(whole, placebos=of_clusters)),
                )
    return changed
