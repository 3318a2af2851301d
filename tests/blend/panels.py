"""Made-up panels for the blend's tests."""

import numpy as np

from proxsc_fast.inference.calibration import reach


def factor_panel(rng, n_controls, periods, level=0):
    """A treated unit and its controls: two wandering factors, units of unequal size, no effect."""
    factors = rng.normal(size=(periods, 2)).cumsum(0)
    panel = factors @ rng.uniform(size=(2, n_controls + 1))
    panel += rng.normal(size=panel.shape)
    panel += level
    panel *= rng.lognormal(0, 0.5, n_controls + 1)
    return panel[:, 0], panel[:, 1:]


def placebo_errors(fit, post_weights=None):
    """Each placebo's error in the average effect, over its own scale."""
    later = fit.placebos.gaps[len(fit.period_weights) :]
    weights = np.ones(len(later)) if post_weights is None else np.asarray(post_weights)
    means = np.average(later[weights > 0], axis=0, weights=weights[weights > 0])
    return means / fit.placebos.scales


def half_width(fit, level=0.9, post_weights=None):
    return fit.scale * float(reach(placebo_errors(fit, post_weights), level))


def codes(fit):
    return [(note.code, note.grade) for note in fit.notes]
