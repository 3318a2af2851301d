"""The estimating equations of a fit with a ridge penalty on q.

β minimises ‖m(β) - n‖² + ridge · s² · Σ (sd_j β_j)², where sd_j is the pre-period standard
deviation of q's term j and s² the mean variance of the instruments. The gap m - n stays away
from zero, so the usual sandwich would miss the sampling error of the Jacobian and of the scales.
Here the first-order condition takes the place of blocks 2 and 3, which makes θ an M-estimator.
"""

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.gmm.system import System
from proxsc_fast.model.terms import term_matrix


def penalised_equations(system: System, theta: Array) -> tuple[Array, Array]:
    """Per-period terms and their mean's Jacobian, with one equation for each of β and ψ."""
    design, bridge = system.design, system.design.q
    assert bridge is not None
    n_pre, n_periods, beta = design.n_pre, design.n_periods, design.place("q")
    first, width = design.n_h_moments, len(bridge.moment_names)
    after, before = slice(first, first + width), slice(first + width, first + 2 * width)
    pre, post = n_pre / n_periods, design.n_post / n_periods

    moments, jacobian = system.moments(theta), system.jacobian(theta)
    regressors = term_matrix(bridge.regressors, system.arrays)[:n_pre]
    instruments = term_matrix(bridge.instruments, system.arrays)[:n_pre]
    _, gradient = system.q(theta)
    derivative = jacobian[before, beta] / pre

    gap_terms = moments[:, after] / post + moments[:, before] / pre
    gap = gap_terms.mean(axis=0)
    pull = instruments @ gap
    squares = (regressors - regressors.mean(axis=0)) ** 2
    spread = ((instruments - instruments.mean(axis=0)) ** 2).sum(axis=1) / max(width - 1, 1)
    penalty = bridge.ridge * spread.mean() * squares.mean(axis=0)
    penalty_terms = bridge.ridge * (
        spread.mean() * squares + np.outer(spread, squares.mean(axis=0))
    )

    condition = gap_terms @ derivative
    condition[:n_pre] += (gradient * pull[:, None] + penalty_terms * theta[beta]) / pre
    hessian = np.zeros((len(penalty), len(theta)))
    hessian[:, beta] = derivative.T @ derivative + np.diag(penalty)
    if bridge.link == "log":
        hessian[:, beta] += (gradient * pull[:, None]).T @ regressors / n_pre

    # ψ's own first-order condition; its terms, like β's, have a mean that differs by part.
    level = post * moments[:, after] - pre * moments[:, before]
    terms = np.hstack([condition, level])
    terms[:n_pre] -= terms[:n_pre].mean(axis=0)
    shares = design.effect.shares(design.n_post)
    terms[n_pre:] -= np.outer(shares, terms[n_pre:].sum(axis=0))
    terms[:, : len(penalty)] += derivative.T @ gap + penalty * theta[beta]
    terms[:, len(penalty) :] += level.mean(axis=0)
    slopes = np.vstack([hessian, post * jacobian[after] - pre * jacobian[before]])
    return (
        np.hstack([moments[:, :first], terms, moments[:, before.stop :]]),
        np.vstack([jacobian[:first], slopes, jacobian[before.stop :]]),
    )
