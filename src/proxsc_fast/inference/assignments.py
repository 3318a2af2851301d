"""The errors of an average over treated units, from placebo assignments.

An assignment gives each treated unit a control's placebo error at that unit's own date, on that
unit's own scale. Drawing k different controls of n would understate the error twice over. The
controls' errors nearly sum to zero, so their mean would have variance v (1/k - 1/n). And the
treated units all lean on the same controls, so the truth is v (1/k + 1/n). Therefore:

- controls are drawn with replacement, which gives v / k, also where k exceeds n;
- each control's own placebo error is added with a random sign, as far as several treated units
  lean on it, which gives the rest.

The treated units may also share shocks that the controls lack. Their earlier gaps then move
together, and the errors are widened to match. Units larger than every control, or smaller, all
extrapolate the same way, which no history need show, so part of their error is taken as common.
Units of one cluster draw one placebo cluster.

Many assignments know no more than the n placebos that they are made from. So they are reduced to
n evenly spaced quantiles, and the interval follows the one rule. For one unit these are its own
placebos' errors, and the interval is that of a single fit.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Mask, Positions
from proxsc_fast.inference.paths import TreatedPath, Weighting

_ASSIGNMENTS = 4000
_COMMON_BEYOND = 0.75  # their errors' correlation, chosen on the field trial's largest units
_BLOCK = 256  # controls whose signs are held at once


class _Member(NamedTuple):
    """A unit, with its share in a path that has this weighting and is in these effects."""

    share: float
    path: TreatedPath
    weighting: Weighting
    takes_part: Mask


def _blocks(
    paths: Sequence[TreatedPath], weightings: Sequence[Weighting], takes_part: Sequence[Mask]
) -> list[list[_Member]]:
    """The units that draw one placebo together: a cluster, or else each alone."""
    blocks: dict[object, list[_Member]] = defaultdict(list)
    for path, weighting, rows in zip(paths, weightings, takes_part, strict=True):
        # A mean of units errs less than any one control, so its units stand for it.
        is_mean = path.members and path.shocks is not None
        for share, unit in path.members if is_mean else ((1.0, path),):
            key = unit if unit.cluster is None else unit.cluster[0]
            blocks[key].append(_Member(share, unit, weighting, rows))
    return list(blocks.values())


def _passed_on(path: TreatedPath, weighting: Weighting) -> Array:
    """Effects by controls: what each control's own shock adds to this unit's error."""
    assert path.shocks is not None and path.leaning is not None
    return np.nan_to_num(path.weigh_errors(weighting, path.shocks)) * path.leaning


def _shared_errors(
    paths: Sequence[TreatedPath],
    weightings: Sequence[Weighting],
    blocks: list[list[_Member]],
    rng: np.random.Generator,
) -> Array:
    """What the controls add to several blocks at once: the whole, less what each has alone."""
    lists = {id(path.controls): path.controls for path in paths}  # a cohort's units share theirs
    controls = {j: k for k, j in enumerate(dict.fromkeys(chain(*lists.values())))}
    places: dict[int, Positions | slice] = dict.fromkeys(lists, slice(None))
    if len(lists) > 1:
        places = {key: np.array([controls[j] for j in columns]) for key, columns in lists.items()}
    n = len(blocks[0][0].takes_part)
    together, alone = np.zeros((n, len(controls))), np.zeros(n)
    in_means = {unit for path in paths if path.shocks is not None for _, unit in path.members}
    for path, weighting in zip(paths, weightings, strict=True):
        if path.members and path.shocks is not None:
            together[:, places[id(path.controls)]] += _passed_on(path, weighting)
    for block in blocks:
        by_list: dict[int, Array] = {}
        for share, unit, weighting, _ in block:
            if unit.shocks is not None:
                key, own = id(unit.controls), share * _passed_on(unit, weighting)
                by_list[key] = by_list[key] + own if key in by_list else own
                if unit not in in_means:
                    together[:, places[key]] += own
        alone += sum(np.einsum("ij,ij->i", part, part) for part in by_list.values())
    whole = (together**2).sum(axis=1)
    is_shared = whole > alone * (1 + 1e-9)
    part = np.sqrt(np.divide(whole - alone, whole, np.zeros_like(whole), where=is_shared))
    errors = np.zeros((n, _ASSIGNMENTS))
    for first in range(0, len(controls), _BLOCK):
        some = together[:, first : first + _BLOCK]
        errors += some @ np.where(rng.random((some.shape[1], _ASSIGNMENTS)) < 0.5, -1.0, 1.0)
    return np.asarray(part[:, None] * errors)


def _centred(gaps: Array) -> Array:
    """Less each column's mean, and zero where it was not observed."""
    seen = ~np.isnan(gaps)
    return np.where(seen, gaps - gaps.sum(0, where=seen) / np.maximum(seen.sum(0), 1), 0)


