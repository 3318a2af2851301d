"""Several layouts on a stack of panels, in one pass of the core over each panel."""

from collections.abc import Sequence

import numpy as np

from proxsc_fast._core import Field
from proxsc_fast._types import Array
from proxsc_fast.gmm._engines import EnginePool
from proxsc_fast.gmm._plan import build_plan
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import learn_preprocessing
from proxsc_fast.spec.columns import Expansion
from proxsc_fast.spec.covariance import NO_VARIANCE
from proxsc_fast.spec.options import Options

_COPIED_CELLS = 1 << 18  # bases and preprocessing are computed for this many values at a time


def sharing_key(options: Options, layout: Layout) -> object:
    """Equal for fits that one pass can serve together; None if the core cannot finish alone."""
    rescales_offset = options.scale and options.h_offset is not None
    if layout.hac == NO_VARIANCE or options.has_custom_bridge or rescales_offset:
        return None
    if layout.is_regression:
        return layout
    effect = (a if a is None else a.tobytes() for a in (layout.effect.shape, layout.effect.weights))
    return (options.detrend, options.scale, *effect)


def _preprocessed(stack: Arrays, specification: Options) -> tuple[Arrays, Array]:
    """The stack as its fits see it, and each panel's scale of the outcome."""
    if not specification.preprocesses:
        return stack, np.ones(len(stack.y))
    steps, panels = np.arange(stack.y.shape[1], dtype=np.float64), []
    with np.errstate(all="ignore"):  # the core refuses what is not finite
        for raw in map(stack.panel, range(len(stack.y))):
            learned = learn_preprocessing(raw, steps, specification.detrend, specification.scale)
            panels.append(learned.apply(raw))
    y, w, z, x, _, scales = (np.array(part) for part in zip(*panels, strict=True))
    return Arrays(y, w, z, x, stack.n_pre), scales


class StackSolver:
    """For layouts with one `sharing_key`. Each distinct bridge is solved once."""

    def __init__(self, layouts: Sequence[Layout], options: Options, example: Arrays) -> None:
        plan = build_plan(layouts, example)
        self._engines, self._options = EnginePool(plan), options
        copied = sum(source.width for source in plan.sources if isinstance(source, Expansion))
        copied += options.preprocesses * sum(plan.widths)
        self.most_panels = max(1, _COPIED_CELLS // (copied * len(example.y))) if copied else None

    def solve(self, stack: Arrays, records: Array) -> None:
        """Fill `records`, panels by layouts by fields, for at most `most_panels` panels."""
        arrays, scales = _preprocessed(stack, self._options)
        self._engines.fit_stack(arrays, records)
        records[:, :, : Field.STATUS] *= scales[:, None, None]
