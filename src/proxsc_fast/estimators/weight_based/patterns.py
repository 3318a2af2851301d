"""A trend or a season in the treated unit's earlier gaps, which would pass for an effect."""

from collections.abc import Iterator

import numpy as np

from proxsc_fast._text import number
from proxsc_fast._types import Array
from proxsc_fast.inference.calibration import reach
from proxsc_fast.inference.placebos import Calibration
from proxsc_fast.messages import Caution, Message, remedy
from proxsc_fast.spec.problem import Problem

_SEASONS = (4, 7, 12, 52)
_TIMES_CHANCE = 3.5  # five patterns are tried, and their chance is known only roughly
_LEAST_OF_REACH = 0.3  # of the 95% interval's half-width; a smaller bias costs little coverage


def _forecasts(problem: Problem, period_weights: Array) -> Iterator[tuple[str, Array]]:
    """Weights on the earlier gaps that give what a pattern in them would add to the estimate."""
    before, after = np.split(problem.labels.steps, [problem.n_pre])
    centred = before - before.mean()
    ahead = problem.shares @ after - period_weights @ before
    yield "a trend", centred / (centred @ centred) * ahead
    for length in _SEASONS:
        earlier, later = (steps.round().astype(np.intp) % length for steps in (before, after))
        counts = np.bincount(earlier, minlength=length)
        if counts.min() >= 2:
            shares = np.bincount(later, problem.shares, length)
            yield f"a season of {length} periods", (shares / counts)[earlier] - 1 / len(before)


def about_patterns(
    problem: Problem, gaps: Array, period_weights: Array, calibration: Calibration
) -> list[Message]:
    """Warns where that is far more than for the placebos, and enough to matter."""
    if calibration.placebos.in_time:
        return []
    n_pre = problem.n_pre
    placebos, later = np.split(calibration.errors, [n_pre])
    least = _LEAST_OF_REACH * reach(problem.shares @ later, 0.95, calibration.placebos.rule)
    found = []
    for kind, weights in _forecasts(problem, period_weights):
        bias, by_chance = float(weights @ gaps[:n_pre]), np.sqrt(np.mean((weights @ placebos) ** 2))
        if abs(bias) > max(least, _TIMES_CHANCE * by_chance):
            found.append((abs(bias), bias, kind))
    if not found:
        return []
    _, bias, kind = max(found)
    text = (
        f"A pattern of its own: before treatment, the gap of {problem.labels.treated} from its "
        f"synthetic control shows {kind}, far more than the controls' do. If that goes on, about "
        f"{number(bias)} of the estimate is no effect, and the interval does not allow for it. "
        "Look at the gap plot. Add controls that share the pattern, or give it among the "
        f"{remedy('covariates')}."
    )
    return [Caution("own_pattern", text, pattern=kind, bias=bias)]
