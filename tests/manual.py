"""Runs the examples of a page, and compares what they print with the output that the page shows.

    python tests/manual.py [PAGE ...]    # rewrite the shown output, figures and warnings' grades

A page's `python` blocks run in order, and so do the `proxsc` lines of its `sh` blocks. A `text`
block with the line `<!-- output -->` above it shows what the example before it prints. In it, a
line of `...` stands for lines that are left out.
"""

import ast
import contextlib
import difflib
import io
import math
import re
import shlex
import shutil
import sys
import tempfile
import warnings
from decimal import Decimal
from pathlib import Path

from proxsc_fast import ProxscWarning
from proxsc_fast.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:```(python|sh)|<!-- (output) -->\n+```text)\n(.*?)^```", re.M | re.S)
# Whole numbers are counts and dates, which must match exactly.
_MEASURE = re.compile(r"(-?\d[\d,]*\.\d+(?:e[-+]\d+)?|\d+%)")
_LEFT_OUT = re.compile(r"^\.\.\.\n", re.M)
WARNINGS = ROOT / "docs" / "warnings.md"
CODE = re.compile(r"^- `(\w+)`(?: \(\w+\))?:", re.M)


def issued():
    """Each code that the source gives to a warning, with its grade."""
    paths = [*ROOT.glob("src/**/*.py"), *ROOT.glob("r_bridge/**/*.py")]
    return {
        (node.args[0].value, node.func.id.lower())
        for path in paths
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") in ("Note", "Caution")
        and isinstance(node.args[0], ast.Constant)
    }


def graded(text):
    grades = dict(issued())
    return CODE.sub(lambda line: f"- `{line[1]}` ({grades[line[1]]}):", text)


def needs(text):
    return re.findall(r"\w+", " ".join(re.findall(r"<!-- needs: (.*?) -->", text)))


def examples(page):
    """Runs them. Yields each block of shown output, with what was really printed."""
    names, printed = {"__name__": "manual"}, ""
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        language, is_output, code = block.groups()
        if is_output:
            yield block, printed
            continue
        with contextlib.redirect_stdout(io.StringIO()) as stream:
            if language == "python":
                exec(compile(code, str(page), "exec"), names)
            for line in code.replace("\\\n", " ").splitlines():
                if language == "sh" and line.startswith("proxsc "):
                    assert main(shlex.split(line.split(" > ")[0], comments=True)[1:]) == 0, line
        printed = "".join(line.rstrip() + "\n" for line in stream.getvalue().splitlines())
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def _same_word(shown, printed):
    """Another processor may round the last digit the other way, or differ in a tiny number."""
    if not (_MEASURE.fullmatch(shown) and _MEASURE.fullmatch(printed)):
        return shown == printed
    shown, printed = (Decimal(word.rstrip("%").replace(",", "")) for word in (shown, printed))
    last_digit = 10.0 ** shown.as_tuple().exponent
    return math.isclose(shown, printed, rel_tol=1e-5, abs_tol=max(1.01 * last_digit, 1e-7))


def _words(text):
    return _MEASURE.sub(r" \1 ", text).split()


def agrees(shown, printed):
    parts, words, place = [_words(part) for part in _LEFT_OUT.split(shown)], _words(printed), 0
    for number, part in enumerate(parts):
        starts = range(place, len(words) - len(part) + 1)
        starts = starts[:1] if number == 0 else starts[-1:] if part is parts[-1] else starts
        found = next((at for at in starts if all(map(_same_word, part, words[at:]))), None)
        if found is None:
            return False
        place = found + len(part)
    return place == len(words)


def refreshed(shown, printed):
    """What was printed, with the same stretches left out as far as can be told."""
    lines, kept, place = printed.splitlines(keepends=True), [], 0
    parts = [part.splitlines(keepends=True) for part in _LEFT_OUT.split(shown)]

    def closest(line, first):
        def likeness(at):
            return difflib.SequenceMatcher(None, line, lines[at]).ratio()

        return max(range(first, len(lines)), key=likeness, default=first)

    for number, part in enumerate(parts):
        if part or len(parts) == 1:
            start = closest(part[0], place) if number else 0
            place = len(lines) if part is parts[-1] else closest(part[-1], start) + 1
            part = lines[start:place]
        kept.append("".join(part))
    return "...\n".join(kept)


def refresh(page):
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for block, printed in reversed(list(examples(page))):
            text = text[: block.start(3)] + refreshed(block[3], printed) + text[block.end(3) :]
        for figure in Path().glob("*.png"):
            if f"(figures/{figure})" in text:
                shutil.copy(figure, ROOT / "docs" / "figures")
    page.write_text(graded(text) if page == WARNINGS else text, encoding="utf-8")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ProxscWarning)
    showing = [page for page in PAGES if "<!-- output -->" in page.read_text(encoding="utf-8")]
    for page in [Path(name).resolve() for name in sys.argv[1:]] or [*showing, WARNINGS]:
        refresh(page)
