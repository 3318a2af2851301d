"""Any value as data that JSON can hold."""

import dataclasses
import math
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """Lists, dictionaries, text and finite numbers. NaN and infinity become None."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return plain({"type": type(value).__name__, **fields})
    if callable(value):
        return {"type": "function", "name": getattr(value, "__qualname__", type(value).__name__)}
    return value
