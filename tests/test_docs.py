"""The examples in the manual, the README and the docstrings all run, and print what is shown."""

import doctest
import importlib
import inspect
import pkgutil
import re
import runpy
import subprocess
import sys

import matplotlib.pyplot as plt
import pytest

import proxsc_fast
from interface import recorded
from manual import (
    BLOCK,
    CODE,
    PAGES,
    ROOT,
    WARNINGS,
    agrees,
    examples,
    graded,
    issued,
    needs,
    refreshed,
)
from panels import ignore_concerns

pytestmark = [ignore_concerns, pytest.mark.slow]


def pages():
    for path in PAGES:
        text = path.read_text(encoding="utf-8")
        if BLOCK.search(text):
            marks = [getattr(pytest.mark, need) for need in needs(text)]
            yield pytest.param(path, id=path.name, marks=marks)


@pytest.mark.parametrize("path", list(pages()))
def test_page(path, tmp_path, monkeypatch, request, unavailable):
    text = path.read_text(encoding="utf-8")
    if "data" in needs(text):
        monkeypatch.setenv("PROXSC_DATA", str(request.getfixturevalue("data_dir").resolve()))
    probe = "from rpy2.robjects import r; r('library(gmm); library(sandwich)')"
    if "r" in needs(text) and subprocess.run([sys.executable, "-c", probe]).returncode:
        unavailable("R, its packages or rpy2 is missing")
    monkeypatch.chdir(tmp_path)
    for block, printed in examples(path):
        assert agrees(block[3], printed), f"run python tests/manual.py. It prints:\n{printed}"


@pytest.mark.parametrize(
    ("shown", "holds"),
    [
        ("ATT 3.086\nn 23, 40%\nend\n", True),
        ("ATT   3.087\nn 23, 41%\nend\n", True),
        ("ATT 3.086\n...\n", True),
        ("...\nn 23, 40%\n...\n", True),
        ("ATT 3.088\n...\n", False),
        ("ATT -3.086\n...\n", False),
        ("...\nn 24, 40%\n...\n", False),
        ("...\nn 23, 40%\n", False),
        ("n 23, 40%\n...\n", False),
        ("ATT 3.086\n", False),
        ("", False),
    ],
)
def test_shown_output_may_differ_only_by_rounding_and_by_marked_gaps(shown, holds):
    printed = "ATT 3.086\nn 23, 40%\nend\n"
    assert agrees(shown, printed) == holds
    assert agrees(refreshed(shown, printed), printed)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


def test_each_warning_has_one_line_with_its_one_grade():
    page = WARNINGS.read_text(encoding="utf-8")
    assert sorted(CODE.findall(page)) == sorted(code for code, _ in issued())
    assert graded(page) == page, "run python tests/manual.py docs/warnings.md"


def test_the_page_of_options_has_every_option_and_flag():
    fill = runpy.run_path(str(ROOT / "scripts" / "manual_hook.py"))["on_page_markdown"]
    page = fill((ROOT / "docs" / "options.md").read_text(encoding="utf-8"))
    named = {name.replace("_", "-") for name in re.findall(r"`(?:--)?([\w-]+)`", page)}
    flags = {entry.rpartition(" --")[2] for entry in recorded() if " --" in entry}
    assert {flag for flag in flags if not {flag, flag.removeprefix("no-")} & named} <= {"help"}


def test_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = pkgutil.walk_packages(proxsc_fast.__path__, "proxsc_fast.")
    modules = [importlib.import_module(m.name) for m in found if not m.name.endswith("__main__")]
    # The public results carry the package's name, so the finder must not ask where they are from.
    tests = [test for module in modules for test in doctest.DocTestFinder().find(module)]
    for name in ("Fit", "ManyFit", "Power"):
        kind = getattr(proxsc_fast, name)
        tests += doctest.DocTestFinder().find(kind, name, module=False, globs={})
    runner, names = doctest.DocTestRunner(), {}
    for test in tests:
        # A method's example goes on from that of its class.
        test.globs = names.get(test.name.rpartition(".")[0], {}) | test.globs
        runner.run(test, clear_globs=False)
        names[test.name] = test.globs
    plt.close("all")
    assert "many" in names["ManyFit.plot"]
    assert runner.failures == 0


def called_by_users():
    """Public functions and classes, less the errors and the results that only we construct."""
    results = {"Fit", "Placebos", "Study"}
    for module in (proxsc_fast, proxsc_fast.datasets):
        for name in sorted(set(module.__all__) - results):
            item = getattr(module, name)
            if callable(item) and not (inspect.isclass(item) and issubclass(item, Exception)):
                yield pytest.param(item, id=name)
    for kind in ("Estimate", "Fit", "ManyFit", "Placebos", "Power"):
        for name, method in inspect.getmembers(getattr(proxsc_fast, kind)):
            if inspect.isfunction(method) and not name.startswith("_"):
                yield pytest.param(method, id=f"{kind}.{name}")


@pytest.mark.parametrize("item", list(called_by_users()))
def test_the_docstring_describes_each_argument_and_has_an_example(item):
    text = inspect.getdoc(item)
    section = re.search(r"^Parameters\n-+\n(.*?)(^\w[\w ]*\n-+$|\Z)", text, re.M | re.S)
    # An entry is its names, perhaps with a type, and then an indented description.
    entries = re.findall(r"^([\w*, ]+?)(?: : .*)?\n +\S", section[1] if section else "", re.M)
    described = re.findall(r"\w+", " ".join(e for e in entries if not e.startswith(" ")))
    assert sorted(described) == sorted(set(inspect.signature(item).parameters) - {"self"})
    assert re.search(r"^Examples\n-+\n.*^>>> ", text, re.M | re.S)
