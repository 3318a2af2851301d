"""Plots of one fit. Each returns its axes."""

from matplotlib.axes import Axes

from proxsc_fast.estimation.result import Fit
from proxsc_fast.report.style import BLACK, BLUE, axes, legend, literal
from proxsc_fast.report.time_axis import TimeAxis


def plot_trajectory(fit: Fit, ax: Axes | None = None) -> Axes:
    """The treated unit against its synthetic control. The data are `fit.trajectory`."""
    ax, problem, table = axes(ax), fit._analysis.problem, fit.trajectory
    time = TimeAxis(ax, problem.labels, problem.design.n_pre)
    time.line(table["observed"], color=BLACK, linewidth=1.2, label=literal(problem.labels.treated))
    time.line(table["synthetic"], color=BLUE, linestyle="--", label="Synthetic control")
    time.mark_treatment()
    ax.set_ylabel(literal(problem.labels.outcome))
    legend(ax)
    return ax
