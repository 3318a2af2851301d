"""A fit in words, for a terminal or a notebook."""

import html
import math
import textwrap
from typing import NamedTuple

import numpy as np

from proxsc_fast._text import Row, few, interval, number, p_text
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.interface import Result
from proxsc_fast.inference.calibration import has_rank
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.spec.covariance import Cosine

_WIDTH = 88


MODEL_BASED = (
    "Model-based intervals and p-values assume that the model is right, and on real panels are "
    "often far too confident."
)


class LeadingInterval(NamedTuple):
    """The interval that is calibrated on placebos. `by_blend` is given for a fit with donors."""

    ends: tuple[float, float]
    p_value: float
    n_placebos: int
    in_time: bool
    by_blend: float | None = None

    def source(self, level: float) -> str:
        where = "earlier dates" if self.in_time else "untreated controls"
        text = f"Calibrated on placebos: the errors made on {self.n_placebos} {where}"
        if not has_rank(self.n_placebos, level):
            text += ", extended by Student's t because they are too few for this level"
        if self.by_blend is not None:
            text += (
                f". It spans this estimate and that of the blend, {number(self.by_blend)}, which "
                "needs no choice of donors"
            )
        return f"{text}."


class Summary(str):
    """Text that shows itself unquoted at a prompt, and as a table in a notebook."""

    _markup: str = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._markup


def cosine_estimate(result: Result) -> Estimate | None:
    """None where the fit has no standard error, or a stretch is too short for cosines."""
    try:
        cosine = result.estimate_under(Cosine())
    except SpecificationError:
        return None
    return None if math.isnan(cosine.std_error) else cosine


def disagreement(result: Result, level: float) -> list[str]:
    """A warning if the chosen interval and the cosine one differ about zero."""
    cosine, chosen = cosine_estimate(result), result.estimate
    if cosine is None or math.isnan(chosen.p_value):
        return []
    excludes = chosen.p_value < 1 - level
    if excludes == (cosine.p_value < 1 - level):
        return []
    return [
        "The model-based intervals disagree about zero: the one marked 'model' "
        f"{'excludes' if excludes else 'includes'} it, and the cosine interval, which copes better "
        "with persistent noise, does not. Do not rest a conclusion on either."
    ]


def _result_rows(result: Result, level: float, lead: LeadingInterval | None) -> list[Row]:
    rows = [("ATT", f"{number(result.att)}   (the average effect on the treated unit)")]
    if lead is not None:
        rows.append(
            (f"{100 * level:g}% interval", f"{interval(*lead.ends)}   {p_text(lead.p_value)}")
        )
        rows.append(("", lead.source(level)))
    return rows


def _model_based_rows(result: Result, level: float, lead: LeadingInterval | None) -> list[Row]:
    att, cov = result.estimate, result.problem.specification.covariance
    if result.calibration is not None or math.isnan(att.std_error):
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
    if lead is None and result.estimator.pools_controls:
        advice += " In this method only the donors serve as placebos: name more, or name none."
    return [*rows, ("", f"{MODEL_BASED} {advice}")]


def _fit_rows(result: Result) -> list[Row]:
    rows = []
    if not math.isnan(unexplained := result.unexplained):
        explains = f"explains {max(0.0, 1 - unexplained):.1%} of the variance"
        rows.append(("Fit before treatment", f"typical gap {number(result.pre_error)}, {explains}"))
    objective = f", objective {result.diagnostics.objective:.4g}" * result.estimator.takes("cov")
    return [*rows, ("Status", result.status + objective), *result.check_rows()]


def _model_rows(result: Result) -> list[Row]:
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
        rows.append(("Controls", few(labels.names.donors + labels.names.proxies)))
    else:
        rows.append(("Donors", few(labels.names.donors)))
    rows += result.model_rows()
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
    shown = ("method", "q_proxies", "cov", "detrend", "scale", "trend_uncertainty")
    if others := [name for name in specification.changed() if name not in shown]:
        values = (getattr(specification, name) for name in others)
        listed = [
            f"{name}={'given' if hasattr(v, 'shape') or callable(v) else v}"
            if not hasattr(v, "gradient")
            else f"{name}=Bridge"
            for name, v in zip(others, values, strict=True)
        ]
        rows.append(("Options", ", ".join(listed)))
    return rows


def setting_rows(result: Result) -> list[list[Row]]:
    """The model, and how well it fitted."""
    return [_model_rows(result), _fit_rows(result)]


def summarise(result: Result, level: float, lead: LeadingInterval | None) -> Summary:
    labels = result.problem.labels
    title = f"{result.estimator.title}: {labels.treated}"
    if labels.outcome != labels.treated:
        title += f", {labels.outcome}"
    groups = [_result_rows(result, level, lead), _model_based_rows(result, level, lead)]
    groups = [rows for rows in (*groups, *setting_rows(result)) if rows]
    warnings = [*result.warnings, *disagreement(result, level)]

    def wrapped(head: str, text: str) -> str:
        return textwrap.fill(text, _WIDTH, initial_indent=head, subsequent_indent=" " * len(head))

    blocks = ["\n".join(wrapped(f"{name:<23} ", text) for name, text in rows) for rows in groups]
    if warnings:
        blocks.append("\n".join(["Warnings", *(wrapped("- ", text) for text in warnings)]))
    summary = Summary("\n\n".join([title, *blocks]))

    left = ' style="text-align:left"'
    cells = "".join(
        f"<tr><th{left}>{html.escape(name)}</th><td{left}>{html.escape(text)}</td></tr>"
        for rows in groups
        for name, text in rows
    )
    items = "".join(f"<li>{html.escape(text)}</li>" for text in warnings)
    summary._markup = f"<p><strong>{html.escape(title)}</strong></p><table>{cells}</table>" + (
        f"<p><strong>Warnings</strong></p><ul>{items}</ul>" if items else ""
    )
    return summary
