"""Several layouts on a stack of panels, in one pass of the core over each panel."""

from collections.abc import Iterator, Sequence

import numpy as np

from proxsc_fast._core import Field, Status
from proxsc_fast._types import Array
from proxsc_fast.gmm._engines import EnginePool
from proxsc_fast.gmm._plan import CorePlan, is_local
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import Nuisance, preprocess_stack, room_for, stack_of_one
from proxsc_fast.spec.columns import Expansion

_COPIED_CELLS = 1 << 18  # bases and preprocessing are computed for this many values at a time
_MOST_PANELS = 4096


def sharing_key(layout: Layout) -> object:
    """Equal for fits that one pass can serve together; None for those that it cannot serve."""
    options = layout.options
    if options.has_custom_bridge or options.simplex:
        return None
    if layout.is_regression:
        return layout
    effect = (a if a is None else a.tobytes() for a in (layout.effect.basis, layout.effect.weights))
    needs_more_versions = options.detrend is not None and not is_local(layout)
    is_centred = layout.h is None or layout.h.intercept
    return (options.detrend, options.scale, is_centred, needs_more_versions, *effect)


class StackSolver:
    """For layouts with one `sharing_key`. Each distinct bridge is solved once."""

    def __init__(self, layouts: Sequence[Layout], example: Arrays) -> None:
        self._options = layouts[0].options
        one = stack_of_one(example)
        plan = CorePlan(layouts, example, self._preprocessed(one, room_for(one))[1])
        self._engines = EnginePool(plan)
        copied = sum(source.width for source in plan.sources if isinstance(source, Expansion))
        copied += self._options.preprocesses * sum(plan.widths)
        if plan.trend and not plan.trend.only_shifts:
            copied *= 1 + plan.trend.n_versions
        self._most_panels = min(
            max(1, _COPIED_CELLS // (copied * len(example.y) or 1)), _MOST_PANELS
        )

    def _preprocessed(self, stack: Arrays, room: Array) -> tuple[Arrays, Nuisance | None]:
        if not self._options.preprocesses:
            return stack, None
        steps = np.arange(stack.y.shape[1], dtype=np.float64)
        return preprocess_stack(stack, steps, self._options.detrend, self._options.scale, room)

    def solve(self, stack: Arrays) -> Iterator[tuple[slice, Array]]:
        """Some panels at a time: their rows, and their records, panels by layouts by fields."""
        n_panels, step = len(stack.y), self._most_panels
        # All the parts use one block, as fresh memory costs as much as the preprocessing.
        room = room_for(stack.panel(slice(step * self._options.preprocesses)))
        for first in range(0, n_panels, step):
            rows = slice(first, min(first + step, n_panels))
            shape = rows.stop - first, len(self._engines.plan.models), Field.N_FIELDS
            records = np.empty(shape)
            try:
                with np.errstate(all="ignore"):  # the core refuses what is not finite
                    arrays, nuisance = self._preprocessed(stack.panel(rows), room)
                    self._engines.fit_stack(arrays, nuisance, records)
                    if self._options.scale:
                        records[:, :, : Field.STATUS] *= arrays.y_scale
            except Exception:  # from a user's basis; single fits find out which panel
                records[:] = np.nan
                records[:, :, Field.STATUS] = Status.NOT_FINITE
            yield rows, records
