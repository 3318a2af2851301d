"""Imports point one way, and importing the package stays light."""

import ast
import subprocess
import sys
from pathlib import Path

import proxsc_fast

ROOT = Path(proxsc_fast.__file__).parent
LAYERS = [
    "io",
    "panel",
    "gmm",
    "estimation",
    "checks",
    "simulation",
    "report",
    "api",
    "paper",
    "cli",
]


def imported_at_load(path):
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_one_way():
    backwards = [
        f"{path.relative_to(ROOT)} imports {name}"
        for rank, layer in enumerate(LAYERS)
        for path in (ROOT / layer).rglob("*.py")
        for name in imported_at_load(path)
        if name.startswith(tuple(f"proxsc_fast.{later}." for later in LAYERS[rank + 1 :]))
    ]
    assert backwards == []


def test_heavy_libraries_load_only_when_needed():
    code = "import sys, proxsc_fast; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "proxsc_fast._core" in loaded
    assert not {"matplotlib", "rpy2", "dask", "distributed", "jinja2", "scipy"} & set(loaded)
