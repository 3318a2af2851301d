"""Pieces that several commands share."""

import importlib
import json
import sys
from pathlib import Path
from typing import Any

from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.plain import plain


def as_json(content: Any) -> str:
    return json.dumps(plain(content), indent=2, allow_nan=False)


def import_object(reference: str, flag: str) -> Any:
    """The object that `python:module.name` names; the module may be in the current folder."""
    module, _, name = reference.removeprefix("python:").rpartition(".")
    sys.path.append(str(Path.cwd()))
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise SpecificationError(
            f"{flag} {reference}: {error}. Write python:module.name, for an object in module.py."
        ) from None
    finally:
        sys.path.pop()
