"""The kernels share one namespace, so each file's header says what it needs and offers."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "src" / "proxsc_fast"
_DEFINITION = re.compile(
    r"^(?:(?:cdef|cpdef|def)|    ctypedef) [^(=:\n]*?(\w+)(?<!enum)(?:\(| =|:|$)", re.M
)
_ENUM = re.compile(r"^cp?def enum ?(\w*):.*\n((?:    .*\n)+)", re.M)
_FIELDS = re.compile(r"^cdef struct \w+:.*\n(?:    .*\n|\n)+", re.M)


@dataclass(frozen=True)
class KernelFile:
    needs: set
    offers: set
    defines: dict  # each name, and the name under which it is offered: for a member, its enum
    uses: set


def _declared(word, text):
    found = re.search(rf"^# {word}: (.*(?:\n#  +.*)*)", text, re.M)
    return set(re.findall(r"\w+", found[1])) if found else set()


def read(text):
    code = re.sub(r'""".*?"""|"[^"\n]*"|#[^\n]*', "", text, flags=re.S)
    defines = {name: name for name in _DEFINITION.findall(re.sub("cdef extern.*", "", code))}
    for enum, members in _ENUM.findall(code):
        defines |= {name: enum or name for name in re.findall(r"(\w+) =", members)}
    # The name of a field or an attribute is no use of a global name.
    code = _FIELDS.sub(lambda body: re.sub(r"\w+(\[\w+\])? *$", "", body[0], flags=re.M), code)
    code = re.sub(r"^    def \w+|\(\*\w+\)", "", code, flags=re.M)
    uses = set(re.findall(r"(?<![.\w])\w+", code)) - set(defines)
    return KernelFile(_declared("Needs", text), _declared("Offers", text), defines, uses)


def included():
    """By name, in the order in which `_core.pyx` includes them."""
    names = re.findall(r'^include "_kernels/(\w+).pxi"', (PACKAGE / "_core.pyx").read_text(), re.M)
    paths = {name: PACKAGE / "_kernels" / f"{name}.pxi" for name in names}
    return {name: read(path.read_text(encoding="utf-8")) for name, path in paths.items()}


def borrowed(files):
    """Every (user, owner, name) where one file uses a name that another defines."""
    return {
        (user, owner, other.defines[name])
        for user, file in files.items()
        for owner, other in files.items()
        for name in file.uses & set(other.defines)
    }


FILES = included()


def faults(files):
    loans, order = borrowed(files), list(files)
    defined = Counter(name for file in files.values() for name in file.defines)
    found = [f"{name} is defined twice" for name, count in defined.items() if count > 1]
    for name, file in files.items():
        needs = {owner for user, owner, _ in loans if user == name}
        offers = {offered for _, owner, offered in loans if owner == name}
        later = file.needs & set(order[order.index(name) :])
        for wrong, fault in (
            (needs - file.needs, "uses, without declaring it,"),
            (file.needs - needs, "does not need"),
            (offers - file.offers, "does not offer"),
            (file.offers - offers, "offers, to no one,"),
            (later, "is included before"),
        ):
            found += [f"{name} {fault} {other}" for other in sorted(wrong)]
    return found


def test_every_file_is_included():
    assert set(FILES) == {path.stem for path in (PACKAGE / "_kernels").glob("*.pxi")}


def test_headers_are_exact_and_the_order_follows_them():
    assert faults(FILES) == []


LOW = "# Offers: half\ncdef int half(int n):\n    return n // 2\ncdef int secret = 1\n"


@pytest.mark.parametrize(
    ("high", "order", "fault"),
    [
        ("def f():\n    return half(2)\n", 1, "high uses, without declaring it, low"),
        ("# Needs: low\ndef f():\n    return half(secret)\n", 1, "low does not offer secret"),
        ("# Needs: low\ndef f():\n    return half(2)\n", -1, "high is included before low"),
        ("# Needs: low\ncdef int secret = half(2)\n", 1, "secret is defined twice"),
    ],
)
def test_a_breach_is_found(high, order, fault):
    texts = [("low", LOW), ("high", high)][::order]
    assert faults({name: read(text) for name, text in texts}) == [fault]
