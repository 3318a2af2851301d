"""The check of a file's name."""

import errno
import os
from pathlib import Path

from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.messages import option


def _spelled(value: object) -> Path | None:
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    try:
        if isinstance(name, str) and name and b"\0" not in os.fsencode(name):
            return Path(name).expanduser()
    except (RuntimeError, UnicodeError):  # the home of an unknown user, or half a character
        pass
    return None


def as_path(value: object, given_as: str) -> Path:
    """The file need not exist."""
    path = _spelled(value)
    if path is None:
        raise SpecificationError(f"{option(given_as)} must be the name of a file, not {value!r}.")
    try:
        path.stat()
    except OSError as error:
        if error.errno in (errno.ELOOP, errno.ENAMETOOLONG, errno.EACCES):
            raise DataError(f"Cannot use {path}: {error.strerror}. Give another name.") from None
    return path
