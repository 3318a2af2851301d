"""One comparison of our number with R's."""

import math
from dataclasses import dataclass

import numpy as np

from proxsc_fast.api.internals import Array

AT_ESTIMATE, OPTIMISER, PAPER = "at our estimate", "R's optimiser", "paper's settings"
OWN_FIT, BORROWED = "R's own fit", "the blend's placebos"
AGREES, EXPLAINED, DIFFERS = "agrees", "explained", "differs"
UNCHECKED, INFORMATION = "not checked", "information"
STATUS = "status"  # the quantity of the row that only a failed search has

TOLERANCE = 1e-8


@dataclass(frozen=True)
class Row:
    """For a matrix, `ours` and `r` are the entry that differs most."""

    comparison: str
    quantity: str
    ours: float = math.nan
    r: float = math.nan
    difference: float = math.nan
    tolerance: float = math.nan
    verdict: str = UNCHECKED
    note: str = ""


def compared(
    comparison: str,
    quantity: str,
    ours: Array | float,
    theirs: Array | str,
    unit: Array | float,
    tolerance: Array | float = TOLERANCE,
) -> Row:
    """Differences are counted in `unit`. That and `tolerance` broadcast against the values."""
    if isinstance(theirs, str):
        single = float(ours) if np.ndim(ours) == 0 else math.nan
        return Row(comparison, quantity, single, note=f"R stopped: {theirs}")
    same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    with np.errstate(all="ignore"):
        gaps = np.where(same, 0.0, np.abs(ours - theirs) / unit)
    is_within = gaps <= tolerance
    shown = gaps if is_within.all() else np.where(is_within, 0, gaps)
    worst = int(np.argmax(shown) if gaps.any() else np.argmax(np.abs(ours)))  # NaN counts as most
    there = (float(v.flat[worst]) for v in np.broadcast_arrays(ours, theirs, gaps, tolerance))
    ours_there, theirs_there, gap, allowed = there
    verdict = AGREES if is_within.all() else DIFFERS
    return Row(comparison, quantity, ours_there, theirs_there, gap, allowed, verdict)
