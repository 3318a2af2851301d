"""The Python half of the R package proxsc. R calls `serve` and nothing else."""

import warnings
from typing import Any

from proxsc_fast import DataError, ProxscError, SpecificationError, __version__
from proxsc_rbridge._r_package import callbacks
from proxsc_rbridge._r_package.incoming import decode
from proxsc_rbridge._r_package.operations import OPERATIONS
from proxsc_rbridge._r_package.outgoing import Node, encode
from proxsc_rbridge._r_package.wording import in_r_words

__all__ = ["PROTOCOL", "__version__", "serve"]

PROTOCOL = 1  # R refuses any other, as the two halves are installed apart

_FOR_DEVELOPERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)


def _failure(error: Exception) -> dict[str, str]:
    kinds: dict[type[Exception], str] = {
        callbacks.RFunctionError: "callback",
        DataError: "data",
        SpecificationError: "specification",
        ProxscError: "other",
        OSError: "other",
    }
    kind = next((name for base, name in kinds.items() if isinstance(error, base)), "internal")
    prefix = f"{type(error).__name__}: " * (kind == "internal")
    return {"kind": kind, "message": prefix + in_r_words(str(error))}


def serve(operation: str, arguments: Node, call_r: callbacks.Dispatcher | None) -> dict[str, Any]:
    """The `value` or the `error`, and the `warnings`. No exception crosses into R."""
    reply: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught, callbacks.through(call_r):
        warnings.simplefilter("always")
        try:
            reply["value"] = encode(OPERATIONS[operation](**decode(arguments)))
        except Exception as error:
            reply["error"] = _failure(error)
    texts = (str(one.message) for one in caught if not issubclass(one.category, _FOR_DEVELOPERS))
    return reply | {"warnings": [in_r_words(text) for text in dict.fromkeys(texts)]}
