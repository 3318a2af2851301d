"""A fit in words, for a terminal or a notebook."""

import html
import math
import textwrap

import numpy as np

from proxsc_fast._text import Row, few, interval, number
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.interface import Result
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.spec.covariance import Cosine

_WIDTH = 88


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
        f"The intervals disagree about zero: the first {'excludes' if excludes else 'includes'} "
        "it and the cosine interval does not. The evidence for an effect is fragile; check it "
        "with placebo_in_space."
    ]


def _result_rows(result: Result, level: float) -> list[Row]:
    att, cov = result.estimate, result.problem.specification.covariance
    rows = [("ATT", number(att.value)), ("Standard error", number(att.std_error))]
    if math.isnan(att.std_error):
        return rows
    name = f"{100 * level:g}% interval"
    rows.append((name, f"{interval(*att.conf_int(level))}   p = {att.p_value:.2g}"))
    if cov != Cosine():
        cosine = cosine_estimate(result)
        text = "none: it needs 3 periods before and after treatment"
        if cosine is not None:
            text = f"{interval(*cosine.conf_int(level))}   p = {cosine.p_value:.2g}"
        rows.append((f"{name}, cosine", text))
    return rows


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
    rows.append(("Donors", few(labels.names.donors)))
    rows += result.model_rows()
    if labels.names.covariates:
        rows.append(("Covariates", few(labels.names.covariates)))
    steps = []
    if specification.detrend is not None:
        allowed = specification.trend_uncertainty and result.estimator.takes("cov")
        steps.append(
            f"common trend of degree {specification.detrend}, its error "
            + ("allowed for" if allowed else "ignored")
        )
    if specification.scale:
        steps.append("each series over its largest size")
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


def summary_rows(result: Result, level: float) -> list[list[Row]]:
    """The result, the model and the checks."""
    status = ("Status", f"{result.status}, objective {result.diagnostics.objective:.4g}")
    return [_result_rows(result, level), _model_rows(result), [status, *result.check_rows()]]


def summarise(result: Result, level: float) -> Summary:
    labels = result.problem.labels
    title = f"{result.estimator.title}: {labels.treated}"
    if labels.outcome != labels.treated:
        title += f", {labels.outcome}"
    groups = summary_rows(result, level)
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
