"""Imports point one way, methods are named in few places, and importing stays light."""

import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import proxsc_fast
import proxsc_rbridge
from interface import recorded
from proxsc_fast.estimators.registry import METHODS

ROOT = Path(proxsc_fast.__file__).parent
LAYERS = [
    *("io", "datasets", "panel", "reading", "spec", "inference", "gmm", "blend", "estimators"),
    *("checks", "studies", "simulation", "storage", "output", "report", "api", "paper", "cli"),
]
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (*ROOT.rglob("*.py"), *ROOT.rglob("*.pyi"))
    if path.name != "__init__.pyi"  # the list of public names
}
TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in MODULES.items()}


def imports(tree):
    """The package's modules that `tree` imports anywhere: in functions and for types too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for alias in node.names:
                names = (f"{node.module}.{alias.name}", node.module)
                yield from [name for name in names if name in MODULES][:1]


def rank(module):
    """Small shared modules come before every layer, and the two entry points after."""
    part = [*module.split("."), "__main__"][1]
    if part == "__main__":
        return len(LAYERS)
    return -1 if part in ("errors", "messages") or part.startswith("_") else LAYERS.index(part)


def test_an_import_inside_a_function_is_seen():
    tree = ast.parse("def draw():\n    from proxsc_fast.report import plots")
    assert list(imports(tree)) == ["proxsc_fast.report.plots"]


def test_imports_point_one_way():
    edges = [(name, other) for name, tree in TREES.items() for other in imports(tree)]
    assert [edge for edge in edges if rank(edge[1]) > rank(edge[0])] == []


def test_no_module_is_in_a_circle():
    graph = {name: set(imports(tree)) - {name} for name, tree in TREES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_the_plan_and_the_engines_are_private_to_gmm():
    users = {name for name, tree in TREES.items() if any(".gmm._" in m for m in imports(tree))}
    assert {name.split(".")[1] for name in users} == {"gmm"}


def names_a_method(text):
    """As a string or as method="...". A bare "outcome" is nearly always the column."""
    alone = "|".join(name for name in METHODS if name != "outcome")
    return re.search(
        rf"""["']({alone})["']|method ?={{1,2}} ?["']({"|".join(METHODS)})["']""", text
    )


def test_few_files_name_a_method():
    naming = [name for name, path in MODULES.items() if names_a_method(path.read_text("utf-8"))]
    assert len(naming) <= 12, naming


def test_heavy_libraries_load_only_when_needed():
    code = "import sys, proxsc_fast; proxsc_fast.fit; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "proxsc_fast._core" in loaded
    assert not {"matplotlib", "rpy2", "dask", "distributed", "jinja2", "scipy"} & set(loaded)


BRIDGE = {
    path: ast.parse(path.read_text("utf-8"))
    for path in Path(proxsc_rbridge.__file__).parent.rglob("*.py")
}


def nodes(kind, trees):
    return (node for tree in trees for node in ast.walk(tree) if isinstance(node, kind))


def test_no_two_classes_share_a_name():
    names = Counter(node.name for node in nodes(ast.ClassDef, [*TREES.values(), *BRIDGE.values()]))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_no_flag_is_spelled_outside_the_command():
    outside = [tree for name, tree in TREES.items() if not name.startswith("proxsc_fast.cli")]
    texts = [str(node.value) for node in nodes(ast.Constant, [*outside, *BRIDGE.values()])]
    flags = {entry.split()[-1] for entry in recorded() if entry.startswith("proxsc ")}
    assert [text for text in texts if flags & set(re.findall(r"--[a-z][\w-]*", text))] == []
