"""The manual's R examples, which end in the output that they print, on lines that begin with #>.

To rewrite that output, install the R package and run from the folder tests:

    python -m r.pages [docs/PAGE ...]
"""

import re
import subprocess
import sys
import tempfile

from manual import ROOT, refreshed

PAGES = [ROOT / "docs" / name for name in ("tutorial-r.md", "r.md", "r-validation.md")]
_BLOCK = re.compile(r"^```r\n(.*?)((?:^#>[^\n]*\n)*)^```", re.M | re.S)
_END = "end of the example"


def examples(page, run):
    """Each block, the output that it shows, and what it printed when `run` was given the code."""
    blocks = list(_BLOCK.finditer(page.read_text(encoding="utf-8")))
    code = "".join(f"{block[1]}cat('{_END}\\n')\n" for block in blocks)
    outputs = run(f"options(width = 90, digits = 4, warn = 2)\n{code}").split(f"{_END}\n")
    for block, printed in zip(blocks, outputs[:-1], strict=True):
        yield block, re.sub(r"(?m)^#> ?", "", block[2]), printed


def _run(code):
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.check_output(["Rscript", "-"], input=code, cwd=folder, text=True)


if __name__ == "__main__":
    for page in [ROOT / name for name in sys.argv[1:]] or PAGES:
        text = page.read_text(encoding="utf-8")
        for block, shown, printed in reversed(list(examples(page, _run))):
            lines = (f"#> {line}".rstrip() for line in refreshed(shown, printed).splitlines())
            text = (
                text[: block.start(2)]
                + "".join(f"{line}\n" for line in lines)
                + text[block.end(2) :]
            )
        page.write_text(text, encoding="utf-8")
