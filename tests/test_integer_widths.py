"""On Windows a C long has 32 bits, and so have the integers that NumPy 1 makes by default."""

import functools
import pickle
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.estimators.registry import METHODS
from proxsc_fast.storage.encoding import encode

pytestmark = ignore_concerns
ROOT = Path(__file__).parents[1] / "src"
MAKERS = [
    *("arange", "array", "asarray", "ascontiguousarray", "atleast_1d", "concatenate", "cumsum"),
    *("empty", "full", "indices", "ones", "repeat", "tile", "where", "zeros"),
]


def is_wide(value):
    """Whether it asks for 64 bits on any platform."""
    if isinstance(value, list | tuple):
        return any(map(is_wide, value))
    if isinstance(value, str):
        return value.endswith(("64", "i8", "intp"))
    return value is np.int64 or (not isinstance(value, type) and has_64_bits(value))


def has_64_bits(value):
    return getattr(value, "dtype", None) == np.int64


def narrowed(make):
    @functools.wraps(make)
    def as_on_windows(*arguments, **options):
        made = make(*arguments, **options)
        is_ours = sys._getframe(1).f_globals["__name__"].startswith("proxsc_fast")
        if is_ours and has_64_bits(made) and not is_wide([*arguments, *options.values()]):
            return made.astype(np.int32) if (abs(made) < 2**31).all() else made
        return made

    return as_on_windows


@pytest.fixture(scope="module")
def study():
    data = px.example_panel()
    data = data[data["region"].isin(data["region"].unique()[:12]) & (data["month"] >= "2017-01")]
    return {"data": data, "unit": "region", "time": "month", "outcome": "sales"}


def one_unit(method):
    def fit(study):
        fit = px.fit(**study, treated="Alder", start="2020-01", method=method)
        return pickle.loads(pickle.dumps(fit)).tidy()

    return fit


CALLS = {
    **{method: one_unit(method) for method in METHODS},
    "many": lambda study: px.fit_many(
        **study, treated={"Alder": "2020-01", "Elm": "2022-01"}
    ).tidy(),
    "power": lambda study: px.power(**study, treated="Alder", duration=3, replays=3).table,
    "simulation": lambda _: px.monte_carlo("small_t", T=80, replications=3, n_jobs=1).draws,
}


@pytest.mark.parametrize("name", CALLS)
def test_results_are_the_same_with_32_bits_by_default(name, study, monkeypatch):
    with monkeypatch.context() as patch:
        for maker in MAKERS:
            patch.setattr(np, maker, narrowed(getattr(np, maker)))
        assert eval("np.arange(2)", {"np": np, "__name__": "proxsc_fast"}).itemsize == 4
        narrow = CALLS[name](study)
    wide = CALLS[name](study).select_dtypes(float)
    assert wide.size
    np.testing.assert_allclose(narrow[wide.columns], wide, rtol=1e-9)


def test_stored_integers_have_one_width():
    assert encode(np.array([1, -2], np.int32)) == encode(np.array([1, -2], np.int64))


def words_of_code(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".h":
        return re.findall(r"\w+", re.sub(r"(?s)/\*.*?\*/", "", text))
    return re.findall(r"\w+", re.sub(r'(?s)""".*?"""|"[^"\n]*"|#[^\n]*', "", text))


def test_no_kernel_uses_a_long():
    """Nor the constants and functions that are of that type."""
    longs = {"long", "labs", "lround", "lrint", "LONG_MAX", "int_t", "long_t"}
    sources = [path for path in ROOT.rglob("*") if path.suffix in (".pyx", ".pxi", ".pxd", ".h")]
    assert sources
    assert [path.name for path in sources if longs & set(words_of_code(path))] == []


def test_no_array_is_cast_to_the_default_integer():
    """The test of results cannot narrow a method of arrays. Name np.intp or np.int64."""
    cast = re.compile(r"\.(astype|view|to_numpy)\((dtype=)?int\b|np\.int_\b")
    assert [p.name for p in ROOT.rglob("*.py") if cast.search(p.read_text("utf-8"))] == []
