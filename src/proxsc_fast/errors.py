"""The package's exceptions and its warning."""

import sys
import warnings
from types import FrameType

from proxsc_fast.messages.message import Message
from proxsc_fast.messages.spelling import PYTHON, Sentence, spelled


class _Spelled(Sentence, Exception):
    """`text` is the sentence with its placeholders. Use it to quote one error within another."""

    def __init__(self, text: object = "", *more: object) -> None:
        self.text = text.text if isinstance(text, Message) else str(text)
        super().__init__(spelled(self.text, PYTHON), *more)


class ProxscError(_Spelled):
    """Base of every error that the package raises on purpose."""


class DataError(ProxscError, ValueError):
    """The data cannot be read, or is not a usable panel."""


class SpecificationError(ProxscError, ValueError):
    """The options do not describe a model that these data can estimate."""


class ProxscWarning(_Spelled, UserWarning):
    """A note or a caution. Its `message` has the code, the grade, the facts and the remedy."""

    def __init__(self, message: object = "", *more: object) -> None:
        super().__init__(message, *more)
        self.message = message


def warn(*messages: Message) -> None:
    """Issue each as a `ProxscWarning` that points at the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("proxsc_fast"):
        frame = frame.f_back
        level += 1
    for message in messages:
        warnings.warn(ProxscWarning(message), stacklevel=level)
