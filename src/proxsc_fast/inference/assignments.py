"""The errors of an average over treated units, from placebo assignments.

An assignment gives each treated unit a control's placebo error at that unit's own date, on that
unit's own scale. Drawing k different controls of n would understate the error twice over. The
controls' errors nearly sum to zero, so their mean would have variance v (1/k - 1/n). And the
treated units all lean on the same controls, so the truth is v (1/k + 1/n). Therefore:

- controls are drawn with replacement, which gives v / k, also where k exceeds n;
- each control's own placebo error is added with a random sign, as far as several treated units
  lean on it, which gives the rest.

Many assignments know no more than the n placebos that they are made from. So they are reduced to
n evenly spaced quantiles, and the interval follows the one rule. For one unit these are its own
placebos' errors, and the interval is that of a single fit.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from proxsc_fast._types import Array, Mask
from proxsc_fast.inference.paths import TreatedPath, Weighting, weigh_observed

_ASSIGNMENTS = 4000
_BLOCK = 256  # controls whose signs are held at once


def _members(path: TreatedPath) -> tuple[tuple[float, TreatedPath], ...]:
    """A mean of units errs less than any one control, so its units stand for it."""
    return path.members if path.members and path.shocks is not None else ((1.0, path),)


def _passed_on(path: TreatedPath, weighting: Weighting) -> Array:
    """Effects by controls: what each control's own shock adds to this unit's error."""
    assert path.shocks is not None and path.leaning is not None
    return np.nan_to_num(weigh_observed(weighting, path.shocks)) * path.leaning


def _shared_errors(
    paths: Sequence[TreatedPath], weightings: Sequence[Weighting], n: int, rng: np.random.Generator
) -> Array:
    """What the controls add to several units at once: the whole, less what each has alone."""
    lists = {id(path.controls): path.controls for path in paths}  # a cohort's units share theirs
    controls = {j: k for k, j in enumerate(dict.fromkeys(chain(*lists.values())))}
    places = {key: np.array([controls[j] for j in columns]) for key, columns in lists.items()}
    together, alone = np.zeros((n, len(controls))), np.zeros(n)
    for path, weighting in zip(paths, weightings, strict=True):
        if path.shocks is None:
            continue
        together[:, places[id(path.controls)]] += _passed_on(path, weighting)
        for share, member in _members(path):
            if member.shocks is not None:
                alone += ((share * _passed_on(member, weighting)) ** 2).sum(axis=1)
    whole = (together**2).sum(axis=1)
    is_shared = whole > alone * (1 + 1e-9)
    part = np.sqrt(np.divide(whole - alone, whole, np.zeros_like(whole), where=is_shared))
    errors = np.zeros((n, _ASSIGNMENTS))
    for first in range(0, len(controls), _BLOCK):
        block = together[:, first : first + _BLOCK]
        errors += block @ np.where(rng.random((block.shape[1], _ASSIGNMENTS)) < 0.5, -1.0, 1.0)
    return np.asarray(part[:, None] * errors)


def assignment_errors(
    paths: Sequence[TreatedPath], weightings: Sequence[Weighting], takes_part: Sequence[Mask]
) -> list[Array]:
    """For each effect, the sizes of its placebo errors; none if a unit in it has no placebos."""
    rng = np.random.default_rng(0)
    errors = _shared_errors(paths, weightings, len(takes_part[0]), rng)
    counts = np.full(len(errors), _ASSIGNMENTS)
    for path, weighting, rows in zip(paths, weightings, takes_part, strict=True):
        for share, member in _members(path):
            if member.calibration is None:
                counts[rows] = 0
                continue
            # Placebos in time go date by date, which keeps whatever the units have in common.
            in_time, n = member.calibration.placebos.in_time, len(member.calibration.placebos)
            order = np.arange(_ASSIGNMENTS) if in_time else rng.permutation(_ASSIGNMENTS)
            errors[rows] += share * member.errors(weighting)[rows][:, order * n // _ASSIGNMENTS]
            counts[rows] = np.minimum(counts[rows], n)
    sizes = np.sort(np.abs(errors), axis=1)
    return [
        row[(2 * np.arange(n) + 1) * _ASSIGNMENTS // max(2 * n, 1)]
        for row, n in zip(sizes, counts, strict=True)
    ]
