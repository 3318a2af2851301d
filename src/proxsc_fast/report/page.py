"""The HTML report."""

import math
import os
import platform
from importlib import metadata
from pathlib import Path

import jinja2

from proxsc_fast._text import Row, interval, number, p_text
from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError
from proxsc_fast.estimators.interface import Result
from proxsc_fast.io.output import atomic_write
from proxsc_fast.report.exhibits import Table
from proxsc_fast.report.review import Review, run_checks
from proxsc_fast.report.sections import sections
from proxsc_fast.report.verdict import judge
from proxsc_fast.results.summary import (
    cosine_estimate,
    setting_rows,
)
from proxsc_fast.results.tables import tidy

_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib")


def check_report_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ProxscError(f"Cannot write the report to {path}: end its name in .html.")


def fill_page(**parts: object) -> str:
    """`parts` are the names that page.jinja uses."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("proxsc_fast.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    versions = {"proxsc-fast": __version__, "Python": platform.python_version()}
    return environment.get_template("page.jinja").render(
        versions=versions | {name: metadata.version(name) for name in _LIBRARIES}, **parts
    )


def lead_rows(
    att: float, level: float, ends: tuple[float, float] | None, p_value: float
) -> list[Row]:
    rows = [("Average effect", number(att))]
    if ends is not None:
        rows += [
            (f"{100 * level:.3g}% interval, calibrated on placebos", interval(*ends)),
            ("p-value", p_text(p_value).removeprefix("p").removeprefix(" =").strip()),
        ]
    return rows


def _lead(review: Review) -> list[Row]:
    ends, p_value = (None, math.nan) if review.lead is None else review.lead[:2]
    return lead_rows(review.fit.att, review.level, ends, p_value)


def _small_print(review: Review) -> list[str]:
    fit, level = review.fit, review.level
    found = [] if review.lead is None else [review.lead.source(level)]
    if fit.calibration is None and not math.isnan(fit.std_error):
        text = interval(*fit.estimate.conf_int(level))
        cosine = cosine_estimate(fit)
        if cosine and cosine.std_error != fit.std_error:
            text += f" ({interval(*cosine.conf_int(level))} by the cosine estimator)"
        found.append(
            f"The model-based {100 * level:g}% interval is {text}. On real panels such intervals "
            "are often far too short."
        )
    return found


def _settings(fit: Result) -> list[Row]:
    model, checks = setting_rows(fit)
    in_full = {
        "Donors": ", ".join(fit.problem.labels.names.donors),
        "Proxies": ", ".join(fit.problem.labels.names.proxies),
    }
    in_full["Controls"] = ", ".join(fit.problem.controls[0])
    return [(name, in_full.get(name, text)) for name, text in model + checks]


def render(review: Review) -> str:
    fit, problem = review.fit, review.fit.problem
    labels, shares = problem.labels, problem.shares
    later = labels.period_text[problem.n_pre :]
    counted = [period for period, share in zip(later, shares, strict=True) if share]
    return fill_page(
        title=labels.treated + f": {labels.outcome}" * (labels.outcome != labels.treated),
        subtitle=f"{fit.estimator.title}. The effect is averaged over {counted[0]} to {counted[-1]}"
        + ", with unequal weights" * (len(set(shares[shares > 0])) > 1),
        lead=_lead(review),
        small_print=_small_print(review),
        verdict=judge(review),
        sections=list(sections(review)),
        settings=_settings(fit),
        parameters=Table.of("Every parameter", "estimates", tidy(fit, review.level)),
    )


def write_report(fit: Result, path: str | os.PathLike[str], level: float) -> None:
    check_report_path(path)
    with atomic_write(path) as temporary:  # first, so that a bad folder costs no waiting
        temporary.write_text(render(run_checks(fit, level)), encoding="utf-8")
