"""The list of methods. A method's module loads when it is first used."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from proxsc_fast._arguments import one_of

if TYPE_CHECKING:
    from proxsc_fast.estimators.interface import Estimator

BLEND = "blend"
DOUBLY_ROBUST = "dr"
OUTCOME_BRIDGE = "outcome"  # what is left of a fit without its q
IN_THE_PAPER = ("abadie", "ols", DOUBLY_ROBUST, OUTCOME_BRIDGE, "weighting")  # as its tables go
FOR_ANY_PANEL = (BLEND, "sdid", "abadie", "did")  # they need no donors to be chosen
METHODS = (
    BLEND,
    *IN_THE_PAPER,
    "did",
    "sdid",
    "single_proxy",
)


@cache
def _load(name: str) -> "Estimator":
    estimator: Estimator = import_module(f"{__package__}.{name}").ESTIMATOR
    return estimator


def find_estimator(method: object, option: str = "method") -> "Estimator":
    return _load(method if method in METHODS else one_of(method, METHODS, option))


def methods_taking(option: str) -> str:
    """For a message, such as "'a', 'b' or 'c'"."""
    *others, last = (repr(name) for name in METHODS if _load(name).takes(option))
    return f"{', '.join(others)} or {last}" if others else last
