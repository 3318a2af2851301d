"""Turning the core's refusal of a panel into an error that names the cause."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from proxsc_fast._core import Field, Status
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.gmm.layout import BridgeLayout, Layout
from proxsc_fast.gmm.longrun import cosine_stretches, refuse_prewhitening, variance_settings
from proxsc_fast.messages import option, remedy
from proxsc_fast.panel.labels import check_finite, check_values
from proxsc_fast.spec.covariance import HAC, INDEFINITE_KERNELS, Cosine
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.terms import Terms, term_matrix

_USERS = {"h": "donors", "q": "q_proxies"}


def _check_terms(problem: Problem, bridge: BridgeLayout) -> None:
    terms = bridge.regressors + bridge.instruments
    if bridge.offset:
        terms += Terms((f"{bridge.side}_offset",), (bridge.offset,))
    names = tuple(f"The term {name} of {bridge.side} or g_{bridge.side}" for name in terms.names)
    matrix = term_matrix(terms, problem.arrays)[:, 1:]
    check_values(matrix, names, problem.labels, "Change that basis, or scale the data.")


def _standardised(problem: Problem, terms: Terms, centred: bool) -> Array:
    matrix = term_matrix(terms, problem.arrays)[: problem.n_pre, 1:]
    deviations = matrix - matrix.mean(axis=0) if centred else matrix
    sizes = np.linalg.norm(deviations, axis=0)
    return np.asarray(
        deviations / np.where(sizes > 1e-12 * np.linalg.norm(matrix, axis=0), sizes, np.inf)
    )


def _weakest(matrix: Array, names: tuple[str, ...]) -> tuple[float, str]:
    """The smallest singular value, and the columns that take part in its direction."""
    _, sizes, directions = np.linalg.svd(np.linalg.qr(matrix, mode="r"))
    weights = np.abs(directions[-1])
    involved = [repr(name) for name, w in zip(names, weights, strict=True) if w > 1e-3]
    return float(sizes[-1]) if len(sizes) == len(names) else 0.0, ", ".join(involved)


def _check_rank(problem: Problem, bridge: BridgeLayout) -> None:
    if bridge.custom is not None or not bridge.regressors:
        return
    side, names = bridge.side, bridge.regressors.names
    regressors = _standardised(problem, bridge.regressors, bridge.intercept)
    size, involved = _weakest(regressors, names)
    if size < 1e-4:
        state = "are collinear" if "', '" in involved else "is constant"
        raise SpecificationError(
            f"{involved} {state} before treatment, so the coefficients of {side} cannot be told "
            f"apart. Remove one from {remedy(_USERS[side])} (or from the covariates or the basis "
            f"{side}, which needs no constant of its own)."
        )
    if bridge.link == "identity" and not bridge.ridge:
        instruments = _standardised(problem, bridge.instruments, bridge.intercept)
        size, involved = _weakest(instruments.T @ regressors / len(names), names)
        if size < 1e-8:
            raise SpecificationError(
                f"Too few instruments: before treatment the terms of g_{side} are collinear, "
                f"constant or unrelated to {involved}. Add "
                f"{'proxies' if side == 'h' else 'donors'} that differ, or use fewer "
                f"{remedy(_USERS[side])}."
            )


def _refuse_weight(layout: Layout) -> NoReturn:
    weight, cov = layout.options.weight, layout.options.covariance
    if isinstance(cov, HAC) and cov.kernel in INDEFINITE_KERNELS:
        raise SpecificationError(
            f"{option(weight=weight)} needs a positive definite covariance of the moments, and "
            f"{option(kernel=cov.kernel)} does not give one here. Use the default kernel."
        )
    raise SpecificationError(
        f"{option(weight=weight)} inverts the covariance of the {layout.n_moments} moments, which "
        f"is singular on these {layout.n_periods} periods. Use {remedy(weight='identity')}, or "
        "fewer proxies and smaller bases; or centre any series whose level dwarfs its variation."
    )


def explain_failure(problem: Problem, layout: Layout, record: Sequence[float]) -> NoReturn:
    """First for a weight or a variance that failed, and then for a bridge."""
    status, cov, n_periods = record[Field.STATUS], layout.options.covariance, layout.n_periods
    if status == Status.TOO_SHORT_FOR_COSINES:
        assert isinstance(cov, Cosine)
        nuisance = problem.nuisance()
        cosine_stretches(cov, len(nuisance.basis) if nuisance else n_periods, layout.n_pre)
    if status in (Status.TOO_SHORT_TO_PREWHITEN, Status.UNIT_ROOT):
        order = variance_settings(cov).prewhite
        refuse_prewhitening(int(status), order, record[Field.N_WHITENED], n_periods)
    if status == Status.SINGULAR_COVARIANCE:
        _refuse_weight(layout)
    if status == Status.NOT_FINITE_OFF_TREND:
        raise SpecificationError(
            "The allowance for the estimated trend moves the detrended series a little, and a "
            "basis or bridge is then not finite. Use functions that are defined for any value, "
            f"or {remedy(trend_uncertainty=False)}."
        )
    check_finite(problem.arrays, problem.labels)
    for bridge in layout.bridges:
        _check_terms(problem, bridge)
    if status == Status.NOT_FINITE:
        raise SpecificationError(
            "The synthetic control h or the period weights q overflow at their starting values. "
            f"Check any offset or start, and use {remedy(scale='max')} if the data are large."
        )
    for bridge in layout.bridges:
        _check_rank(problem, bridge)
    raise SpecificationError(
        "The model is not identified: its terms are nearly collinear, or its instruments "
        f"constant. Use fewer {remedy('donors')}, {remedy('q_proxies')} or terms."
    )
