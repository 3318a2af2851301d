"""The methods that a study fits one panel at a time. It gives the others to a `Batch`."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.batch import BATCH_STATUSES
from proxsc_fast.estimators.effects import calibration_of
from proxsc_fast.estimators.fitting import fit_numbered, fit_problem
from proxsc_fast.estimators.interface import Shared
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.inference.calibration import CalibratedEstimate
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.io.plain import plain
from proxsc_fast.messages import option
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels
from proxsc_fast.simulation.outcomes import CONVERGED, packed_interval
from proxsc_fast.studies.fitting import Pose

_RETURNED = ("att", "std_error", "df", "conf_low", "conf_high")
# A fit's entries in `Outcomes`, from `att` to `intervals`.
FitRow: TypeAlias = tuple[float, float, float, float, int, bytes | None]


class Draw(NamedTuple):
    """One replication, as each method gets it. Results are divided by `unit`."""

    arrays: Arrays
    labels: Labels | None
    unit: float
    generator: Callable[[], np.random.Generator]
    shared: Shared


@dataclass(frozen=True, eq=False)
class SingleFit:
    """`pose` chooses donors and proxies, as `fit` does. With `borrows`, it is calibrated too."""

    specification: Specification
    pose: Pose | None
    borrows: bool

    def fit(self, draw: Draw) -> FitRow:
        if self.pose is None:
            result = fit_numbered(self.specification, draw.arrays)
        else:
            result = fit_problem(
                self.pose(draw.labels or Labels.numbered(draw.arrays), draw.arrays)
            )
        status = BATCH_STATUSES.index(result.status)
        if self.borrows and status == CONVERGED:
            shared = draw.shared if self.specification.post_weights is None else None
            found = calibration_of(result, shared)
            bare = Estimate(result.att, math.nan)
            estimate = bare if found is None else result.average_effect(found).estimate
        else:
            estimate = result.estimate
        att, unit, interval = estimate.value / draw.unit, draw.unit, None
        if isinstance(estimate, CalibratedEstimate):
            other = att if estimate.reference is None else estimate.reference / unit
            errors = [error / unit for error in estimate.errors]
            interval = packed_interval(min(att, other), max(att, other), errors=errors)
        periods = result.diagnostics.effective_periods
        return att, estimate.std_error / unit, estimate.df, periods, status, interval


def _numbers_in(returned: Any) -> dict[str, float]:
    has_names = hasattr(returned, "keys")
    given = dict(returned) if has_names else {"att": returned}
    if "att" not in given or given.keys() - {*_RETURNED}:
        raise SpecificationError(
            f"it returned {', '.join(map(str, given)) or 'nothing'}. Return att, and with it "
            "std_error (and df), or conf_low and conf_high."
        )
    found = {}
    for name, value in given.items():
        number = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
        is_number = isinstance(number, Real) and not math.isnan(number)
        if not is_number or (name in _RETURNED[:2] and math.isinf(number)):
            raise SpecificationError(
                f"its {name} is {value!r:.60}. Return one finite number, or several by name."
            )
        found[name] = float(number)
    low, high = (found.get(name, math.nan) for name in _RETURNED[3:])
    if found.keys() & {*_RETURNED[3:]} and not low <= high:
        raise SpecificationError(f"its interval is from {low} to {high}. Give both ends, in order.")
    if found.get("std_error", 0) < 0 or found.get("df", 1) <= 0:
        raise SpecificationError(f"it returned {found}. Its std_error and df must be positive.")
    return found


@dataclass(frozen=True, eq=False)
class OwnMethod:
    """A user's `function(y, w, z, n_pre)`. It also gets `x`, `level` or `rng` if it names them."""

    function: Callable[..., Any]
    level: float

    @cached_property
    def _extras(self) -> list[str]:
        try:
            return [*inspect.signature(self.function).parameters][4:]
        except ValueError:  # a compiled function has no signature
            return []

    def _named(self, x: object, generator: Callable[[], object]) -> dict[str, object]:
        makers = {"x": lambda: x, "level": lambda: self.level, "rng": generator}
        return {name: make() for name, make in makers.items() if name in self._extras}

    def check(self, label: str) -> None:
        try:
            inspect.signature(self.function).bind(*range(4), **self._named(None, lambda: None))
        except TypeError as error:
            raise SpecificationError(
                f"{option('methods')}: {label} cannot be called with y, w, z and n_pre: {error}. "
                "Let it take those four first, and give any other argument a default."
            ) from None
        except ValueError:
            return

    def fit(self, draw: Draw) -> FitRow:
        # Copies, so that nothing it does to them reaches the other methods.
        y, w, z, x = (values.copy() for values in draw.arrays[:4])
        returned = self.function(y, w, z, draw.arrays.n_pre, **self._named(x, draw.generator))
        found = _numbers_in(returned)
        att, std_error, low, high = (
            found.get(name, math.nan) / draw.unit for name in _RETURNED if name != "df"
        )
        interval = None if math.isnan(low) else packed_interval(low, high, self.level)
        return att, std_error, found.get("df", math.inf), math.nan, CONVERGED, interval


StudyMethod: TypeAlias = Specification | SingleFit | OwnMethod


def specification_of(method: StudyMethod) -> Specification | None:
    if isinstance(method, OwnMethod):
        return None
    return method.specification if isinstance(method, SingleFit) else method


def recorded(method: StudyMethod) -> Any:
    """What a checkpoint says of it: the options that differ from the defaults."""
    if (options := specification_of(method)) is None:
        return {"method": "function"}
    borrows = {"interval": "calibrated"} if getattr(method, "borrows", False) else {}
    return plain({name: getattr(options, name) for name in options.changed()} | borrows)
