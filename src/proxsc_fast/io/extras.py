"""Optional libraries, imported when a file needs them."""

import importlib
from typing import Any

from proxsc_fast.errors import ProxscError

_EXTRAS = {
    "openpyxl": "excel",
    "python_calamine": "excel",
    "pyarrow": "parquet",
    "rdata": "data",
    "pooch": "data",
}


def require(module: str, purpose: str) -> Any:
    """Import a module, or say how to install it."""
    library = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ProxscError(
            f"{purpose} needs {library}, which could not be imported ({error}). "
            f'Install it with: pip install {library} (the extra "proxsc-fast[{_EXTRAS[library]}]")'
        ) from error
