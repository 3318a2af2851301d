"""What the report on one treated unit holds."""

import math
from typing import Any

from proxsc_fast._text import interval
from proxsc_fast.estimators.interface import COMPUTED_ANEW, Result
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.output.headline import Headline
from proxsc_fast.output.summary import cosine_estimate, setting_rows
from proxsc_fast.output.tables import tidy
from proxsc_fast.report.exhibits import PageTable
from proxsc_fast.report.review import run_checks
from proxsc_fast.report.sections import sections
from proxsc_fast.report.verdict import judge


def _small_print(fit: Result, level: float) -> list[str]:
    found = [str(COMPUTED_ANEW)] if fit.is_calibrated_anew else []
    if fit.calibration is None and not math.isnan(fit.std_error):
        modelled, cosine = Reported(fit).estimate, cosine_estimate(fit)
        text = interval(*modelled.conf_int(level))
        if cosine and cosine.std_error != modelled.std_error:
            text += f" ({interval(*cosine.conf_int(level))} by the cosine estimator)"
        found.append(
            f"The model-based {100 * level:g}% interval is {text}. On real panels such intervals "
            "are often far too short."
        )
    return found


def fit_page(fit: Result, level: float) -> dict[str, Any]:
    review, labels, shares = run_checks(fit, level), fit.problem.labels, fit.problem.shares
    later = labels.period_text[fit.problem.n_pre :]
    counted = [period for period, share in zip(later, shares, strict=True) if share]
    subtitle = f"{fit.estimator.title}. The effect is averaged over {counted[0]} to {counted[-1]}"
    if len(set(shares[shares > 0])) > 1:
        subtitle += ", with unequal weights"
    return {
        "title": ": ".join(dict.fromkeys([labels.treated, labels.outcome])),
        "subtitle": subtitle,
        "headline": Headline.of_fit(fit),
        "verdict": judge(review),
        "sections": list(sections(review)),
        "settings": [row for rows in setting_rows(fit, ", ".join) for row in rows],
        "parameters": PageTable.of("Every parameter", "estimates", tidy(fit, level)),
        "small_print": _small_print(fit, level),
    }
