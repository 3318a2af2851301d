"""The result of a fit."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import pandas as pd
from numpy.typing import ArrayLike

from proxsc_fast._text import number
from proxsc_fast._types import Array
from proxsc_fast.checks.placebo_units import leading_interval
from proxsc_fast.checks.prediction import effects_with_gaps
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.gmm_based.counterfactual import Counterfactual
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.gmm.j_test import JTest
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.results import effects, export, storage, tables
from proxsc_fast.results.summary import Summary, summarise
from proxsc_fast.spec.covariance import Covariance, as_covariance

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.axes import Axes


class Fit:
    """What `fit` and `fit_arrays` return. It is read-only, and it pickles.

    Effects and trajectories are in the outcome's units. `params`, `vcov`, `objective`,
    `donor_weights`, `balance` and `overlap` are on the scale of the preprocessed data.
    """

    __slots__ = ("_result",)

    def __init__(self, result: Result) -> None:
        self._result = result

    @property
    def att(self) -> float:
        """The average effect on the treated unit; NaN if the status is "diverged"."""
        return self._result.att

    @property
    def std_error(self) -> float:
        """NaN unless the status is "converged", and for Abadie's method."""
        return self._result.std_error

    @property
    def p_value(self) -> float:
        """Two-sided, against no effect."""
        return self._result.estimate.p_value

    def conf_int(
        self, level: float = 0.95, cov: str | Covariance | None = None
    ) -> tuple[float, float]:
        """The interval for the ATT, by the fit's own covariance or by `cov`."""
        result = self._result
        if cov is not None and result.calibration is not None:
            result.lacks("model-based interval", "Leave out cov: its own comes from placebos.")
        att = result.estimate if cov is None else result.estimate_under(as_covariance(cov))
        return att.conf_int(level)

    @property
    def status(self) -> str:
        """One of "converged", "no_root", "diverged" and "max_iterations"."""
        return self._result.status

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each warning that the fit issued."""
        return self._result.warnings

    @property
    def method(self) -> str:
        return self._result.estimator.name

    @property
    def specification(self) -> Specification:
        """The options that were used."""
        return cast("Specification", self._result.problem.specification)

    @property
    def donors(self) -> tuple[str, ...]:
        return self._result.problem.labels.names.donors

    @property
    def proxies(self) -> tuple[str, ...]:
        return self._result.problem.labels.names.proxies

    @property
    def objective(self) -> float:
        """ḡ'Ωḡ without any ridge penalty; for Abadie's method, the mean squared pre-period gap."""
        return self._result.diagnostics.objective

    @property
    def bandwidth(self) -> float:
        """The kernel bandwidth that was used."""
        return self._result.diagnostics.bandwidth

    @property
    def effective_periods(self) -> float:
        """(Σq)² / Σq² before treatment; NaN for a method without q."""
        return self._result.diagnostics.effective_periods

    @property
    def strength(self) -> pd.Series:
        """For h and q, the Cragg-Donald F of its instruments. Below 10 is weak."""
        found = self._result.diagnostics
        return pd.Series({"h": found.h_strength, "q": found.q_strength}, name="F")

    @property
    def params(self) -> pd.Series:
        """θ = (α, β, ψ, λ, ψ₋)."""
        return tables.params(self._result)

    @property
    def vcov(self) -> pd.DataFrame:
        """The covariance of `params`."""
        return tables.vcov(self._result)

    @property
    def weights(self) -> pd.Series:
        """q in each pre-period. A method without q weights only donors, and gives those."""
        return tables.weights(self._result)

    @property
    def period_weights(self) -> pd.Series:
        """The weight of each period before treatment."""
        return tables.period_weights(self._result)

    @property
    def donor_weights(self) -> pd.Series:
        """The coefficients of h, without its intercept."""
        return tables.donor_weights(self._result)

    @property
    def members(self) -> pd.DataFrame:
        """Which kinds of fit carry the blend. The shares of each `choice` sum to one."""
        return tables.members(self._result)

    @property
    def pre_error(self) -> float:
        """The typical gap before treatment: its root mean square, in the outcome's units."""
        return self._result.pre_error

    @property
    def trajectory(self) -> pd.DataFrame:
        """By period: `observed`, `synthetic`, `gap` and `post`."""
        return tables.trajectory(self._result)

    @property
    def balance(self) -> pd.DataFrame:
        """Means of the terms of g_q, and their standardised gaps before and after weighting."""
        return tables.balance(self._result)

    @property
    def overlap(self) -> pd.DataFrame:
        """Each donor's range before and after treatment, and the share of periods outside."""
        return tables.overlap(self._result)

    def j_test(self) -> JTest:
        """Hansen's test of the spare equations, or the reason that it does not apply."""
        return self._result.j_test()

    def effect_curve(self, level: float = 0.95, cumulative: bool = False) -> pd.DataFrame:
        """φ(t), or its running sum, with pointwise intervals, in the periods that have weight."""
        return effects_with_gaps(self._result, level, cumulative)

    def cumulative_effect(self) -> Estimate:
        """The sum of φ(t) over the post-periods that have weight."""
        return effects.cumulative_effect(self._result)

    def relative_effect(self) -> Estimate:
        """The ATT as a fraction of the counterfactual mean."""
        return effects.relative_effect(self._result)

    def counterfactual_mean(self, f: Callable[[Array], ArrayLike] | None = None) -> Estimate:
        """The mean of f(Y(0)) after treatment, by weighting alone: it needs q to be right."""
        return Counterfactual(self._result).mean(f or (lambda values: values))

    def counterfactual_distribution(
        self, points: ArrayLike | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The probability that Y(0) is at most each of `points`, by weighting alone."""
        return Counterfactual(self._result).distribution(points, level)

    def counterfactual_quantiles(
        self, probabilities: ArrayLike = (0.1, 0.25, 0.5, 0.75, 0.9), level: float = 0.95
    ) -> pd.DataFrame:
        """Quantiles of Y(0) after treatment, by weighting alone."""
        return Counterfactual(self._result).quantiles(probabilities, level)

    def summary(self, level: float = 0.95) -> Summary:
        """The estimate, its intervals, the settings and the warnings, as text."""
        return summarise(self._result, level, leading_interval(self._result, level))

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """One row for the ATT, then one for each parameter."""
        return tables.tidy(self._result, level)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Plain data that `json.dumps` accepts, with None for NaN."""
        return export.to_dict(self._result, level, leading_interval(self._result, level))

    def plot(
        self, kind: str = "trajectory", ax: "Axes | None" = None, *, level: float | None = None
    ) -> "Axes":
        """Draw one kind of plot, on `ax` or on new axes. `level` is that of its intervals.

        The kinds are "trajectory", "gap", "effect", "weights" and "balance"; and, each running
        its check, "bands", "placebos", "ranks", "methods", "leave-one-out" and "placebo-dates".
        """
        from proxsc_fast.report.kinds import draw

        return draw(self._result, kind, ax, level)

    def plot_data(self, kind: str = "trajectory", *, level: float | None = None) -> pd.DataFrame:
        """What `plot` draws, as a tidy table."""
        from proxsc_fast.report.kinds import plot_data

        return plot_data(self._result, kind, level)

    def report(self, path: "str | PathLike[str]", level: float = 0.95) -> None:
        """Run every check, and write one self-contained HTML page."""
        from proxsc_fast.report.page import write_report

        write_report(self._result, path, level)

    def __repr__(self) -> str:
        return (
            f"<Fit {self.method}: att={number(self.att)}, std_error={number(self.std_error)}, "
            f"status={self.status}, {len(self.warnings)} warning(s)>"
        )

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __getstate__(self) -> dict[str, Any]:
        return storage.dump(self._result)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._result = storage.load(state)


# Pickles name the class by its public path, which outlasts any move of this file.
Fit.__module__ = "proxsc_fast"


def result_of(fit: Fit, caller: str) -> Result:
    """What lies behind a user's fit, for the parts of the package that go on from it."""
    if not isinstance(fit, Fit):
        raise SpecificationError(
            f"{caller} takes the result of fit or fit_arrays, not {type(fit).__name__}."
        )
    return fit._result
