"""The Python half of the R package proxsc. R calls `serve` and `serve_arrays`, and nothing else."""

import warnings
from collections.abc import Callable
from typing import Any

from proxsc_fast import DataError, ProxscError, ProxscWarning, SpecificationError, __version__
from proxsc_fast.api.internals import Message, offer_in, speaking
from proxsc_rbridge._r_package import arrays, callbacks
from proxsc_rbridge._r_package.incoming import decode
from proxsc_rbridge._r_package.language import R
from proxsc_rbridge._r_package.operations import OPERATIONS
from proxsc_rbridge._r_package.outgoing import Node, as_vectors, encode, of_message

__all__ = ["PROTOCOL", "__version__", "serve", "serve_arrays"]

PROTOCOL = 3  # R refuses any other, as the two halves are installed apart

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


def _failure(error: BaseException) -> dict[str, Any]:
    kind = next((name for base, name in _KINDS.items() if isinstance(error, base)), "internal")
    is_named = kind == "internal" or not str(error)
    text = f"{type(error).__name__}: {error}" if is_named else str(error)
    failure: dict[str, Any] = {"kind": kind, "message": text}
    if isinstance(error, ProxscError):
        failure["remedy"] = as_vectors(error.remedy)
        if offer := offer_in(error.text):  # which R completes with the user's other arguments
            failure["offer"] = {"code": R.code_of(offer), "settled": tuple(offer["options"])}
    return failure


def _warning(warning: Warning | str) -> dict[str, Any]:
    message = warning.message if isinstance(warning, ProxscWarning) else None
    return of_message(message) if isinstance(message, Message) else {"text": str(warning)}


def _reply(work: Callable[[], object]) -> dict[str, Any]:
    """The `value` or the `error`, and any `warnings`. No exception crosses into R."""
    reply: dict[str, Any] = {}
    with speaking(R), warnings.catch_warnings(record=True) as caught, callbacks.interruptible():
        warnings.simplefilter("always")
        try:
            reply["value"] = work()
        except BaseException as error:
            reply["error"] = encode(_failure(error))
        heard = [one.message for one in caught if not issubclass(one.category, _FOR_DEVELOPERS)]
        if distinct := {str(warning): warning for warning in heard}:
            reply["warnings"] = encode(list(map(_warning, distinct.values())))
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
