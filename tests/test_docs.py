"""The examples in the manual, the README and the docstrings all run."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import proxsc_fast
from panels import ignore_concerns
from proxsc_fast.cli import main

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
pytestmark = [ignore_concerns, pytest.mark.slow]


def needs(text):
    return re.findall(r"\w+", " ".join(re.findall(r"<!-- needs: (.*?) -->", text)))


def pages():
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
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
    names = {"__name__": "manual"}
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, str(path), "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("proxsc "):
                assert main(shlex.split(line.split(" > ")[0], comments=True)[1:]) == 0, line
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


def test_docstrings():
    found = pkgutil.walk_packages(proxsc_fast.__path__, "proxsc_fast.")
    modules = [importlib.import_module(m.name) for m in found if not m.name.endswith("__main__")]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0
