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
from proxsc_fast.estimation.inputs import as_arrays
from proxsc_fast.estimation.labels import Labels
from proxsc_fast.estimation.problem import Solver
from proxsc_fast.estimation.solution import STATUSES, solve
from proxsc_fast.estimation.specification import Specification
from proxsc_fast.gmm.covariance import NO_VARIANCE
from proxsc_fast.gmm.plan import build_plan
from proxsc_fast.model.arrays import Arrays, Expansion
from proxsc_fast.model.design import Design, build_design

# A panel that a single fit would refuse with an error has the status "invalid".
BATCH_STATUSES = (*STATUSES, "invalid")
_INVALID = len(STATUSES)
_FIELDS = [Field.ATT, Field.STD_ERROR, Field.STATUS, Field.OBJECTIVE, Field.EFFECTIVE_PERIODS]
_EXPANDED_CELLS = 1 << 18  # bases are computed for this many values at a time


class BatchResult(NamedTuple):
    """Each is panels by specifications. `status` indexes BATCH_STATUSES."""

    att: Array
    std_error: Array
    status: Array
    objective: Array
    effective_periods: Array
    df: Array
    errors: dict[int, str]  # by specification, the first error that was raised


def _in_core(specification: Specification) -> bool:
    return not (
        specification.kernel is NO_VARIANCE
        or specification.preprocesses
        or specification.has_custom_bridge
    )


class Batch:
    """Specifications planned for panels shaped like `example`. Threads may share it.

    Those that the core can finish alone share one pass over each panel, and each bridge is
    solved once. The others are fitted a panel at a time, with the same kernels.
    """

    def __init__(self, specifications: Sequence[Specification], example: Arrays) -> None:
        self._specifications = specifications
        names = Labels.numbered(example).names
        groups: dict[object, dict[int, Design]] = {}
        self._singly = []
        for number, specification in enumerate(specifications):
            design = build_design(specification, example, names)
            if not _in_core(specification):
                self._singly.append(number)
                continue
            effect = [
                a if a is None else a.tobytes()
                for a in (design.effect.shape, design.effect.weights)
            ]
            groups.setdefault(number if design.method == "ols" else tuple(effect), {})[number] = (
                design
            )
        self._solvers = [
            (
                list(group),
                Solver(
                    build_plan(
                        list(group.values()), [specifications[j].kernel for j in group], example
                    )
                ),
            )
            for group in groups.values()
        ]

    def _fit_singly(self, stack: Arrays, rows: range, number: int, out: BatchResult) -> None:
        for row in rows:
            try:
                problem, solver = pose_arrays(self._specifications[number], stack.panel(row))
                found = solve(problem, solver)
            except Exception as error:  # a user's function may raise anything
                out.errors.setdefault(number, f"{type(error).__name__}: {error}")
                continue
            scale = problem.arrays.y_scale
            values = (found.att * scale, found.std_error * scale, found.code, found.objective)
            for column, value in zip(
                out[:6], (*values, found.effective_periods, found.df), strict=True
            ):
                column[row, number] = value

    def fit(self, stack: Arrays) -> BatchResult:
        """Never raises for a bad panel, and issues no warnings."""
        n_panels, n_periods = stack.y.shape
        table = np.full((6, n_panels, len(self._specifications)), math.nan)
        table[2], table[5] = _INVALID, math.inf
        out = BatchResult(table[0], table[1], table[2], table[3], table[4], table[5], {})
        for numbers, solver in self._solvers:
            expanded = sum(s.width for s in solver.plan.sources if isinstance(s, Expansion))
            step = max(1, _EXPANDED_CELLS // (expanded * n_periods) if expanded else n_panels)
            for first in range(0, n_panels, step):
                rows = range(first, min(first + step, n_panels))
                chunk = slice(rows.start, rows.stop)
                records = np.empty((len(rows), len(numbers), Field.N_FIELDS))
                try:
                    solver.fit_stack(stack.panel(chunk), records)
                    # The core refuses a panel as a whole; some specifications may still fit it.
                    refused = np.argwhere(records[:, :, Field.STATUS] >= _INVALID).tolist()
                    table[:5, chunk, numbers] = records[:, :, _FIELDS].transpose(2, 0, 1)
                except Exception:  # from a user's basis; find out below which panel
                    refused = [[i, j] for i in range(len(rows)) for j in range(len(numbers))]
                for i, j in refused:
                    out.status[first + i, numbers[j]] = _INVALID
                    self._fit_singly(stack, rows[i : i + 1], numbers[j], out)
        for number in self._singly:
            self._fit_singly(stack, range(n_panels), number, out)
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

    `y` is panels by periods; `w`, `z` and `x` are panels by periods by series. Give the options
    of `fit_arrays`, a `Specification`, or a dict of them by name, which then share their bridges.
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
