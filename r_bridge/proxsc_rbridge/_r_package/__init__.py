"""The Python half of the R package proxsc. R calls `serve` and `serve_arrays`, and nothing else."""

import warnings
from collections.abc import Callable
from typing import Any

from proxsc_fast import DataError, ProxscError, SpecificationError, __version__
from proxsc_rbridge._r_package import arrays, callbacks
from proxsc_rbridge._r_package.incoming import decode
from proxsc_rbridge._r_package.operations import OPERATIONS
from proxsc_rbridge._r_package.outgoing import Node, encode
from proxsc_rbridge._r_package.wording import in_r_words

__all__ = ["PROTOCOL", "__version__", "serve", "serve_arrays"]

PROTOCOL = 2  # R refuses any other, as the two halves are installed apart

_FOR_DEVELOPERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)
_KINDS: dict[type[BaseException], str] = {
    KeyboardInterrupt: "interrupt",
    callbacks.RFunctionError: "callback",
    DataError: "data",
    SpecificationError: "specification",
    ProxscError: "other",
    OSError: "other",
    MemoryError: "other",
}


def _failure(error: BaseException) -> dict[str, str]:
    kind = next((name for base, name in _KINDS.items() if isinstance(error, base)), "internal")
    prefix = f"{type(error).__name__}: " * (kind == "internal" or not str(error))
    return {"kind": kind, "message": prefix + in_r_words(str(error))}


def _reply(work: Callable[[], object]) -> dict[str, Any]:
    """The `value` or the `error`, and any `warnings`. No exception crosses into R."""
    reply: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught, callbacks.interruptible():
        warnings.simplefilter("always")
        try:
            reply["value"] = work()
        except BaseException as error:
            reply["error"] = _failure(error)
    if texts := [
        str(one.message) for one in caught if not issubclass(one.category, _FOR_DEVELOPERS)
    ]:
        reply["warnings"] = [in_r_words(text) for text in dict.fromkeys(texts)]
    return reply


def serve(operation: str, arguments: Node, call_r: callbacks.Dispatcher | None) -> dict[str, Any]:
    """One of the `OPERATIONS`."""
    with callbacks.through(call_r):
        return _reply(lambda: encode(OPERATIONS[operation](**decode(arguments))))


def serve_arrays(numbers: bytearray, options: Node | None = None) -> bytearray | dict[str, Any]:
    """The short way for loops. A fit that gives no cause for a word comes back as bare doubles."""
    reply = _reply(lambda: arrays.fit_packed(numbers, **decode(options) if options else {}))
    packed: bytearray | None = reply.get("value")
    if packed is None:
        return reply
    return packed if len(reply) == 1 else reply | {"value": {"type": "double", "bytes": packed}}
