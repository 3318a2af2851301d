"""Many panels of one shape under many specifications."""

import math
from collections.abc import Sequence

import numpy as np

from proxsc_fast._core import Field
from proxsc_fast._types import Array
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.estimators.fitting import fit_numbered
from proxsc_fast.estimators.gmm_based.estimator import GmmEstimator
from proxsc_fast.estimators.interface import CONVERGED
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.estimators.weight_based.stacks import StackEstimator, StackFits, fit_stack
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.gmm.solution import STATUSES
from proxsc_fast.gmm.stacks import StackSolver, sharing_key
from proxsc_fast.inference.calibration import CalibratedEstimate
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.problem import Problem

# A panel that a single fit would refuse with an error has the status "invalid".
BATCH_STATUSES = (*STATUSES, "invalid")
_INVALID = len(STATUSES)
# The columns of a batch's results, each with its value for a fit that is invalid.
COLUMNS: dict[str, float] = {
    "att": math.nan,
    "std_error": math.nan,
    "status": _INVALID,  # indexes BATCH_STATUSES
    "objective": math.nan,
    "effective_periods": math.nan,
    "df": math.inf,
}
_FIELDS = [Field[name.upper()] for name in COLUMNS]


def error_text(error: Exception) -> str:
    """To quote in a message. The package's own errors keep their placeholders."""
    return f"{type(error).__name__}: {error.text if isinstance(error, ProxscError) else error}"


def _columns(fits: StackFits) -> Array:
    columns: dict[str, Array | float] = {
        **COLUMNS,
        "att": fits.att,
        "status": STATUSES.index(CONVERGED),
        "objective": fits.objective,
        "effective_periods": fits.effective_periods,
    }
    if fits.errors.size:
        columns["std_error"] = np.sqrt(np.mean(fits.errors**2, axis=0))
        columns["df"] = CalibratedEstimate.of(0.0, fits.errors[:, 0]).df
    return np.array(np.broadcast_arrays(*columns.values()))


class Batch:
    """Specifications planned for panels shaped like `example`. Threads may share it.

    Those that solve moment equations share one pass of the core over each panel, and each bridge
    is solved once. Those that are defined by weights take many panels at once, with their placebos.
    The others, and any with a user's Bridge, are fitted a panel at a time.
    """

    def __init__(self, specifications: Sequence[Options], example: Arrays) -> None:
        self._specifications = specifications
        labels = Labels.numbered(example)
        sharing: dict[object, dict[int, Layout]] = {}
        self._singly = []
        self._weighted: dict[int, tuple[StackEstimator, Problem]] = {}
        for number, specification in enumerate(specifications):
            estimator = find_estimator(specification.method)
            problem = Problem(specification, labels, example, None, example)
            estimator.check_roles(problem)
            layout = estimator.layout(problem) if isinstance(estimator, GmmEstimator) else None
            if layout and (key := sharing_key(layout)):
                sharing.setdefault(key, {})[number] = layout
            elif isinstance(estimator, StackEstimator):
                self._weighted[number] = estimator, problem
            else:
                self._singly.append(number)
        self._groups = []
        for group in sharing.values():
            try:
                self._groups.append((list(group), StackSolver(list(group.values()), example)))
            except SpecificationError:  # single fits find out which specification
                self._singly += group

    def _fit_one(
        self, panel: Arrays, number: int, errors: dict[int, str]
    ) -> tuple[Sequence[float], Sequence[float]]:
        """Its COLUMNS, and its placebos' errors."""
        try:
            result = fit_numbered(self._specifications[number], panel)
            estimate, found = result.estimate, result.diagnostics
        except Exception as error:  # a user's function may raise anything
            errors.setdefault(number, error_text(error))
            return list(COLUMNS.values()), ()
        values = estimate.value, estimate.std_error, STATUSES.index(result.status)
        placebos = estimate.errors if isinstance(estimate, CalibratedEstimate) else ()
        return (*values, found.objective, found.effective_periods, estimate.df), placebos

    def fit(
        self, stack: Arrays, placebos: dict[tuple[int, int], Sequence[float]] | None = None
    ) -> tuple[dict[str, Array], dict[int, str]]:
        """The COLUMNS, each panels by specifications; and each specification's first error.

        Never raises for a bad panel, and issues no warnings. `placebos` is given the errors behind
        each calibrated fit, by panel and specification.
        """
        n_panels = len(stack.y)
        table = np.empty((len(COLUMNS), n_panels, len(self._specifications)))
        alone: list[tuple[int, int]] = []
        for numbers, solver in self._groups:
            for rows, records in solver.solve(stack):
                table[:, rows, numbers] = records.transpose(2, 0, 1)[_FIELDS]
                # The core refuses a panel as a whole; some specifications may still fit it.
                refused = np.argwhere(records[:, :, Field.STATUS] >= _INVALID).tolist()
                alone += [(rows.start + i, numbers[j]) for i, j in refused]
        for number, (estimator, problem) in self._weighted.items():
            is_left = np.ones(n_panels, bool)
            for fits in fit_stack(estimator, problem, stack):
                table[:, fits.rows, number], is_left[fits.rows] = _columns(fits), False
                if placebos is not None and fits.errors.size:
                    places = ((row, number) for row in fits.rows.tolist())
                    placebos.update(zip(places, fits.errors.T.tolist(), strict=True))
            alone += [(row, number) for row in np.flatnonzero(is_left).tolist()]
        alone += [(row, number) for number in self._singly for row in range(n_panels)]
        errors: dict[int, str] = {}
        for row, number in alone:
            table[:, row, number], sizes = self._fit_one(stack.panel(row), number, errors)
            if placebos is not None and sizes:
                placebos[row, number] = sizes
        return dict(zip(COLUMNS, table, strict=True)), errors
