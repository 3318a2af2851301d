"""Many panels of one shape under many specifications."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxsc_fast._core import Field
from proxsc_fast._types import Array
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.estimators.fitting import fit_numbered
from proxsc_fast.estimators.gmm_based.estimator import GmmEstimator
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.gmm.solution import STATUSES
from proxsc_fast.gmm.stacks import StackSolver, sharing_key
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.problem import Problem

# A panel that a single fit would refuse with an error has the status "invalid".
BATCH_STATUSES = (*STATUSES, "invalid")
_INVALID = len(STATUSES)
_FIELDS = [
    Field.ATT,
    Field.STD_ERROR,
    Field.STATUS,
    Field.OBJECTIVE,
    Field.EFFECTIVE_PERIODS,
    Field.DF,
]


def error_text(error: Exception) -> str:
    """To quote in a message. The package's own errors keep their placeholders."""
    return f"{type(error).__name__}: {error.text if isinstance(error, ProxscError) else error}"


class BatchResult(NamedTuple):
    """Each is panels by specifications. `status` indexes BATCH_STATUSES."""

    att: Array
    std_error: Array
    status: Array
    objective: Array
    effective_periods: Array
    df: Array
    errors: dict[int, str]  # by specification, the first error that was raised


class Batch:
    """Specifications planned for panels shaped like `example`. Threads may share it.

    Those that solve moment equations share one pass of the core over each panel, and each bridge
    is solved once. The others, and any with a user's Bridge, are fitted a panel at a time.
    """

    def __init__(self, specifications: Sequence[Options], example: Arrays) -> None:
        self._specifications = specifications
        labels = Labels.numbered(example)
        sharing: dict[object, dict[int, Layout]] = {}
        self._singly = []
        for number, specification in enumerate(specifications):
            estimator = find_estimator(specification.method)
            problem = Problem(specification, labels, example, None, example)
            estimator.check_roles(problem)
            layout = estimator.layout(problem) if isinstance(estimator, GmmEstimator) else None
            if layout and (key := sharing_key(layout)):
                sharing.setdefault(key, {})[number] = layout
            else:
                self._singly.append(number)
        self._groups = []
        for group in sharing.values():
            try:
                self._groups.append((list(group), StackSolver(list(group.values()), example)))
            except SpecificationError:  # single fits find out which specification
                self._singly += group

    def _fit_one(self, stack: Arrays, row: int, number: int, out: BatchResult) -> None:
        try:
            result = fit_numbered(self._specifications[number], stack.panel(row))
            estimate, found = result.estimate, result.diagnostics
        except Exception as error:  # a user's function may raise anything
            out.errors.setdefault(number, error_text(error))
            for column in out[:5]:
                column[row, number] = math.nan
            out.status[row, number], out.df[row, number] = _INVALID, math.inf
            return
        values = estimate.value, estimate.std_error, STATUSES.index(result.status), found.objective
        for column, value in zip(
            out[:6], (*values, found.effective_periods, estimate.df), strict=True
        ):
            column[row, number] = value

    def _fit_group(
        self, stack: Arrays, numbers: list[int], solver: StackSolver, out: BatchResult
    ) -> None:
        for rows, records in solver.solve(stack):
            for column, field in zip(out[:6], _FIELDS, strict=True):
                column[rows, numbers] = records[:, :, field]
            # The core refuses a panel as a whole; some specifications may still fit it.
            for i, j in np.argwhere(records[:, :, Field.STATUS] >= _INVALID).tolist():
                self._fit_one(stack, rows.start + i, numbers[j], out)

    def fit(self, stack: Arrays) -> BatchResult:
        """Never raises for a bad panel, and issues no warnings."""
        n_panels = len(stack.y)
        table = np.full((6, n_panels, len(self._specifications)), math.nan)
        table[5] = math.inf
        out = BatchResult(table[0], table[1], table[2], table[3], table[4], table[5], {})
        for numbers, solver in self._groups:
            self._fit_group(stack, numbers, solver, out)
        for number in self._singly:
            for row in range(n_panels):
                self._fit_one(stack, row, number, out)
        return out
