"""The result of a fit."""

from collections.abc import Callable
from typing import TYPE_CHECKING, cast

import pandas as pd
from numpy.typing import ArrayLike

from proxsc_fast._text import number
from proxsc_fast._types import Array
from proxsc_fast.api.faces import FaceOfEffects
from proxsc_fast.checks.prediction import effects_with_gaps
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators import effects
from proxsc_fast.estimators.gmm_based.counterfactual import Counterfactual
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.gmm.j_test import JTest
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.messages import Message, option
from proxsc_fast.output import tables
from proxsc_fast.spec.covariance import Covariance, as_covariance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fit(FaceOfEffects[Result]):
    """What `fit` and `fit_arrays` return. It never changes, and it pickles.

    Effects and paths are in the outcome's units. Where the series were logged, scaled or the like,
    `params`, `vcov`, `objective`, `donor_weights`, `balance` and `overlap` refer to the series as
    they were fitted. A member that the method lacks is NaN, or raises an error that says so.
    The methods' examples go on from this one.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = dict(unit="region", time="month", outcome="sales")
    >>> study = dict(data=px.example_panel(), **columns, treated="Alder", start="2020-01")
    >>> fit = px.fit(**study)
    >>> paper = px.fit(**study, donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
    >>> low, high = fit.conf_int(0.9)
    >>> low < 3 < high  # the true effect
    True
    >>> list(fit.trajectory)
    ['observed', 'synthetic', 'gap', 'post']
    """

    __slots__ = ()
    __module__, _stored_as = "proxsc_fast", "Fit"

    @property
    def _reported(self) -> Reported:
        return Reported(self._result)

    @property
    def att(self) -> float:
        """The average effect on the treated unit (ATT); NaN if the status is "diverged"."""
        return self._reported.att

    @property
    def std_error(self) -> float:
        """From the model, or for a calibrated method the typical size of the placebos' errors.

        It is NaN unless the status is "converged", and for Abadie's method.
        """
        return self._reported.estimate.std_error

    @property
    def p_value(self) -> float:
        """Two-sided, against no effect. It agrees with `conf_int`."""
        return self._reported.estimate.p_value

    def conf_int(
        self, level: float = 0.95, cov: str | Covariance | None = None
    ) -> tuple[float, float]:
        """The confidence interval for the ATT.

        For the blend and both kinds of difference in differences it is calibrated on placebos. For
        the other methods it comes from the model, and on real panels is often far too short:
        report `calibrated_interval` instead.

        Parameters
        ----------
        level
            The confidence level, such as 0.95.
        cov
            For a model-based interval, another covariance than the fit's, as in `fit`.

        Examples
        --------
        >>> [round(end, 1) for end in fit.conf_int(0.9)]
        [2.8, 3.3]
        """
        result = self._result
        if cov is not None and result.calibration is not None:
            advice = f"Leave out {option('cov')}: its own comes from placebos."
            result.lacks("model-based interval", advice)
        if cov is None:
            return self._reported.estimate.conf_int(level)
        return self._reported.restored(result.estimate_under(as_covariance(cov))).conf_int(level)

    def calibrated_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The interval that the summary and the report lead with, calibrated on placebos.

        For a method that calibrates its own interval, it is `conf_int`. For any other it spans
        this estimate and the blend's, and needs an estimate and four controls. The summary
        leads with it from nine.

        Parameters
        ----------
        level
            The confidence level, such as 0.95.

        Examples
        --------
        >>> [round(end, 1) for end in paper.calibrated_interval()]
        [2.8, 3.4]
        """
        calibration = effects.required_calibration(self._result)
        return self._reported.effect(calibration).estimate.conf_int(level)

    @property
    def status(self) -> str:
        """One of "converged", "no_root", "diverged" and "max_iterations"."""
        return self._result.status

    @property
    def messages(self) -> tuple[Message, ...]:
        """Each warning as data, with its `code`, `grade`, `facts` and `remedy`."""
        return self._reported.messages

    @property
    def method(self) -> str:
        """The name of the method that was used."""
        return self._result.estimator.name

    @property
    def specification(self) -> Specification:
        """The options that were used."""
        return cast("Specification", self._result.problem.specification)

    @property
    def donors(self) -> tuple[str, ...]:
        """The controls that make the synthetic control."""
        return self._result.problem.labels.names.donors

    @property
    def proxies(self) -> tuple[str, ...]:
        """The other controls. A proximal method uses them as instruments."""
        return self._result.problem.labels.names.proxies

    @property
    def objective(self) -> float:
        """What GMM minimised, without any penalty; for weights, the mean squared earlier gap."""
        return self._result.diagnostics.objective

    @property
    def bandwidth(self) -> float:
        """How many periods of serial correlation the model-based standard error allows for."""
        return self._result.diagnostics.bandwidth

    @property
    def effective_periods(self) -> float:
        """How many equally weighted periods the period weights are worth: (Σq)² / Σq²."""
        return self._result.diagnostics.effective_periods

    @property
    def strength(self) -> pd.Series:
        """For each bridge, the F statistic (Cragg-Donald) of its instruments. Below 10 is weak."""
        found = self._result.diagnostics
        return pd.Series({"h": found.h_strength, "q": found.q_strength}, name="F")

    @property
    def params(self) -> pd.Series:
        """Every coefficient: those of the bridges h and q, the means they match, and the effect."""
        return self._result.params.rename("estimate").rename_axis("term")

    @property
    def vcov(self) -> pd.DataFrame:
        """The covariance of `params`."""
        return pd.DataFrame(self._result.vcov, self.params.index, self.params.index, copy=True)

    @property
    def weights(self) -> pd.Series:
        """`period_weights` for a method with a treatment bridge q, and else `donor_weights`."""
        return tables.weights(self._result)

    @property
    def period_weights(self) -> pd.Series:
        """The weight of each earlier period. The bridge q averages about one; others sum to one."""
        return tables.period_weights(self._result)

    @property
    def donor_weights(self) -> pd.Series:
        """Each donor's coefficient in the synthetic control."""
        return tables.donor_weights(self._result)

    @property
    def members(self) -> pd.DataFrame:
        """Which kinds of fit carry the blend. The shares of each `choice` sum to one."""
        return tables.members(self._result)

    @property
    def pre_error(self) -> float:
        """The typical gap before treatment: its root mean square, in the outcome's units."""
        return self._reported.pre_error

    @property
    def trajectory(self) -> pd.DataFrame:
        """By period: `observed`, `synthetic`, `gap` and `post`; and `filled` if it has gaps."""
        return tables.trajectory(self._result)

    @property
    def balance(self) -> pd.DataFrame:
        """The donors' means before and after treatment, and their gaps with and without q."""
        return tables.balance(self._result)

    @property
    def overlap(self) -> pd.DataFrame:
        """Each donor's range before and after treatment, and the share of periods outside."""
        return tables.overlap(self._result)

    def j_test(self) -> JTest:
        """Hansen's test of the spare equations, or the reason that it does not apply.

        Examples
        --------
        >>> efficient = px.fit(**study, donors=paper.donors, method="outcome", weight="two-step")
        >>> efficient.j_test().df  # 21 proxies for 2 donors
        19
        """
        return self._result.j_test()

    def effect_curve(self, level: float = 0.95, cumulative: bool = False) -> pd.DataFrame:
        """The effect in each later period that has weight.

        Parameters
        ----------
        level
            The confidence level of the intervals, such as 0.95.
        cumulative
            Whether to give running sums.

        Returns
        -------
        DataFrame
            `estimate`, `std_error`, `conf_low` and `conf_high` follow the fit's model of the
            effect, which by default is flat for the paper's methods. `gap` is the period's
            outcome less its synthetic control, whatever the model, and `gap_low` and `gap_high`
            are its band. It is that of `prediction_bands`: from placebos where there are
            enough, and else from held-out earlier periods.
            `attrs["calibration"]` says which.

        Examples
        --------
        >>> fit.effect_curve()["gap"].head(2).round().tolist()
        [4.0, 2.0]
        """
        return effects_with_gaps(self._result, level, cumulative)

    def counterfactual_mean(self, f: Callable[[Array], ArrayLike] | None = None) -> Estimate:
        """The mean outcome after treatment, had there been none, by the period weights q alone.

        Parameters
        ----------
        f
            A function of an array of outcomes, such as `numpy.log`, whose mean is wanted
            instead.

        Examples
        --------
        >>> round(paper.counterfactual_mean().value)
        55
        """
        return Counterfactual(self._result).mean(f or (lambda values: values))

    def counterfactual_distribution(
        self, points: ArrayLike | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The chance that the untreated outcome is at most some values, by q alone.

        Parameters
        ----------
        points
            Those values; by default 51 that span the outcome.
        level
            The confidence level of the intervals, such as 0.95.

        Examples
        --------
        >>> paper.counterfactual_distribution([55, 60])["estimate"].round(1).tolist()
        [0.4, 0.9]
        """
        return Counterfactual(self._result).distribution(points, level)

    def counterfactual_quantiles(
        self, probabilities: ArrayLike = (0.1, 0.25, 0.5, 0.75, 0.9), level: float = 0.95
    ) -> pd.DataFrame:
        """Quantiles of the untreated outcome after treatment, by q alone.

        Parameters
        ----------
        probabilities
            Which quantiles, each between 0 and 1.
        level
            The confidence level of the intervals, such as 0.95.

        Examples
        --------
        >>> paper.counterfactual_quantiles([0.25, 0.75])["estimate"].round().tolist()
        [54.0, 57.0]
        """
        return Counterfactual(self._result).quantiles(probabilities, level)

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """A table with one row for the ATT, then one for each coefficient.

        Parameters
        ----------
        level
            The confidence level of the intervals, such as 0.95.

        Examples
        --------
        >>> paper.tidy().columns.tolist()[:3]
        ['term', 'estimate', 'std_error']
        """
        return tables.tidy(self._result, level)

    def plot(
        self, kind: str = "trajectory", ax: "Axes | None" = None, *, level: float | None = None
    ) -> "Axes":
        """Draw one plot, and return its axes.

        Parameters
        ----------
        kind
            "trajectory", "gap", "effect", "weights", "period-weights" or "balance". These run a
            check first: "bands", "placebos", "ranks", "methods", "leave-one-out" and "placebo-
            dates".
        ax
            Matplotlib axes to draw on; by default new ones.
        level
            The confidence level, for a kind that shows intervals.

        Examples
        --------
        >>> fit.plot("gap").figure.savefig("gap.png")
        """
        from proxsc_fast.report.kinds import draw

        return draw(self._result, kind, ax, level)

    def plot_data(self, kind: str = "trajectory", *, level: float | None = None) -> pd.DataFrame:
        """What `plot` draws, as a table.

        Parameters
        ----------
        kind
            As in `plot`.
        level
            The confidence level, for a kind that shows intervals.

        Examples
        --------
        >>> len(fit.plot_data("gap"))  # a row for each month
        240
        """
        from proxsc_fast.report.kinds import plot_data

        return plot_data(self._result, kind, level)

    def __repr__(self) -> str:
        return (
            f"<Fit {self.method}: att={number(self.att)}, std_error={number(self.std_error)}, "
            f"status={self.status}, {len(self.warnings)} warning(s)>"
        )


def result_of(fit: Fit, caller: str) -> Result:
    """What lies behind a user's fit, for the parts of the package that go on from it."""
    if not isinstance(fit, Fit):
        raise SpecificationError(
            f"{caller} takes the result of fit or fit_arrays, not {type(fit).__name__}."
        )
    return fit._result
