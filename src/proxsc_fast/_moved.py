"""Modules of earlier releases, which their pickles name, and where their contents are now."""

import re
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGE = "proxsc_fast."
_GONE = re.compile(
    r"(data|estimation|model|results|many)(\.\w+)?|gmm\.(covariance|inference)|panel\.request"
    r"|report\.replication|simulation\.(runner|study)"
    r"|checks\.(bands|comparison|in_space|in_time|leaving_out|multistart|trials)"
)
# Public names are looked up in the package itself; these are the other places to look.
_PLACES = (
    *("output.layout", "spec.covariance", "gmm.j_test", "reading.request", "simulation.ledger"),
    *("paper.replication", "storage.migrations"),
)


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname.startswith(_PACKAGE) and _GONE.fullmatch(fullname.removeprefix(_PACKAGE)):
            return ModuleSpec(fullname, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        def look_up(name: str) -> object:
            for place in (_PACKAGE[:-1], *(_PACKAGE + place for place in _PLACES)):
                if not name.startswith("__") and hasattr(home := import_module(place), name):
                    return getattr(home, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = look_up


def forward_old_modules() -> None:
    sys.meta_path.append(_Forwarder())
