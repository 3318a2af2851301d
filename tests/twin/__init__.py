"""The method in plain NumPy, written from docs/method.md. It shares no code with the package."""

from twin.allowances import detrended, ridge_conditions, ridge_equations, trend_allowance
from twin.longrun import andrews, cosine, kernel_weights, long_run, meat, scalar_meat, var_filter
from twin.model import Twin, fit, with_ones
from twin.weights import efficient_estimate, minimise

__all__ = [
    "Twin",
    "andrews",
    "cosine",
    "detrended",
    "efficient_estimate",
    "fit",
    "kernel_weights",
    "long_run",
    "meat",
    "minimise",
    "ridge_conditions",
    "ridge_equations",
    "scalar_meat",
    "trend_allowance",
    "var_filter",
    "with_ones",
]
