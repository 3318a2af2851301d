"""The package's exceptions and its warning."""

import sys
import warnings
from types import FrameType


class ProxscError(Exception):
    """Base of every error that the package raises on purpose."""


class DataError(ProxscError, ValueError):
    """The data cannot be read, or is not a usable panel."""


class SpecificationError(ProxscError, ValueError):
    """The options do not describe a model that these data can estimate."""


class ProxscWarning(UserWarning):
    """A result should not be taken at face value."""


def warn(message: str) -> None:
    """Issue a `ProxscWarning` that points at the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("proxsc_fast"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, ProxscWarning, stacklevel=level)
