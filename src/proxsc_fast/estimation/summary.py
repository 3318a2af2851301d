"""A fit in words, for a terminal or a notebook."""

import html
import math
import textwrap
from collections.abc import Callable, Sequence

import numpy as np

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimation.analysis import Analysis
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.spec.covariance import Cosine, describe

TITLES = {
    "dr": "Doubly robust proximal synthetic control",
    "outcome": "Proximal synthetic control, outcome bridge",
    "weighting": "Proximal synthetic control, weighting",
    "ols": "Synthetic control by ordinary least squares",
    "abadie": "Abadie's synthetic control",
}
Row = tuple[str, str]
_WIDTH = 88


class Summary(str):
    """Text that shows itself unquoted at a prompt, and as a table in a notebook."""

    _markup: str = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._markup


def number(value: float) -> str:
    if math.isnan(value):
        return "none"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:#.4g}"


def interval(low: float, high: float, form: Callable[[float], str] = number) -> str:
    return f"{form(low)} to {form(high)}"


def _few(names: Sequence[str]) -> str:
    if len(names) > 8:
        return f"{', '.join(names[:5])} and {len(names) - 5} more"
    return ", ".join(names) or "none"


def cosine_estimate(analysis: Analysis) -> Estimate | None:
    """None where the fit has no standard error, or a stretch is too short for cosines."""
    if analysis.sandwich is None:
        return None
    try:
        return analysis.att_under(Cosine())
    except SpecificationError:
        return None


def disagreement(analysis: Analysis, level: float) -> list[str]:
    """A warning if the chosen interval and the cosine one differ about zero."""
    cosine, chosen = cosine_estimate(analysis), analysis.att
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


def _result_rows(analysis: Analysis, level: float) -> list[Row]:
    att, cov = analysis.att, analysis.problem.specification.covariance
    rows = [("ATT", number(att.value)), ("Standard error", number(att.std_error))]
    if math.isnan(att.std_error):
        return rows
    name = f"{100 * level:g}% interval"
    rows.append((name, f"{interval(*att.conf_int(level))}   p = {att.p_value:.2g}"))
    if cov != Cosine():
        cosine = cosine_estimate(analysis)
        text = "none: it needs 3 periods before and after treatment"
        if cosine is not None:
            text = f"{interval(*cosine.conf_int(level))}   p = {cosine.p_value:.2g}"
        rows.append((f"{name}, cosine", text))
    return rows


def _model_rows(analysis: Analysis) -> list[Row]:
    specification, labels, _, _, _, design = analysis.problem
    text, n_pre = labels.period_text, design.n_pre
    rows = [
        ("Before treatment", f"{n_pre} periods, {text[0]} to {text[n_pre - 1]}"),
        ("After treatment", f"{design.n_post} periods, {text[n_pre]} to {text[-1]}"),
    ]
    if design.effect.weights is not None:
        counted = n_pre + np.flatnonzero(design.effect.weights)
        rows.append(
            ("With weight", f"{len(counted)} periods, {text[counted[0]]} to {text[counted[-1]]}")
        )
    rows.append(("Donors", _few(labels.names.donors)))
    if design.h and design.method in ("dr", "outcome"):
        rows.append(("Proxies", _few(labels.names.proxies)))
    if design.q:
        rows.append(("Terms in q", _few(design.q.regressors.names)))
    if labels.names.covariates:
        rows.append(("Covariates", _few(labels.names.covariates)))
    steps = []
    if specification.detrend is not None:
        allowed = specification.trend_uncertainty and design.method != "abadie"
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
    if design.method != "abadie":
        covariance = describe(specification.covariance, analysis.solution.bandwidth)
        if analysis.solution.df < math.inf:
            covariance += f", t on {analysis.solution.df:.1f} degrees of freedom"
        rows.append(("Covariance", covariance))
    return rows


def _check_rows(analysis: Analysis) -> list[Row]:
    solution, design = analysis.solution, analysis.problem.design
    rows = [("Status", f"{solution.status}, objective {solution.objective:.4g}")]
    if design.q:
        rows += [
            ("Effective periods", f"{solution.effective_periods:.1f} of {design.n_pre}"),
            ("Balance", f"largest gap {solution.imbalance:.2f} standard deviations"),
            ("Overlap", f"up to {solution.share_outside:.0%} of later periods out of range"),
        ]
    strengths = {"h": solution.h_strength, "q": solution.q_strength}
    if listed := [f"F = {f:,.1f} for {side}" for side, f in strengths.items() if not math.isnan(f)]:
        rows.append(("Proxy strength", ", ".join(listed)))
    if design.method not in ("ols", "abadie"):
        rows.append(("J test", str(analysis.j_test())))
    return rows


def summary_rows(analysis: Analysis, level: float) -> list[list[Row]]:
    """The result, the model and the checks."""
    return [_result_rows(analysis, level), _model_rows(analysis), _check_rows(analysis)]


def summarise(analysis: Analysis, warnings: Sequence[str], level: float) -> Summary:
    labels = analysis.problem.labels
    title = f"{TITLES[analysis.problem.design.method]}: {labels.treated}"
    if labels.outcome != labels.treated:
        title += f", {labels.outcome}"
    groups = summary_rows(analysis, level)
    warnings = [*warnings, *disagreement(analysis, level)]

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
