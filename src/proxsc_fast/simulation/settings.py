"""The options of a study, checked: its design, its cells and its methods."""

import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from proxsc_fast._arguments import one_of, whole_number
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.registry import DOUBLY_ROBUST, FOR_ANY_PANEL, METHODS, find_estimator
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.inference.estimate import CALIBRATED, MODEL
from proxsc_fast.messages import in_python, option
from proxsc_fast.simulation.backtest import Backtest
from proxsc_fast.simulation.methods import OwnMethod, SingleFit, StudyMethod
from proxsc_fast.simulation.panel import Cell, SimulatedPanel, Value
from proxsc_fast.simulation.paper_designs import PAPER_DESIGNS, PaperDesign, factor_model_at
from proxsc_fast.simulation.paper_methods import linear_methods
from proxsc_fast.simulation.summary import taken_names
from proxsc_fast.studies.fitting import Pose

DesignFunction: TypeAlias = Callable[..., SimulatedPanel]
Source: TypeAlias = DesignFunction | Backtest
Method: TypeAlias = str | Specification | Callable[..., Any]
Posing: TypeAlias = Callable[[str | Specification], tuple[Specification, Pose]]
Methods: TypeAlias = Method | Iterable[Method] | Mapping[str, Method] | None

INTERVALS = (MODEL, CALIBRATED)
_OWN_METHOD = f"a {in_python('px.Specification')} or a function"
_OWN_OPTIONS = ("T", "K")  # the parameters that are not given in `grid`


def as_design(design: object) -> DesignFunction:
    if callable(design):
        return design
    return PAPER_DESIGNS[
        one_of(design, PAPER_DESIGNS, "design", "your own function that returns a panel")
    ]


def design_name(design: object) -> str:
    if isinstance(design, PaperDesign):
        return design.name
    function = getattr(design, "func", design)  # inside a functools.partial
    return str(getattr(function, "__name__", type(function).__name__))


def _value(value: object, name: str) -> Value:
    if name in _OWN_OPTIONS:
        return whole_number(value, name, 1)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    if isinstance(value, str):
        return str(value)
    raise SpecificationError(
        f"{name} must hold finite numbers, strings or booleans, not {value!r}. "
        "To vary anything else, list a name for each choice, and let the design look it up."
    )


def _values(given: object, name: str) -> list[Value]:
    listed = np.atleast_1d(given) if isinstance(given, np.ndarray) else given
    if isinstance(listed, str) or not isinstance(listed, Iterable):
        listed = [listed]
    values = [_value(value, name) for value in listed]
    if not values or len(set(values)) < len(values):
        raise SpecificationError(
            f"{option(name) if name in _OWN_OPTIONS else name}={values} must list at least one "
            "value, each only once."
        )
    return values


def _check_signature(design: DesignFunction, cell: Cell) -> None:
    try:
        inspect.signature(design).bind(None, **cell)
    except TypeError as error:
        raise SpecificationError(
            f"The design {design_name(design)} cannot be called with a random number generator "
            f"and {list(cell) or 'nothing else'}: {error}. Its first argument must be the "
            f"generator; give values for the others, and for no more, in {option('T')}, "
            f"{option('K')} or {option('grid')}."
        ) from None
    except ValueError:  # a compiled function has no signature; the first call will tell
        return


def as_cells(design: DesignFunction, T: object, K: object, grid: object) -> list[Cell]:
    """Every combination of the parameters, the last varying fastest."""
    if grid is not None and not isinstance(grid, Mapping):
        raise SpecificationError(
            f"{option('grid')} must be like {{'noise': [0.5, 1]}}, not {grid!r}."
        )
    given = {name: values for name, values in (("T", T), ("K", K)) if values is not None}
    for name, values in (grid or {}).items():
        if name in given:
            raise SpecificationError(f"{name} is given twice. Take it out of {option('grid')}.")
        if not isinstance(name, str) or name in taken_names():
            raise SpecificationError(
                f"{option('grid')}: {name!r} cannot name a parameter. Each becomes a column of "
                "the results, so its name must be text that they do not use already, such as "
                f"'true_{name}'."
            )
        given[name] = values
    if isinstance(design, PaperDesign):
        given = {"T": design.T, "K": design.K} | given
    combinations = itertools.product(*(_values(values, name) for name, values in given.items()))
    cells = [dict(zip(given, values, strict=True)) for values in combinations]
    _check_signature(design, cells[0])
    if isinstance(design, PaperDesign):
        for cell in cells:
            factor_model_at(design, cell["T"], cell["K"])
    return cells


def cell_text(cell: Cell) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in cell.items()) or "the only cell"


def as_methods(
    design: Source,
    methods: Methods,
    level: float = 0.95,
    interval: str = MODEL,
    posing: Posing | None = None,
) -> dict[str, StudyMethod]:
    """By label. With a user's design, the paper's labels have linear bridges.

    `posing` is for panels whose controls are not sorted into donors and proxies.
    """
    labelled = design.methods() if isinstance(design, PaperDesign) else linear_methods()
    asks_placebos = one_of(interval, INTERVALS, "interval") == CALIBRATED
    if methods is None:
        usual = FOR_ANY_PANEL if posing else (DOUBLY_ROBUST,)
        methods = labelled if isinstance(design, PaperDesign) else usual

    def look_up(label: str, method: Method) -> StudyMethod:
        if callable(method):
            own = OwnMethod(method, level)
            own.check(label)
            return own
        if not isinstance(method, Specification):
            name = one_of(method, [*METHODS, *labelled], "methods", _OWN_METHOD)
            method = labelled.get(name, name)
        if posing:
            specification, pose = posing(method)
        else:
            specification, pose = Specification(method) if isinstance(method, str) else method, None
        borrows = asks_placebos and not find_estimator(specification.method).calibrates_itself
        return SingleFit(specification, pose, borrows) if pose or borrows else specification

    if isinstance(methods, Mapping):
        pairs = [(str(label), method) for label, method in methods.items()]
    else:
        if isinstance(methods, str) or not isinstance(methods, Iterable):
            methods = [methods]
        pairs = [(_label(method), method) for method in methods]
    named = {label: look_up(label, method) for label, method in pairs}
    if not named:
        raise SpecificationError(
            f"{option('methods')} is empty. Give at least one, or leave it out."
        )
    if len(named) < len(pairs):
        raise SpecificationError(
            f"{option('methods')} repeats a label: {[label for label, _ in pairs]}. "
            "Give each once, or give each a name of its own."
        )
    return named


def _label(method: object) -> str:
    """The method, then any options in brackets. A function or an array is only named."""
    if not isinstance(method, Specification):
        return design_name(method) if callable(method) else str(method)
    options = [
        f"{name}={'array' if isinstance(v, np.ndarray) else getattr(v, '__name__', v)}"
        for name in method.changed()
        if name != "method"
        for v in [getattr(method, name)]
    ]
    return method.method + (f"({', '.join(options)})" if options else "")
