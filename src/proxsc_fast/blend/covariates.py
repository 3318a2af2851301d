"""How much of a target the covariates explain, beyond what the controls do."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.members import whiten

_PERSISTENCE = np.array([tuning.COVARIATE_PERSISTENCE])
_PRIOR_VARIANCES = np.array(tuning.COVARIATE_PRIORS)


@dataclass(frozen=True, eq=False)
class Covariates:
    """The covariates, and a ridge regression on the controls to take out of them."""

    series: Array  # covariates x all periods, with mean zero before the date
    white: Array  # covariates x periods before the date, over `lengths`
    lengths: Array
    unforeseen: Array  # covariates x all periods: what the controls do not predict of them
    controls: Array  # whitened, and over the root of the ridge
    vectors: Array  # periods x directions
    fitted: Array  # the part of each direction that the controls explain

    def left_by_controls(self, rows: Array) -> Array:
        return _residuals(rows, self.vectors, self.fitted)


def _residuals(rows: Array, vectors: Array, fitted: Array) -> Array:
    return rows - (rows @ vectors * fitted) @ vectors.T


def prepare_covariates(series: Array, controls: Array, n_pre: int) -> Covariates:
    """Both arrays have a row for each series, and run over all periods."""
    white, others = _whitened(series[:, :n_pre]), _whitened(controls[:, :n_pre])
    lengths = np.linalg.norm(white, axis=1)
    ridge = tuning.COVARIATE_RIDGE * len(controls) / n_pre
    sizes = np.linalg.norm(others, axis=1, keepdims=True) * np.sqrt(ridge)
    others /= sizes
    vectors, roots, _ = np.linalg.svd(others.T, full_matrices=False)
    fitted = roots**2 / (roots**2 + 1)
    on_controls = _residuals(white, vectors, fitted) @ others.T
    unforeseen = series - on_controls @ (controls / sizes)
    white /= lengths[:, None]
    return Covariates(series, white, lengths, unforeseen, others, vectors, fitted)


class Slopes(NamedTuple):
    means: Array  # targets x covariates
    covariances: Array  # a matrix for each target


def covariate_weights(covariates: Covariates, targets: Array, skip: Positions) -> Slopes:
    """The covariates' coefficients in one ridge regression with the controls.

    The covariates' own ridge is averaged over by its marginal likelihood, so those that do not help
    a target get next to no weight.
    """
    from scipy.special import softmax

    z, y = covariates.white, _whitened(targets)
    left = covariates.left_by_controls(y)
    zz = (covariates.left_by_controls(z) @ z.T)[None]
    zy, yy = left @ z.T, (left * y).sum(1)
    if skip[0] >= 0:
        # Sherman and Morrison's formula takes each placebo out of the controls.
        own = covariates.controls[skip]
        back = covariates.left_by_controls(own)
        back /= np.sqrt(1 - (back * own).sum(1, keepdims=True))
        bz, by = back @ z.T, (back * y).sum(1)
        zz, zy, yy = zz + bz[:, :, None] * bz[:, None], zy + bz * by[:, None], yy + by**2
    values, vectors = np.linalg.eigh(zz)
    pulls = zy[:, None] @ vectors
    priors = _PRIOR_VARIANCES[:, None] / len(z)
    growth = 1 + priors * values[:, None]
    slopes = priors * pulls / growth
    unexplained = 1 - (slopes * pulls).sum(2) / np.where(yy > 0, yy, 1)[:, None]
    deviance = np.log(growth).sum(2) + (y.shape[1] - 1) * np.log(np.maximum(unexplained, 1e-12))
    chances = softmax(-deviance / 2, axis=1)
    slope = chances[:, None] @ slopes
    # The variance within each ridge, and that between the ridges.
    noise = chances * np.maximum(unexplained, 0) * yy[:, None] / (y.shape[1] - 1)
    within = (noise[:, None] @ (priors / growth)) * np.eye(len(z))
    between = (slopes - slope).transpose(0, 2, 1) @ (chances[:, :, None] * (slopes - slope))
    to_slopes = vectors.transpose(0, 2, 1) / covariates.lengths
    covariances = to_slopes.transpose(0, 2, 1) @ (within + between) @ to_slopes
    return Slopes((slope @ to_slopes)[:, 0], covariances)


def _whitened(series: Array) -> Array:
    white: Array = whiten(series, _PERSISTENCE, np.ones((1, series.shape[1])))[0]
    return white
