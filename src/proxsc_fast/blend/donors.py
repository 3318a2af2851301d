"""Which controls get weights, and which serve as placebos."""

from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Mask, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.rare_events import share_of_zeros


def is_varying(series: Array) -> Mask:
    """Whether each row changes by more than rounding."""
    low, high = series.min(-1), series.max(-1)
    return np.asarray(high - low > 1e-13 * np.maximum(high, -low))


def varies(series: Array) -> Positions:
    return np.flatnonzero(is_varying(series))


def centred(series: Array, n_pre: int) -> Array:
    """Each row less its mean before the date. A constant row becomes exactly zero there."""
    moved = series - series[..., :1]
    moved -= moved[..., :n_pre].mean(-1, keepdims=True)
    moved[~is_varying(series[..., :n_pre]), :n_pre] = 0
    return moved


def _distinct(series: Array) -> tuple[Positions, Positions]:
    """The first of each set of equal rows, and each row's set."""
    # Sorting by the bytes makes the result the same to the last bit in any order of the columns.
    values = np.ascontiguousarray(series + 0.0)
    keys = values.view(np.dtype((np.void, values.strides[0]))).ravel()
    _, first, repeats = np.unique(keys, return_index=True, return_inverse=True)
    return first, repeats


def _variability(series: Array) -> Array:
    """Later periods count for more, which parts series with the same values in another order."""
    later = np.exp(np.linspace(0, 1, series.shape[-1]))
    largest = np.abs(series).max((-2, -1), keepdims=True)
    variability: Array = np.sqrt((series / largest) ** 2 @ later)
    return variability


def _spread_evenly(series: Array) -> Positions:
    """All the rows, or an even spread of them from the least to the most variable."""
    n = len(series)
    if n <= tuning.MOST_PLACEBOS:
        return np.arange(n)
    ranks = (2 * np.arange(tuning.MOST_PLACEBOS) + 1) * n // (2 * tuning.MOST_PLACEBOS)
    return np.argsort(_variability(series), kind="stable")[ranks]


def _thinned(before: Array, needed: Positions) -> Positions:
    """The rows that stay, from the least to the most variable.

    One stays in each equal step of rank plus variability, so the few large ones all do.
    """
    variability = _variability(before)
    order = np.argsort(variability, kind="stable")
    if len(order) <= tuning.MOST_DONORS:
        return order
    places = np.linspace(0, 1, len(order)) + variability[order] / variability.max()
    steps = np.floor(places * (tuning.MOST_DONORS - tuning.MOST_PLACEBOS - 1) / 2)
    kept: Positions = order[(np.diff(steps, prepend=-1) > 0) | np.isin(order, needed)]
    return kept


class Donors(NamedTuple):
    """The distinct controls that vary before the date, from the least to the most variable."""

    values: Array  # donors x all periods
    rows: Positions  # for each column, its donor, or -1 if it is constant or thinned out
    placebos: Positions  # columns
    n_constant: int
    n_distinct: int  # of those that vary
    has_rare_events: bool

    def weights_by_column(self, weights: Array) -> Array:
        """The columns that make up a donor split its weight equally."""
        counts = np.bincount(self.rows + 1)[1:]
        return np.append(weights / counts, 0)[self.rows]


def plain_donors(controls: Array, n_pre: int) -> tuple[Mask, Positions]:
    """For each panel: whether every control is a donor and a placebo, and their order as donors."""
    before = controls[..., :n_pre]
    variability = _variability(centred(before, n_pre))
    ordered = np.sort(variability)
    is_plain = is_varying(before).all(1) & (np.diff(ordered) > 1e-9 * ordered[:, 1:]).all(1)
    is_plain &= share_of_zeros(before.reshape(-1, controls.shape[1] * n_pre)) < tuning.RARE_ZEROS
    is_plain &= tuning.FEWEST_CONTROLS <= controls.shape[1] <= tuning.MOST_PLACEBOS
    return is_plain, np.argsort(variability)


def choose_donors(controls: Array, n_pre: int) -> Donors:
    """Identical controls count once.

    With rare events, controls match by chance. To count them once would select on their later
    values, so those with the same history before the date are averaged instead.
    """
    varying = varies(controls[:, :n_pre])
    values = controls[varying]
    first, sets = _distinct(values)
    has_rare_events = False
    if share_of_zeros(values[:, :n_pre].ravel()) >= tuning.RARE_ZEROS:
        histories = _distinct(values[:, :n_pre])
        if has_rare_events := len(histories[0]) >= tuning.FEWEST_CONTROLS:
            first, sets = histories
    distinct = values[first]
    if has_rare_events:
        totals = np.zeros_like(distinct[:, n_pre:])
        np.add.at(totals, sets, values[:, n_pre:])
        distinct[:, n_pre:] = totals / np.bincount(sets)[:, None]
    rows = np.full(len(controls), -1, np.intp)
    rows[varying] = sets
    candidates = np.arange(len(controls)) if has_rare_events else varying[first]
    placebos = np.sort(candidates[_spread_evenly(centred(controls[candidates], n_pre))])
    kept = _thinned(centred(distinct[:, :n_pre], n_pre), rows[placebos])
    renumbered = np.full(len(first) + 1, -1, np.intp)
    renumbered[kept] = np.arange(len(kept))
    n_constant = len(controls) - len(varying)
    return Donors(
        distinct[kept], renumbered[rows], placebos, n_constant, len(first), has_rare_events
    )
