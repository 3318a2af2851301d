"""Doubly robust proximal synthetic controls (Qiu, Shi, Miao, Dobriban and Tchetgen Tchetgen)."""

from importlib import import_module
from typing import TYPE_CHECKING

from proxsc_fast._moved import forward_old_modules
from proxsc_fast._version import __version__

if TYPE_CHECKING:
    from proxsc_fast import datasets
    from proxsc_fast.api.checks import (
        compare,
        leave_one_out,
        multistart,
        placebo_in_time,
        prediction_bands,
    )
    from proxsc_fast.api.fit import fit
    from proxsc_fast.api.fit_arrays import fit_arrays
    from proxsc_fast.api.fit_batch import fit_batch
    from proxsc_fast.api.fit_many import fit_many
    from proxsc_fast.api.many_fit import ManyFit
    from proxsc_fast.api.monte_carlo import monte_carlo
    from proxsc_fast.api.placebos import Placebos, placebo_in_space
    from proxsc_fast.api.power import power
    from proxsc_fast.api.power_result import Power
    from proxsc_fast.api.result import Fit
    from proxsc_fast.api.study import Study, load_study
    from proxsc_fast.errors import DataError, ProxscError, ProxscWarning, SpecificationError
    from proxsc_fast.estimators.specification import Specification
    from proxsc_fast.inference.estimate import Estimate
    from proxsc_fast.io.options import ReadOptions
    from proxsc_fast.io.output import write_table
    from proxsc_fast.panel.example import example_panel
    from proxsc_fast.paper.replication import replicate
    from proxsc_fast.report.kinds import plot_forest
    from proxsc_fast.simulation import designs
    from proxsc_fast.simulation.panel import SimulatedPanel
    from proxsc_fast.simulation.streams import draw_panel
    from proxsc_fast.spec.bases import Linear, Polynomial, Spline
    from proxsc_fast.spec.bridges import Bridge
    from proxsc_fast.spec.covariance import HAC, Cosine, NeweyWest

__all__ = [
    "HAC",
    "Bridge",
    "Cosine",
    "DataError",
    "Estimate",
    "Fit",
    "Linear",
    "ManyFit",
    "NeweyWest",
    "Placebos",
    "Polynomial",
    "Power",
    "ProxscError",
    "ProxscWarning",
    "ReadOptions",
    "SimulatedPanel",
    "Specification",
    "SpecificationError",
    "Spline",
    "Study",
    "__version__",
    "compare",
    "datasets",
    "designs",
    "draw_panel",
    "example_panel",
    "fit",
    "fit_arrays",
    "fit_batch",
    "fit_many",
    "leave_one_out",
    "load_study",
    "monte_carlo",
    "multistart",
    "placebo_in_space",
    "placebo_in_time",
    "plot_forest",
    "power",
    "prediction_bands",
    "replicate",
    "write_table",
]

# A name's module loads when the name is first used, so that the command starts at once.
_MODULES = {"datasets": "datasets", "designs": "simulation.designs"}
_HOMES = {
    "api.checks": ("compare", "leave_one_out", "multistart", "placebo_in_time", "prediction_bands"),
    "api.fit": ("fit",),
    "api.fit_arrays": ("fit_arrays",),
    "api.fit_batch": ("fit_batch",),
    "api.fit_many": ("fit_many",),
    "api.many_fit": ("ManyFit",),
    "api.monte_carlo": ("monte_carlo",),
    "api.placebos": ("Placebos", "placebo_in_space"),
    "api.power": ("power",),
    "api.power_result": ("Power",),
    "api.result": ("Fit",),
    "api.study": ("Study", "load_study"),
    "errors": ("DataError", "ProxscError", "ProxscWarning", "SpecificationError"),
    "estimators.specification": ("Specification",),
    "inference.estimate": ("Estimate",),
    "io.options": ("ReadOptions",),
    "io.output": ("write_table",),
    "panel.example": ("example_panel",),
    "paper.replication": ("replicate",),
    "report.kinds": ("plot_forest",),
    "simulation.panel": ("SimulatedPanel",),
    "simulation.streams": ("draw_panel",),
    "spec.bases": ("Linear", "Polynomial", "Spline"),
    "spec.bridges": ("Bridge",),
    "spec.covariance": ("HAC", "Cosine", "NeweyWest"),
}

if not TYPE_CHECKING:  # which would then take any misspelt name to exist

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            found = import_module(f"{__name__}.{_MODULES[name]}")
        elif home := next((home for home, names in _HOMES.items() if name in names), None):
            found = getattr(import_module(f"{__name__}.{home}"), name)
        else:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = found
        return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


forward_old_modules()