def spread_of_sum(gaps: Array) -> tuple[float, Array]:
    """The root sum of squares of the columns' sum, and of each column, about their means."""
    centred = _centred(gaps)
    return float(np.linalg.norm(centred.sum(axis=1))), np.linalg.norm(centred, axis=0)


def _widening(blocks: list[list[_Member]]) -> Array:
    """For each effect, the variance of its blocks' earlier gaps in sum, over that one by one."""
    shape = len(blocks[0][0].takes_part), max(m.path.start for block in blocks for m in block)
    together, apart = np.zeros(shape), np.zeros(shape[0])
    for block in blocks:
        own = np.zeros(shape)
        for share, unit, weighting, _ in block:
            fitted = unit.fitted or unit
            gaps = (fitted.outcome - fitted.by_placebo_method)[: unit.start]
            sizes = share * unit.weigh_errors(weighting, np.ones((unit.n_post, 1)))
            own[:, : unit.start] += sizes * _centred(gaps[:, None]).T
        together += own
        apart += (own**2).sum(axis=1)
    return np.asarray(np.divide((together**2).sum(1), apart, np.ones_like(apart), where=apart > 0))


def _drawn(member: _Member, order: Positions) -> tuple[Array, Positions]:
    """Its errors in each assignment, and how many placebos each of its effects has."""
    share, unit, weighting, rows = member
    calibration = unit.calibration if unit.cluster is None else unit.cluster[1]
    assert calibration is not None
    own = share * unit.weigh_errors(weighting, calibration.errors)[rows]
    if (n := np.isfinite(own).sum(axis=1)).min(initial=own.shape[1]) == own.shape[1]:
        return own[:, order * own.shape[1] // _ASSIGNMENTS], n
    observed_first = np.take_along_axis(own, np.isnan(own).argsort(axis=1, kind="stable"), 1)
    return np.take_along_axis(observed_first, n[:, None] * order // _ASSIGNMENTS, 1), n


def _beyond_the_controls(blocks: list[list[_Member]], variances: Array) -> Array:
    """What pairs of blocks on one side of all the controls add to each effect's variance."""
    sides = np.array([np.mean([member.path.side for member in block]) for block in blocks])
    alike = [variances[sides == side] for side in (-1, 1)]
    pairs = np.sum([np.sqrt(some).sum(axis=0) ** 2 - some.sum(axis=0) for some in alike], axis=0)
    return np.asarray(_COMMON_BEYOND * pairs)


def assignment_errors(
    paths: Sequence[TreatedPath], weightings: Sequence[Weighting], takes_part: Sequence[Mask]
) -> list[Array]:
    """For each effect, the sizes of its placebo errors; none if a unit in it has no placebos."""
    rng, blocks = np.random.default_rng(0), _blocks(paths, weightings, takes_part)
    errors = _shared_errors(paths, weightings, blocks, rng)
    passed_on, counts = (errors**2).mean(axis=1), np.full(len(errors), _ASSIGNMENTS)
    variances, in_time = np.zeros((len(blocks), len(errors))), False
    for block, variance in zip(blocks, variances, strict=True):
        first = block[0].path.calibration
        # Placebos in time go date by date, which keeps whatever the units have in common.
        by_date = first is not None and first.placebos.in_time
        order = np.arange(_ASSIGNMENTS) if by_date else rng.permutation(_ASSIGNMENTS)
        own, in_time = np.zeros_like(errors), in_time or by_date
        for member in block:
            drawn, n = (0.0, 0) if member.path.calibration is None else _drawn(member, order)
            own[member.takes_part] += drawn
            counts[member.takes_part] = np.minimum(counts[member.takes_part], n)
        if len(blocks) > 1 and not by_date:
            # Unequal scales can move the placebos' mean off zero, and over many units it adds up.
            own -= own.mean(axis=1, keepdims=True)
        errors += own
        variance[:] = np.nan_to_num(np.einsum("ij,ij->i", own, own)) / _ASSIGNMENTS
    if len(blocks) > 1 and not in_time:
        apart = variances.sum(axis=0)
        allowed = apart + passed_on
        # The earlier gaps also hold what the controls pass on, which is not to count twice.
        needed = np.maximum(
            apart * _widening(blocks), allowed + _beyond_the_controls(blocks, variances)
        )
        errors *= np.sqrt(np.divide(needed, allowed, np.ones_like(apart), where=allowed > 0))[
            :, None
        ]
    sizes = np.sort(np.abs(errors), axis=1)
    return [
        row[(2 * np.arange(n) + 1) * _ASSIGNMENTS // max(2 * n, 1)]
        for row, n in zip(sizes, counts, strict=True)
    ]
