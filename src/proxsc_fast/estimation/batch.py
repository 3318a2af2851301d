"""Many panels of one shape, and many specifications, in one call to the core."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from proxsc_fast._core import Field
from proxsc_fast._types import Array
from proxsc_fast.errors import DataError, SpecificationError, warn
from proxsc_fast.estimation.from_arrays import pose_arrays
from proxsc_fast.estimation.problem import Solver
from proxsc_fast.estimation.solution import STATUSES, solve
from proxsc_fast.estimation.specification import Specification
from proxsc_fast.gmm.layout import Design, build_design
from proxsc_fast.gmm.plan import build_plan
from proxsc_fast.panel.arrays import Arrays, as_arrays
from proxsc_fast.panel.labels import Labels
from proxsc_fast.panel.preprocess import learn_preprocessing
from proxsc_fast.spec.columns import Expansion

# A panel that a single fit would refuse with an error has the status "invalid".
BATCH_STATUSES = (*STATUSES, "invalid")
_INVALID = len(STATUSES)
_FIELDS = [Field.ATT, Field.STD_ERROR, Field.STATUS, Field.OBJECTIVE, Field.EFFECTIVE_PERIODS]
_COPIED_CELLS = 1 << 18  # bases and preprocessing are computed for this many values at a time


class BatchResult(NamedTuple):
    """Each is panels by specifications. `status` indexes BATCH_STATUSES."""

    att: Array
    std_error: Array
    status: Array
    objective: Array
    effective_periods: Array
    df: Array
    errors: dict[int, str]  # by specification, the first error that was raised


class _Group(NamedTuple):
    """Specifications that one pass of the core can serve."""

    numbers: list[int]
    solver: Solver
    first: Specification


def _group_key(number: int, specification: Specification, design: Design) -> object:
    if design.method == "ols":
        return number
    effect = (a if a is None else a.tobytes() for a in (design.effect.shape, design.effect.weights))
    return (specification.detrend, specification.scale, *effect)


def _preprocessed(stack: Arrays, specification: Specification) -> tuple[Arrays, Array]:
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


class Batch:
    """Specifications planned for panels shaped like `example`. Threads may share it.

    Those that the core can finish alone share one pass over each panel, and each bridge is
    solved once. The others are fitted a panel at a time, with the same kernels.
    """

    def __init__(self, specifications: Sequence[Specification], example: Arrays) -> None:
        self._specifications = specifications
        names = Labels.numbered(example).names
        designs: dict[object, dict[int, Design]] = {}
        self._singly = []
        for number, specification in enumerate(specifications):
            design = build_design(specification, example, names)
            rescales_offset = specification.scale and specification.h_offset is not None
            if not specification.in_one_pass or specification.has_custom_bridge or rescales_offset:
                self._singly.append(number)
            else:
                designs.setdefault(_group_key(number, specification, design), {})[number] = design
        self._groups = []
        for group in designs.values():
            members = [specifications[number] for number in group]
            plan = build_plan(list(group.values()), [member.kernel for member in members], example)
            self._groups.append(_Group(list(group), Solver(plan), members[0]))

    def _fit_one(self, stack: Arrays, row: int, number: int, out: BatchResult) -> None:
        try:
            problem, solver = pose_arrays(self._specifications[number], stack.panel(row))
            found = solve(problem, solver)
        except Exception as error:  # a user's function may raise anything
            out.errors.setdefault(number, f"{type(error).__name__}: {error}")
            out.status[row, number] = _INVALID
            return
        scale = problem.arrays.y_scale
        values = found.att * scale, found.std_error * scale, found.code, found.objective
        for column, value in zip(
            out[:6], (*values, found.effective_periods, found.df), strict=True
        ):
            column[row, number] = value

    def _fit_group(self, stack: Arrays, rows: slice, group: _Group, out: BatchResult) -> None:
        records = np.empty((rows.stop - rows.start, len(group.numbers), Field.N_FIELDS))
        try:
            arrays, scales = _preprocessed(stack.panel(rows), group.first)
            group.solver.fit_stack(arrays, records)
            records[:, :, : Field.STATUS] *= scales[:, None, None]
        except Exception:  # from a user's basis; single fits find out which panel
            records[:] = math.nan
            records[:, :, Field.STATUS] = _INVALID
        for column, field in zip(out[:5], _FIELDS, strict=True):
            column[rows, group.numbers] = records[:, :, field]
        # The core refuses a panel as a whole; some specifications may still fit it.
        for i, j in np.argwhere(records[:, :, Field.STATUS] >= _INVALID).tolist():
            self._fit_one(stack, rows.start + i, group.numbers[j], out)

    def fit(self, stack: Arrays) -> BatchResult:
        """Never raises for a bad panel, and issues no warnings."""
        n_panels, n_periods = stack.y.shape
        table = np.full((6, n_panels, len(self._specifications)), math.nan)
        table[5] = math.inf
        out = BatchResult(table[0], table[1], table[2], table[3], table[4], table[5], {})
        for group in self._groups:
            plan = group.solver.plan
            copied = sum(s.width for s in plan.sources if isinstance(s, Expansion))
            copied += group.first.preprocesses * sum(plan.widths)
            step = max(1, _COPIED_CELLS // (copied * n_periods) if copied else n_panels)
            for first in range(0, n_panels, step):
                self._fit_group(stack, slice(first, min(first + step, n_panels)), group, out)
        for number in self._singly:
            for row in range(n_panels):
                self._fit_one(stack, row, number, out)
        return out


def _named(specifications: object, options: dict[str, Any]) -> dict[str, Specification]:
    if specifications is None:
        known = Specification().options()
        if unknown := [name for name in options if name not in known]:
            raise SpecificationError(f"{unknown[0]} is not an option. Use {', '.join(known)}.")
        return {"": Specification(**options)}
    if options:
        raise SpecificationError(
            f"{', '.join(options)} cannot go with specifications. Put options in each of those."
        )
    named = specifications if isinstance(specifications, Mapping) else {"": specifications}
    if not named or not all(isinstance(item, Specification) for item in named.values()):
        raise SpecificationError(
            "specifications must be a Specification, or a dict of them by name."
        )
    return dict(named)


def fit_batch(
    y: ArrayLike,
    w: ArrayLike,
    z: ArrayLike | None,
    n_pre: int,
    specifications: Specification | Mapping[str, Specification] | None = None,
    *,
    x: ArrayLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit a stack of panels inside the compiled core, without the GIL.

    `y` is panels by periods; `w`, `z` and `x` are panels by periods by series. Give a
    `Specification`, its options, or a dict of them by name, which then share their bridges.
    Returns one row a fit: `panel`, `specification` (for a dict), `att`, `std_error`, `status`,
    `objective`, `effective_periods` and `df`. A panel that `fit_arrays` would refuse has the
    status "invalid". One warning counts the fits that did not converge.
    """
    named = _named(specifications, options)
    stack = as_arrays(y, w, z, x, n_pre, is_stack=True)
    if not len(stack.y):
        raise DataError("y holds no panels. Give at least one.")
    result = Batch(list(named.values()), stack.panel(0)).fit(stack)
    status = np.array(BATCH_STATUSES, dtype=object)[result.status.ravel().astype(int)]
    columns: dict[str, Any] = {"panel": np.repeat(np.arange(len(stack.y)), len(named))}
    if isinstance(specifications, Mapping):
        columns["specification"] = list(named) * len(stack.y)
    for name, values in zip(BatchResult._fields[:6], result[:6], strict=True):
        columns[name] = status if name == "status" else values.ravel()
    if result.status.any():
        counts = pd.Series(status[status != "converged"]).value_counts()
        listed = ", ".join(f"{count} {name}" for name, count in counts.items())
        cause = next((f" The first error was {text}" for text in result.errors.values()), "")
        warn(f"Of {len(status)} fits, some have no standard error: {listed}.{cause}")
    return pd.DataFrame(columns)
