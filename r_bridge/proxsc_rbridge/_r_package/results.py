"""Results as plain data, complete enough that R can print and plot them without Python."""

import dataclasses
import pickle
from typing import Any

import numpy as np
import pandas as pd

import proxsc_fast as px
from proxsc_fast.api.result import result_of
from proxsc_fast.estimators.gmm_based.result import GmmResult
from proxsc_rbridge._r_package.wording import in_r_words

_PICKLE_PROTOCOL = 4  # fixed, so that an older Python opens what a newer one saved


def _parameters(fit: px.Fit) -> dict[str, Any]:
    result, params = result_of(fit, "R"), fit.params
    sandwich = result.sandwich if isinstance(result, GmmResult) else None
    degrees = [estimate.df for estimate in result.param_estimates()]
    return {
        "coefficients": params,
        "coefficient_df": pd.Series(degrees, params.index),
        "vcov": result.vcov,
        "scores": None if sandwich is None else sandwich.scores,
        "bread": None if sandwich is None else sandwich.bread,
        "influence": None if sandwich is None else sandwich.influence,
    }


def of_fit(fit: px.Fit) -> dict[str, Any]:
    result = result_of(fit, "R")
    _, labels, _, preprocessing, arrays = result.problem
    trajectory = fit.trajectory.reset_index(names="period")
    trajectory.insert(1, "label", labels.period_text)
    weights = None
    if result.period_weights is not None:
        weights = pd.Series(
            fit.period_weights.to_numpy(), labels.period_text[: result.problem.n_pre]
        )
    return {
        "att": fit.att,
        "std_error": fit.std_error,
        "p_value": fit.p_value,
        "df": result.estimate.df,
        "status": fit.status,
        "warnings": tuple(map(in_r_words, fit.warnings)),
        "method": fit.method,
        "title": result.estimator.title,
        "treated": labels.treated,
        "outcome": labels.outcome,
        "donors": fit.donors,
        "proxies": fit.proxies,
        "n_pre": result.problem.n_pre,
        "n_post": result.problem.n_post,
        "objective": fit.objective,
        "bandwidth": fit.bandwidth,
        "effective_periods": fit.effective_periods,
        "strength": fit.strength,
        "j_test": dataclasses.asdict(fit.j_test()),
        "preprocessed": preprocessing is not None,
        "outcome_scale": arrays.y_scale,
        **_parameters(fit),
        "trajectory": trajectory,
        "period_weights": weights,
        "donor_weights": None if result.unit_weights is None else fit.donor_weights,
        "balance": fit.balance if result.estimator.takes("q") else None,
        "overlap": fit.overlap,
        "description": in_r_words(fit.summary()),
        "python_version": px.__version__,
        "state": pickle.dumps(fit, _PICKLE_PROTOCOL),
    }


def of_estimate(estimate: px.Estimate, level: float) -> pd.DataFrame:
    low, high = estimate.conf_int(level)
    row = {"estimate": estimate.value, "std_error": estimate.std_error}
    return pd.DataFrame([row | {"conf_low": low, "conf_high": high, "p_value": estimate.p_value}])


def of_placebos(placebos: px.Placebos, level: float) -> dict[str, Any]:
    description = in_r_words(placebos.summary(level))
    level, n = min(level, placebos.highest_level), placebos.n_placebos
    # Ranks change only at these levels, so R can look up any other.
    intervals = [placebos.conf_int(1 - rank / (n + 1)) for rank in range(1, n + 1)]
    return {
        "p_value": placebos.p_value,
        "conf_int": placebos.conf_int(level),
        "level": level,
        "intervals": np.array(intervals),
        "n_placebos": n,
        "table": placebos.table,
        "gaps": placebos.gaps,
        "warnings": tuple(map(in_r_words, placebos.warnings)),
        "description": description,
    }


def of_study(study: px.Study) -> dict[str, Any]:
    return {
        "design": study.design,
        "seed": study.seed,
        "level": study.level,
        "methods": study.methods,
        "parameters": tuple(study.parameters),
        "draws": study.draws,
        "performance": study.summary(),
    }
