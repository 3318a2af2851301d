"""The signatures and the flags follow the declared options. R's own tests hold its arguments."""

import inspect
import subprocess
import sys

import pytest

import proxsc_fast as px
from proxsc_fast.api import declarations
from proxsc_fast.api.declarations import REQUIRED, Option, options_of
from proxsc_fast.cli import build_parser
from proxsc_fast.cli.flags import keywords

INPUTS = ("data", "read", "y", "w", "z", "n_pre", "x")


@pytest.mark.parametrize(
    "function", ["fit", "fit_many", "power", "backtest", "design_like", "fit_arrays", "ReadOptions"]
)
def test_a_signature_has_the_declared_names_and_defaults(function):
    of_any_study = inspect.signature(px.monte_carlo).parameters if function == "backtest" else ()
    found = {
        name: REQUIRED if one.default is one.empty else one.default
        for name, one in inspect.signature(getattr(px, function)).parameters.items()
        if name not in (*INPUTS, *of_any_study)
    }
    assert found == {name: one.default_in(function) for name, one in options_of(function).items()}


@pytest.mark.parametrize(
    ("line", "functions"),
    [
        ("fit", ["fit", "fit_many"]),
        ("validate", ["fit"]),
        ("power --duration 3", ["power"]),
        ("backtest --duration 3", ["backtest"]),
        ("design-like --duration 3", ["design_like"]),
    ],
)
def test_each_option_has_its_flag(line, functions):
    parsed = vars(build_parser(line.split()[:1]).parse_args(line.split()))
    for function in (*functions, "ReadOptions"):
        assert options_of(function).keys() <= parsed.keys()


def test_one_declaration_makes_a_flag_that_reaches_the_function(monkeypatch):
    new = Option("fill_by", "choice", ("fit", "power"), "how", "line", ("line", "zero"))
    monkeypatch.setitem(declarations.GROUPS, "new", (new,))
    monkeypatch.setitem(declarations.OPTIONS, new.name, new)
    args = build_parser(["fit"]).parse_args(["fit", "a.csv", "--fill-by", "zero"])
    assert keywords(args, "fit")["fill_by"] == "zero"
    assert "fill_by" not in keywords(args, "fit_many")


def test_the_declarations_load_nothing_heavy():
    code = "import sys, proxsc_fast.api.declarations, proxsc_fast.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas"} & set(loaded)
