"""Modules of earlier releases, which their pickles name, and where their contents are now."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGE = "proxsc_fast."
# Public names are looked up in the package itself; these are the other places to look.
_GONE = {
    "data": (),
    "data.example": (),
    "data.options": (),
    "data.output": (),
    "estimation": (),
    "estimation.batch": (),
    "estimation.from_arrays": (),
    "estimation.from_panel": (),
    "estimation.result": (),
    "estimation.specification": (),
    "estimation.summary": ("output.layout",),
    "gmm.covariance": ("spec.covariance",),
    "gmm.inference": ("gmm.j_test",),
    "model": (),
    "model.bases": (),
    "model.bridges": (),
    "panel.request": ("reading.request",),
    "report.replication": ("paper.replication",),
    "simulation.runner": (),
    "simulation.study": ("simulation.ledger",),
    "checks.bands": (),
    "checks.comparison": (),
    "checks.in_space": (),
    "checks.in_time": (),
    "checks.leaving_out": (),
    "checks.multistart": (),
    "checks.trials": ("storage.migrations",),
    "results": (),
    "results.summary": ("output.layout",),
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname.startswith(_PACKAGE) and fullname.removeprefix(_PACKAGE) in _GONE:
            return ModuleSpec(fullname, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        places = _GONE[module.__name__.removeprefix(_PACKAGE)]

        def look_up(name: str) -> object:
            for place in (_PACKAGE[:-1], *(_PACKAGE + place for place in places)):
                if not name.startswith("__") and hasattr(home := import_module(place), name):
                    return getattr(home, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = look_up


def forward_old_modules() -> None:
    sys.meta_path.append(_Forwarder())
