"""What a user's functions returned during a fit, kept so that its result never changes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import option
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.options import Options

Call: TypeAlias = list[Array]  # the arguments, then what was returned
Calls: TypeAlias = dict[str, list[Call]]


class _Recorded:
    """Answers from its records where it can, and adds to them while `is_recording`."""

    def __init__(self, function: Callable[..., Any], name: str, calls: list[Call]) -> None:
        self._function, self._name, self.calls = function, name, calls
        self.is_recording, self.is_finished = True, False

    def __call__(self, *arguments: Array) -> Any:
        for *recorded, returned in self.calls:
            if all(map(np.array_equal, recorded, arguments)):
                return returned.copy()
        if self.is_finished:
            self.check()
        if not self.is_recording:
            return self._function(*arguments)
        copies = [argument.copy() for argument in arguments]
        returned = self._function(*arguments)
        try:
            self.calls.append([*copies, np.array(returned).astype(float, casting="same_kind")])
        except (TypeError, ValueError):
            return returned  # the caller says what is wrong with it
        return self.calls[-1][-1].copy()

    def check(self) -> None:
        for *arguments, returned in self.calls[:1]:
            with np.errstate(all="ignore"):
                now = np.asarray(self._function(*(argument.copy() for argument in arguments)))
            tolerance = 1e-9 * np.abs(returned).max(axis=0)
            if now.shape != returned.shape or not (np.abs(now - returned) <= tolerance).all():
                raise SpecificationError(
                    f"The function given as {option(self._name)} no longer returns what it did "
                    "for this fit, so a refit would be of another model. It may use a variable "
                    "that has since changed, such as a loop's, or random numbers. Make it give "
                    "the same values for the same input, and fit again."
                )


class Recording:
    """`options` are the user's, with each function replaced by one that keeps a record."""

    def __init__(self, given: Options, calls: Calls | None = None) -> None:
        self._functions: dict[str, _Recorded] = {}

        def recorded(function: Callable[..., Any], name: str) -> _Recorded:
            self._functions[name] = _Recorded(function, name, (calls or {}).get(name, []))
            self._functions[name].is_finished = bool(calls)
            return self._functions[name]

        changes: dict[str, Any] = {}
        for name, value in given.options().items():
            if isinstance(value, Bridge):
                parts = {
                    p: recorded(getattr(value, p), f"{name}.{p}") for p in ("value", "gradient")
                }
                changes[name] = Bridge(start=value.start, **parts)
                for part in parts.values():  # of the solver's many trials, only the last matters
                    part.is_recording = False
            elif callable(value):
                changes[name] = recorded(value, name)
        self.options = replace(given, **changes)

    def finish(self, last_calls: Callable[[], object]) -> None:
        """`last_calls` evaluates the model at its solution."""
        for function in self._functions.values():
            function.is_recording = True
        last_calls()
        for function in self._functions.values():
            function.is_recording, function.is_finished = False, True

    def check(self) -> None:
        for function in self._functions.values():
            function.check()

    @property
    def calls(self) -> Calls:
        return {name: function.calls for name, function in self._functions.items()}
