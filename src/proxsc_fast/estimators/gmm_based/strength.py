"""How well the proxies predict the donors, where they outnumber the periods."""

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.gmm.solution import Solution
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.terms import Terms, term_matrix

_SPARE_COMPONENTS = 2


def _orthonormal(matrix: Array) -> Array:
    """A basis of the columns' span, strongest direction first."""
    left, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(left[:, sizes > 1e-10 * sizes[0]])


def with_strength(problem: Problem, layout: Layout, solution: Solution) -> Solution:
    """The Cragg-Donald F of the proxies' first principal components, if they have none as a whole.

    As many proxies as periods predict anything exactly. Their components are found without the
    donors, so noise gains nothing by chance.
    """
    h, n_pre = layout.h, layout.n_pre
    if h is None or len(h.instruments.names) + 1 < n_pre or h.custom or layout.is_regression:
        return solution
    shared = [j for j, column in enumerate(h.regressors.columns) if column in h.instruments.columns]
    included = _orthonormal(term_matrix(h.regressors.pick(shared), problem.arrays)[:n_pre])

    def beyond_included(terms: Terms) -> Array:
        own = [j for j, c in enumerate(terms.columns) if c not in h.regressors.pick(shared).columns]
        matrix = term_matrix(terms.pick(own), problem.arrays)[:n_pre, 1:]
        matrix = matrix - included @ (included.T @ matrix)
        sizes = np.linalg.norm(matrix, axis=0)
        return _orthonormal(matrix / np.where(sizes > 0, sizes, 1))

    if len(shared) == len(h.regressors):
        return solution
    donors, free = beyond_included(h.regressors), n_pre - included.shape[1]
    count = min(donors.shape[1] + _SPARE_COMPONENTS, free - 1)
    if count < donors.shape[1]:
        return solution
    components = beyond_included(h.instruments)[:, :count]
    explained = np.linalg.svd(components.T @ donors, compute_uv=False)[-1] ** 2
    strength = explained / max(1 - explained, 1e-300) * (free - count) / count
    return solution._replace(h_strength=float(strength))
