"""A solved problem, with what is derived from it computed once and only on demand."""

import math
from functools import cached_property

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.estimation.problem import Problem
from proxsc_fast.estimation.solution import Solution
from proxsc_fast.gmm.j_test import JTest, j_test
from proxsc_fast.gmm.sandwich import Sandwich
from proxsc_fast.gmm.system import System
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.spec.covariance import Covariance


class Analysis:
    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem = problem
        self.solution = solution

    @cached_property
    def theta(self) -> Array:
        return np.array(self.solution.theta)

    @cached_property
    def system(self) -> System:
        return self.problem.system()

    @cached_property
    def sandwich(self) -> Sandwich | None:
        """None where there is no standard error."""
        if self.solution.code or self.problem.design.method == "abadie":
            return None
        return self.problem.sandwich(self.system, self.theta, self.solution.root)

    @cached_property
    def reported_theta(self) -> Array:
        """θ without the parts that mean nothing when a bridge has diverged."""
        theta = self.theta.copy()
        if self.solution.status == "diverged":
            for bridge in self.problem.design.bridges:
                if bridge.link != "identity":
                    theta[self.problem.design.place(bridge.side)] = math.nan
            theta[self.problem.design.place("psi").start :] = math.nan
        return theta

    @cached_property
    def vcov(self) -> Array:
        if self.sandwich is None:
            return np.full((len(self.theta), len(self.theta)), math.nan)
        return self.sandwich.vcov(self.problem.specification.covariance)

    @property
    def att(self) -> Estimate:
        scale, solution = self.problem.arrays.y_scale, self.solution
        return Estimate(solution.att * scale, solution.std_error * scale, solution.df)

    def estimate(self, value: float, influence: Array | None, cov: Covariance | None) -> Estimate:
        """With the standard error of its influence series, by the fit's covariance or by `cov`."""
        if self.sandwich is None or influence is None:
            return Estimate(value, math.nan)
        cov = cov or self.problem.specification.covariance
        return Estimate(value, *self.sandwich.std_error(influence, cov))

    def influence(self, contrast: Array) -> Array | None:
        return None if self.sandwich is None else self.sandwich.influence @ contrast

    def att_under(self, cov: Covariance) -> Estimate:
        contrast = self.problem.design.contrast * self.problem.arrays.y_scale
        return self.estimate(self.att.value, self.influence(contrast), cov)

    @cached_property
    def effect(self) -> Array:
        """φ(t) after treatment, on the preprocessed scale."""
        design = self.problem.design
        return design.effect.basis(design.n_post) @ self.reported_theta[design.place("effect")]

    @cached_property
    def synthetic(self) -> Array:
        """The estimate of Y(0), in the outcome's units. Weighting has none before treatment."""
        problem, design = self.problem, self.problem.design
        if design.method == "abadie":
            fitted = problem.arrays.w @ self.theta[design.place("h")]
        else:
            fitted = problem.arrays.y - self.system.residual(self.theta)
        if design.method == "ols":
            fitted[design.n_pre :] -= self.effect
        if design.q is not None:
            fitted[design.n_pre :] += self.reported_theta[-1]
        if design.h is None:
            fitted[: design.n_pre] = math.nan
        if np.isnan(self.reported_theta[design.place("h")]).any():
            fitted[:] = math.nan
        return fitted * problem.arrays.y_scale + problem.trend

    def j_test(self) -> JTest:
        design, specification = self.problem.design, self.problem.specification
        df = design.n_moments - len(design.param_names)
        reasons = {
            f"method={design.method!r} has no spare equations": design.method in ("ols", "abadie"),
            "the model is just identified, so no equation is left to test": df <= 0,
            f"the fit's status is {self.solution.status}": bool(self.solution.code),
            "it needs an efficient weight: 'two-step', 'iterated' or 'cue'": (
                not specification.is_efficient
            ),
            "the weight matrix does not allow for the estimated trend": (
                specification.detrend is not None
            ),
        }
        reason = next((text for text, holds in reasons.items() if holds), None)
        return j_test(self.solution.objective, design.n_periods, max(df, 0), reason)
