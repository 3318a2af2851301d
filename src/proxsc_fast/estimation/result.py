"""The result of a fit."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from proxsc_fast._types import Array
from proxsc_fast.errors import warn
from proxsc_fast.estimation import effects, export, storage, tables
from proxsc_fast.estimation.analysis import Analysis
from proxsc_fast.estimation.concerns import concerns
from proxsc_fast.estimation.counterfactual import Counterfactual
from proxsc_fast.estimation.problem import Problem, Solver
from proxsc_fast.estimation.solution import solve
from proxsc_fast.estimation.specification import Specification
from proxsc_fast.estimation.summary import Summary, number, summarise
from proxsc_fast.gmm.j_test import JTest
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.spec.covariance import Covariance, as_covariance

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.axes import Axes


class Fit:
    """What `fit` and `fit_arrays` return. It is read-only, and it pickles.

    Effects and trajectories are in the outcome's units. `params`, `vcov`, `objective`,
    `donor_weights`, `balance` and `overlap` are on the scale of the preprocessed data.
    """

    __slots__ = ("_analysis",)

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    @property
    def att(self) -> float:
        """The average effect on the treated unit; NaN if the status is "diverged"."""
        return self._analysis.solution.att * self._analysis.problem.arrays.y_scale

    @property
    def std_error(self) -> float:
        """NaN unless the status is "converged", and for Abadie's method."""
        return self._analysis.solution.std_error * self._analysis.problem.arrays.y_scale

    @property
    def p_value(self) -> float:
        """Two-sided, against no effect."""
        return self._analysis.att.p_value

    def conf_int(
        self, level: float = 0.95, cov: str | Covariance | None = None
    ) -> tuple[float, float]:
        """The interval for the ATT, by the fit's own covariance or by `cov`."""
        analysis = self._analysis
        att = analysis.att if cov is None else analysis.att_under(as_covariance(cov))
        return att.conf_int(level)

    @property
    def status(self) -> str:
        """One of "converged", "no_root", "diverged" and "max_iterations"."""
        return self._analysis.solution.status

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each warning that the fit issued."""
        problem = self._analysis.problem
        return (*problem.labels.notes, *concerns(problem, self._analysis.solution))

    @property
    def method(self) -> str:
        return self._analysis.problem.design.method

    @property
    def specification(self) -> Specification:
        """The options that were used."""
        return self._analysis.problem.specification

    @property
    def donors(self) -> tuple[str, ...]:
        return self._analysis.problem.labels.names.donors

    @property
    def proxies(self) -> tuple[str, ...]:
        return self._analysis.problem.labels.names.proxies

    @property
    def objective(self) -> float:
        """ḡ'Ωḡ without any ridge penalty; for Abadie's method, the mean squared pre-period gap."""
        return self._analysis.solution.objective

    @property
    def bandwidth(self) -> float:
        """The kernel bandwidth that was used."""
        return self._analysis.solution.bandwidth

    @property
    def effective_periods(self) -> float:
        """(Σq)² / Σq² before treatment; NaN for a method without q."""
        return self._analysis.solution.effective_periods

    @property
    def strength(self) -> pd.Series:
        """For h and q, the Cragg-Donald F of its instruments. Below 10 is weak."""
        solution = self._analysis.solution
        return pd.Series({"h": solution.h_strength, "q": solution.q_strength}, name="F")

    @property
    def params(self) -> pd.Series:
        """θ = (α, β, ψ, λ, ψ₋)."""
        index = tables.term_index(self._analysis)
        return pd.Series(self._analysis.reported_theta, index, name="estimate", copy=True)

    @property
    def vcov(self) -> pd.DataFrame:
        """The covariance of `params`."""
        index = tables.term_index(self._analysis)
        return pd.DataFrame(self._analysis.vcov, index, index, copy=True)

    @property
    def weights(self) -> pd.Series:
        """q in each pre-period. A method without q weights only donors, and gives those."""
        if self._analysis.problem.design.q is None:
            return self.donor_weights
        return tables.period_weights(self._analysis)

    @property
    def donor_weights(self) -> pd.Series:
        """The coefficients of h, without its intercept."""
        return tables.donor_weights(self._analysis)

    @property
    def trajectory(self) -> pd.DataFrame:
        """By period: `observed`, `synthetic`, `gap` and `post`."""
        return tables.trajectory(self._analysis)

    @property
    def balance(self) -> pd.DataFrame:
        """Means of the terms of g_q, and their standardised gaps before and after weighting."""
        return tables.balance(self._analysis)

    @property
    def overlap(self) -> pd.DataFrame:
        """Each donor's range before and after treatment, and the share of periods outside."""
        return tables.overlap(self._analysis)

    def j_test(self) -> JTest:
        """Hansen's test of the spare equations, or the reason that it does not apply."""
        return self._analysis.j_test()

    def effect_curve(self, level: float = 0.95, cumulative: bool = False) -> pd.DataFrame:
        """φ(t), or its running sum, with pointwise intervals, in the periods that have weight."""
        return effects.effect_curve(self._analysis, level, cumulative)

    def cumulative_effect(self) -> Estimate:
        """The sum of φ(t) over the post-periods that have weight."""
        return effects.cumulative_effect(self._analysis)

    def relative_effect(self) -> Estimate:
        """The ATT as a fraction of the counterfactual mean."""
        return effects.relative_effect(self._analysis)

    def counterfactual_mean(self, f: Callable[[Array], ArrayLike] | None = None) -> Estimate:
        """The mean of f(Y(0)) after treatment, by weighting alone: it needs q to be right."""
        return Counterfactual(self._analysis).mean(f or (lambda values: values))

    def counterfactual_distribution(
        self, points: ArrayLike | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The probability that Y(0) is at most each of `points`, by weighting alone."""
        return Counterfactual(self._analysis).distribution(points, level)

    def counterfactual_quantiles(
        self, probabilities: ArrayLike = (0.1, 0.25, 0.5, 0.75, 0.9), level: float = 0.95
    ) -> pd.DataFrame:
        """Quantiles of Y(0) after treatment, by weighting alone."""
        return Counterfactual(self._analysis).quantiles(probabilities, level)

    def summary(self, level: float = 0.95) -> Summary:
        """The estimate, its intervals, the settings and the warnings, as text."""
        return summarise(self._analysis, self.warnings, level)

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """One row for the ATT, then one for each parameter."""
        return tables.tidy(self._analysis, level)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Plain data that `json.dumps` accepts, with None for NaN."""
        return export.to_dict(self._analysis, self.warnings, level)

    def plot(
        self, kind: str = "trajectory", ax: "Axes | None" = None, *, level: float | None = None
    ) -> "Axes":
        """Draw one kind of plot, on `ax` or on new axes. `level` is that of its intervals.

        The kinds are "trajectory", "gap", "effect", "weights" and "balance"; and, each running
        its check, "bands", "placebos", "ranks", "methods", "leave-one-out" and "placebo-dates".
        """
        from proxsc_fast.report.kinds import draw

        return draw(self, kind, ax, level)

    def plot_data(self, kind: str = "trajectory", *, level: float | None = None) -> pd.DataFrame:
        """What `plot` draws, as a tidy table."""
        from proxsc_fast.report.kinds import plot_data

        return plot_data(self, kind, level)

    def report(self, path: "str | PathLike[str]", level: float = 0.95) -> None:
        """Run every check, and write one self-contained HTML page."""
        from proxsc_fast.report.page import write_report

        write_report(self, path, level)

    def __repr__(self) -> str:
        return (
            f"<Fit {self.method}: att={number(self.att)}, std_error={number(self.std_error)}, "
            f"status={self.status}, {len(self.warnings)} warning(s)>"
        )

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __getstate__(self) -> dict[str, Any]:
        return storage.dump(self._analysis)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._analysis = storage.load(state)


# Pickles name the class by its public path, which outlasts any move of this file.
Fit.__module__ = "proxsc_fast"


def fit_problem(problem: Problem, solver: Solver | None = None, *, quiet: bool = False) -> Fit:
    """Solve, and unless `quiet` issue a warning for each concern."""
    solution = solve(problem, solver)
    if not quiet:
        for concern in concerns(problem, solution):
            warn(concern)
    return Fit(Analysis(problem, solution))
