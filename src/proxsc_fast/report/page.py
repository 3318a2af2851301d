"""The HTML page of any report."""

import os
import platform
from importlib import metadata
from pathlib import Path

import jinja2

from proxsc_fast._text import p_text
from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError
from proxsc_fast.estimators.interface import Result
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.io.output import atomic_write
from proxsc_fast.output.headline import Figure, source
from proxsc_fast.report.fit_page import fit_page
from proxsc_fast.report.many_page import many_page
from proxsc_fast.studies.record import Analysis

_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib")


def check_report_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ProxscError(f"Cannot write the report to {path}: end its name in .html.")


def _render(result: Result | Analysis, level: float) -> str:
    """Each kind of page gives its parts by the names that page.jinja uses."""
    page = fit_page(result, level) if isinstance(result, Result) else many_page(result, level)
    effect, small_print = page["headline"].effect, page.get("small_print", [])
    lead = [
        Figure.of("Average effect", effect.estimate, level, ""),
        *page["headline"].figures(level),
    ]
    if effect.errors:
        p_value = p_text(effect.estimate.p_value).removeprefix("p").removeprefix(" =").strip()
        lead.append(Figure("p-value", p_value, "", ""))
        small_print.insert(
            0, f"The ranges are {100 * level:.3g}% intervals. {source(effect, level)}"
        )
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("proxsc_fast.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    versions = {"proxsc-fast": __version__, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _LIBRARIES}
    parts = page | {"lead": lead, "small_print": small_print, "versions": versions}
    return environment.get_template("page.jinja").render(parts)


def write_page(path: str | os.PathLike[str], result: Result | Analysis, level: float) -> None:
    check_report_path(path)
    critical_value(level)
    with atomic_write(path) as temporary:  # first, so that a bad folder costs no waiting
        temporary.write_text(_render(result, level), encoding="utf-8")
