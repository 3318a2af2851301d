"""The fit of one treated unit, in words."""

import math

import numpy as np

from proxsc_fast._text import Listing, Row, few, interval, number, p_text
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.interface import COMPUTED_ANEW, Result
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.messages import Caution, Message
from proxsc_fast.output.headline import MODEL_BASED, Headline
from proxsc_fast.output.layout import Summary, lay_out
from proxsc_fast.spec.covariance import Cosine


def cosine_estimate(result: Result) -> Estimate | None:
    """None where the fit has no standard error, or a stretch is too short for cosines."""
    try:
        cosine = result.estimate_under(Cosine())
    except SpecificationError:
        return None
    return None if math.isnan(cosine.std_error) else Reported(result).restored(cosine)


def shown_messages(result: Result, level: float) -> list[Message]:
    """The fit's own, and those that concern the intervals shown."""
    found = [*Reported(result).messages, *([COMPUTED_ANEW] if result.is_calibrated_anew else [])]
    cosine, chosen = cosine_estimate(result), Reported(result).estimate
    if cosine is None or math.isnan(chosen.p_value):
        return found
    if (excludes := chosen.p_value < 1 - level) != (cosine.p_value < 1 - level):
        text = (
            "The model-based intervals disagree about zero: the one marked 'model' "
            f"{'excludes' if excludes else 'includes'} it, and the cosine interval, which copes "
            "better with persistent noise, does not. Do not rest a conclusion on either."
        )
        found.append(Caution("intervals_disagree", text, level=level))
    return found


def _model_based_rows(result: Result, level: float, lead: bool) -> list[Row]:
    att, cov = Reported(result).estimate, result.problem.specification.covariance
    if result.estimator.calibrates_itself or math.isnan(att.std_error):
        return []
    rows = [("Standard error", number(att.std_error))]
    name = f"{100 * level:g}% interval"
    rows.append((f"{name}, model", f"{interval(*att.conf_int(level))}   {p_text(att.p_value)}"))
    if cov != Cosine() and result.estimator.takes("cov"):
        cosine = cosine_estimate(result)
        text = "none: it needs 3 periods before and after treatment"
        if cosine is not None:
            text = f"{interval(*cosine.conf_int(level))}   {p_text(cosine.p_value)}"
        rows.append((f"{name}, cosine", text))
    advice = "Rely on the first interval." if lead else "No placebos could check them here."
    if not lead and result.estimator.pools_controls:
        advice += " In this method only the donors serve as placebos: name more, or name none."
    return [*rows, ("", f"{MODEL_BASED} {advice}")]


def _fit_rows(result: Result) -> list[Row]:
    rows = []
    if not math.isnan(unexplained := result.unexplained):
        explains = f"explains {max(0.0, 1 - unexplained):.1%} of the variance"
        gap = number(Reported(result).pre_error)
        rows.append(("Fit before treatment", f"typical gap {gap}, {explains}"))
    objective = f", objective {result.diagnostics.objective:.4g}" * result.estimator.takes("cov")
    return [*rows, ("Status", result.status + objective), *result.check_rows()]


def _model_rows(result: Result, listed: Listing) -> list[Row]:
    problem = result.problem
    specification, labels = problem[:2]
    text, n_pre = labels.period_text, problem.n_pre
    rows = [
        ("Before treatment", f"{n_pre} periods, {text[0]} to {text[n_pre - 1]}"),
        ("After treatment", f"{problem.n_post} periods, {text[n_pre]} to {text[-1]}"),
    ]
    if specification.post_weights is not None:
        counted = n_pre + np.flatnonzero(problem.shares)
        rows.append(
            ("With weight", f"{len(counted)} periods, {text[counted[0]]} to {text[counted[-1]]}")
        )
    if result.estimator.pools_controls:
        rows.append(("Controls", listed(labels.names.controls)))
    else:
        rows.append(("Donors", listed(labels.names.donors)))
    rows += result.model_rows(listed)
    if labels.names.covariates:
        rows.append(("Covariates", few(labels.names.covariates)))
    steps = []
    if specification.detrend is not None:
        allowed = specification.trend_uncertainty and not math.isnan(result.std_error)
        steps.append(
            f"common trend of degree {specification.detrend}, its error "
            + ("allowed for" if allowed else "ignored")
        )
    if specification.scale:
        steps.append("each series divided by its largest absolute value")
    if result.estimator.takes("scale"):
        rows.append(("Preprocessing", "; ".join(steps) or "none"))
    shown: tuple[str, ...] = ("method", "q_proxies", "cov", "detrend", "scale", "trend_uncertainty")
    shown += () if problem.has_given_weights else ("post_weights",)
    if others := [name for name in specification.changed() if name not in shown]:
        values = (getattr(specification, name) for name in others)
        given = [
            f"{name}={'given' if hasattr(v, 'shape') or callable(v) else v}"
            if not hasattr(v, "gradient")
            else f"{name}=Bridge"
            for name, v in zip(others, values, strict=True)
        ]
        rows.append(("Options", ", ".join(given)))
    return rows


def setting_rows(result: Result, listed: Listing = few) -> list[list[Row]]:
    """The model, and how well it fitted."""
    return [_model_rows(result, listed), _fit_rows(result)]


def summarise(result: Result, level: float) -> Summary:
    labels, lead = result.problem.labels, Headline.of_fit(result)
    title = f"{result.estimator.title}: {labels.treated}"
    if labels.outcome != labels.treated:
        title += f", {labels.outcome}"
    groups = [
        lead.rows("the average effect on the treated unit", level),
        _model_based_rows(result, level, bool(lead.effect.errors)),
        *setting_rows(result),
    ]
    return lay_out(title, groups, shown_messages(result, level))
