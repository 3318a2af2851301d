"""A covariate that the treatment moved takes the effect with it, and the interval cannot tell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from proxsc_fast._text import few, interval, number
from proxsc_fast.errors import ProxscError
from proxsc_fast.estimators.registry import BLEND
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.inference.effects import Effect, overall
from proxsc_fast.messages import Caution, Message, option
from proxsc_fast.panel.cohorts import Cohort
from proxsc_fast.panel.panel import Panel
from proxsc_fast.panel.scale import PLAIN
from proxsc_fast.spec.problem import make_problem
from proxsc_fast.studies.fitting import Fitter

_LEVEL = 0.95


def _by_the_blend(panel: Panel, cohorts: Sequence[Cohort]) -> Effect | None:
    fitter = Fitter(
        replace(panel, scale=PLAIN, clusters={}),
        lambda labels, raw: make_problem(Specification(BLEND), raw, labels),
        np.ones(len(panel.units)),
        False,
        lambda: None,
    )
    paths = [fit.path for cohort in cohorts for fit in fitter.fit(cohort)[0]]
    return effect if paths and (effect := overall(paths)).errors else None


def about_moved_covariates(
    panel: Panel, cohorts: Sequence[Cohort], n_covariates: int, adjusted_for: Sequence[str]
) -> list[Message]:
    """Sound covariates sharpen an estimate, and so leave it within its interval without them."""
    if not (names := [*panel.covariate_names[:n_covariates], *adjusted_for]):
        return []
    adjustments = 0 if panel.scale.adjustments is None else panel.scale.adjustments

    def with_first(count: int) -> Panel:
        layers, own = panel.covariates[:, :, :count], panel.covariate_names[:count]
        return replace(panel, covariate_names=own, covariates=layers)

    try:
        without = _by_the_blend(replace(with_first(0), values=panel.values + adjustments), cohorts)
        with_them = without and _by_the_blend(with_first(n_covariates), cohorts)
    except ProxscError:
        return []
    if without is None or with_them is None:
        return []
    low, high = without.estimate.conf_int(_LEVEL)
    if low <= with_them.value <= high:
        return []
    given_as = " and ".join(
        map(option, ["covariates"][:n_covariates] + ["adjust_for"][: len(adjusted_for)])
    )
    text = (
        f"Allowing for {few(names)} moves the blend's estimate from {number(without.value)} to "
        f"{number(with_them.value)}{' on logs' * panel.scale.on_logs}, beyond its {_LEVEL:.0%} "
        f"interval of {interval(low, high)}. So a covariate changed when the treatment began. If "
        "the treatment changed it, the estimate leaves out that part of the effect: take it out "
        f"of {given_as}."
    )
    facts = {"covariates": names, "without": without.value, "with_them": with_them.value}
    return [Caution("covariate_moved", text, **facts)]
