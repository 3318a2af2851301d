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

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.many.fitting import Fitted

_ASSIGNMENTS = 4000


def _members(fit: Fitted) -> tuple[tuple[float, Fitted], ...]:
    """A mean of units errs less than any one control, so its units stand for it."""
    return fit.members if fit.members and fit.shocks is not None else ((1.0, fit),)


def own_errors(fit: Fitted, contrasts: Array) -> Array:
    """Contrasts of the later periods, by placebos, on this unit's scale."""
    assert fit.placebos is not None
    return contrasts @ fit.placebos.errors(np.ones(fit.n_post))


def _shared_errors(
    fits: Sequence[Fitted], contrasts: Sequence[Array], rng: np.random.Generator
) -> Array:
    """What the controls add to several units at once: the whole, less what each has alone."""
    controls = dict.fromkeys(j for fit in fits for j in fit.cohort.controls)
    place = {column: j for j, column in enumerate(controls)}
    together, alone = np.zeros((len(contrasts[0]), len(place))), np.zeros(len(contrasts[0]))
    for fit, contrast in zip(fits, contrasts, strict=True):
        if fit.shocks is None:
            continue
        together[:, [place[j] for j in fit.cohort.controls]] += contrast @ fit.shocks * fit.leaning
        for share, member in _members(fit):
            if member.shocks is not None:
                alone += ((share * contrast @ member.shocks * member.leaning) ** 2).sum(axis=1)
    whole = (together**2).sum(axis=1)
    is_shared = whole > alone * (1 + 1e-9)
    part = np.sqrt(np.divide(whole - alone, whole, np.zeros_like(whole), where=is_shared))
    signs = np.where(rng.random((len(place), _ASSIGNMENTS)) < 0.5, -1.0, 1.0)
    return np.asarray(part[:, None] * together @ signs)


def assignment_errors(fits: Sequence[Fitted], contrasts: Sequence[Array]) -> list[Array]:
    """For each average, the sizes of its placebo errors; none if a unit in it has no placebos.

    `contrasts` holds for each fit its weights in the averages: averages by later periods.
    """
    rng = np.random.default_rng(0)
    errors = _shared_errors(fits, contrasts, rng)
    counts = np.full(len(errors), _ASSIGNMENTS)
    for fit, contrast in zip(fits, contrasts, strict=True):
        rows = np.flatnonzero(contrast.any(axis=1))
        for share, member in _members(fit):
            if member.placebos is None:
                counts[rows] = 0
                continue
            # Placebos in time go date by date, which keeps whatever the units have in common.
            in_time, n = member.placebos.in_time, len(member.placebos.names)
            order = np.arange(_ASSIGNMENTS) if in_time else rng.permutation(_ASSIGNMENTS)
            errors[rows] += own_errors(member, share * contrast[rows])[:, order * n // _ASSIGNMENTS]
            counts[rows] = np.minimum(counts[rows], n)
    sizes = np.sort(np.abs(errors), axis=1)
    return [
        row[(2 * np.arange(n) + 1) * _ASSIGNMENTS // max(2 * n, 1)]
        for row, n in zip(sizes, counts, strict=True)
    ]
