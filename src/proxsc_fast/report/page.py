"""The HTML page of any report."""

import os
import platform
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import jinja2

from proxsc_fast._text import Row, p_text
from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.io.output import atomic_write
from proxsc_fast.output.headline import Figure, Headline, source
from proxsc_fast.report.exhibits import PageTable
from proxsc_fast.report.sections import Section
from proxsc_fast.report.verdict import Verdict

_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib")


def check_report_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ProxscError(f"Cannot write the report to {path}: end its name in .html.")


@dataclass(frozen=True)
class Page:
    """The names that page.jinja uses."""

    title: str
    subtitle: str
    headline: Headline
    verdict: Verdict
    sections: Sequence[Section]
    settings: Sequence[Row]
    parameters: PageTable
    small_print: Sequence[str] = ()


def _render(page: Page, level: float) -> str:
    effect, small_print = page.headline.effect, list(page.small_print)
    lead = [Figure.of("Average effect", effect.estimate, level, ""), *page.headline.figures(level)]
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
    parts = vars(page) | {"lead": lead, "small_print": small_print, "versions": versions}
    return environment.get_template("page.jinja").render(parts)


def write_page(path: str | os.PathLike[str], level: float, make: Callable[[], Page]) -> None:
    check_report_path(path)
    critical_value(level)
    with atomic_write(path) as temporary:  # first, so that a bad folder costs no waiting
        temporary.write_text(_render(make(), level), encoding="utf-8")
