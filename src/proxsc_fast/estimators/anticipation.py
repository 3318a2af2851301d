"""An effect that began before the stated date, which a fit would take for the unit's own level."""

import math
from itertools import product

import numpy as np

from proxsc_fast._text import number
from proxsc_fast._types import Array
from proxsc_fast.messages import Caution, Message, remedy
from proxsc_fast.spec.problem import Problem

_MOST_EARLY = 8  # periods, and at most a quarter of the history
_FIRST, _FEWEST_STEPS = 3, 8  # periods before the first step; earlier steps to judge the last by
_MOST_PERIODS = 60
_NOISES = tuple(product((0.003, 0.03, 0.3), (0.01, 1.0, 30.0)))  # white, and wandering over white
_TIMES_USUAL, _LEAST_OF_EFFECT = 5.0, 0.25


def _whitener(y: Array, controls: Array, n_fitted: int) -> Array:
    """Turns a series into its standardised errors of forecasts from the periods before each.

    The model is a ridge regression with white and wandering noise, chosen on the first periods.
    The fit's own gaps would not do, since its weights have taken up part of the step.
    """
    spreads, times = controls.std(axis=0), np.arange(1, len(y) + 1)
    x = (controls - controls.mean(axis=0))[:, spreads > 0] / spreads[spreads > 0]
    shared, walk = 100 + x @ x.T / max(x.shape[1], 1), np.minimum.outer(times, times) / 10
    noises = np.array([size * (np.eye(len(y)) + part * walk) for size, part in _NOISES])
    whiteners = np.linalg.inv(np.linalg.cholesky(shared + noises))
    squares = ((whiteners @ y)[:, :n_fitted] ** 2).sum(axis=1) + np.finfo(float).tiny
    volumes = np.log(whiteners.diagonal(axis1=1, axis2=2)[:, :n_fitted]).sum(axis=1)
    return np.asarray(whiteners[np.argmax(volumes - n_fitted / 2 * np.log(squares))])


def last_step(y: Array, controls: Array) -> tuple[int, float, float]:
    """Of the last few periods from their forecast: how many, its size, and that over the usual.

    The usual size is that of the same step at each earlier date.
    """
    found, most, y = (0, 0.0, 0.0), min(_MOST_EARLY, len(y) // 4), y - y[0]
    whitener = _whitener(y, controls, len(y) - most)
    responses = whitener[:, ::-1].cumsum(axis=1)[:, ::-1]  # to a step that begins in each period
    matches, sizes = (responses * (whitener @ y)[:, None]).cumsum(axis=0), (responses**2).cumsum(0)
    for count in range(1, most + 1):
        match, size = (part.diagonal(1 - count)[_FIRST:] for part in (matches, sizes))
        scores = match / np.sqrt(size)
        if len(usual := scores[:-count]) >= _FEWEST_STEPS and usual.any():
            times = float(abs(scores[-1])) / math.sqrt(np.mean(usual**2))
            found = max(found, (count, float(match[-1] / size[-1]), times), key=lambda one: one[2])
    return found


def about_an_early_effect(problem: Problem, att: float) -> list[Message]:
    raw, n_pre = problem.raw, problem.n_pre
    rows = slice(max(0, n_pre - _MOST_PERIODS), n_pre)
    # Among rare events, any one event is such a step.
    if n_pre <= _FIRST + _FEWEST_STEPS or np.mean(np.diff(raw.y[rows]) == 0) > 0.5:
        return []
    count, step, times = last_step(raw.y[rows], np.hstack([raw.w[rows], raw.z[rows], raw.x[rows]]))
    if not (times > _TIMES_USUAL and step * att > 0 and abs(step) > _LEAST_OF_EFFECT * abs(att)):
        return []
    period = problem.labels.period_text[n_pre - count]
    text = (
        f"The effect may have begun before the start: from {period} {problem.labels.treated} steps "
        f"{number(abs(step))} away from its controls, {times:.0f} times as far as is usual, and in "
        "the effect's direction. The fit takes that for normal, and so understates the effect. If "
        f"the treatment was foreseen or came early, give {remedy(start=period)}."
    )
    return [Caution("early_effect", text, period=period, step=step, times=times)]
