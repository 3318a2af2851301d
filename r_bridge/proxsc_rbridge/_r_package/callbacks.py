"""R functions as Python callables."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeAlias

from proxsc_fast import ProxscError, SpecificationError
from proxsc_rbridge._r_package.outgoing import Node, encode

Dispatcher: TypeAlias = Callable[[int, object], Node]

# Other threads do not inherit it, which keeps them out of R.
_dispatcher: ContextVar[Dispatcher | None] = ContextVar("dispatcher", default=None)


class RFunctionError(Exception):
    """R keeps the condition itself, and signals it again."""


@contextmanager
def through(dispatcher: Dispatcher | None) -> Iterator[None]:
    token = _dispatcher.set(dispatcher)
    try:
        yield
    finally:
        _dispatcher.reset(token)


@contextmanager
def interruptible() -> Iterator[None]:
    """On Ctrl-C, reticulate 1.28 asks R whether it was meant, and fails if R acts on it meanwhile.

    That failure is an ordinary exception, which a study would take for one bad replication.
    """
    signals: Any = sys.modules.get("rpytools.signals")
    if (ask := getattr(signals, "_callback", None)) is None:
        yield
        return

    def ask_or_stop(reset: bool) -> object:
        try:
            return ask(reset)
        except RuntimeError:
            raise KeyboardInterrupt from None

    signals._callback = ask_or_stop
    try:
        yield
    finally:
        signals._callback = ask


@dataclass(frozen=True, eq=False, repr=False)
class RFunction:
    """A place in the list of functions that R holds, and saves with a fit.

    Saved fits name this class and its field, so neither may move.
    """

    index: int

    @property
    def __name__(self) -> str:
        return "R function"

    def __repr__(self) -> str:
        return f"<{self.__name__}>"

    def __call__(self, *arguments: object) -> Any:
        from proxsc_rbridge._r_package.incoming import decode

        dispatcher = _dispatcher.get()
        if dispatcher is None:
            raise ProxscError("An R function can run only in R's own thread. Give n_jobs=1.")
        reply = dispatcher(self.index, encode(list(arguments)))
        if reply["type"] == "stop":  # R is on its way elsewhere, and goes on once Python is out
            raise KeyboardInterrupt
        if reply["type"] == "error":
            raise RFunctionError(reply["message"])
        if reply["type"] == "null":
            raise SpecificationError("An R function returned NULL. Make it return its result.")
        return decode(reply)
