"""A fit as plain data, for JSON. docs/formats.md describes it."""

import dataclasses
from typing import Any

from proxsc_fast._version import __version__
from proxsc_fast.estimators.interface import Result
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.io.plain import plain
from proxsc_fast.results import tables
from proxsc_fast.results.summary import LeadingInterval, cosine_estimate, disagreement

FORMAT_VERSION = 1


def estimate_fields(estimate: Estimate, level: float) -> dict[str, Any]:
    return {
        "std_error": estimate.std_error,
        "df": estimate.df,
        "p_value": estimate.p_value,
        "conf_int": estimate.conf_int(level),
    }


def to_dict(result: Result, level: float, lead: LeadingInterval | None) -> dict[str, Any]:
    problem, found, cosine = result.problem, result.diagnostics, cosine_estimate(result)
    specification, labels, raw = problem[:3]
    weights = result.period_weights
    content = {
        "format": "proxsc-fit",
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "method": result.estimator.name,
        "status": result.status,
        "att": result.att,
        **estimate_fields(result.estimate, level),
        "level": level,
        "calibrated": lead
        and {
            "conf_int": lead.ends,
            "p_value": lead.p_value,
            "n_placebos": lead.n_placebos,
            "placebos": "periods" if lead.in_time else "controls",
            "blend_att": lead.by_blend,
        },
        "cosine": cosine and estimate_fields(cosine, level),
        "warnings": [*result.warnings, *disagreement(result, level)],
        "objective": found.objective,
        "effective_periods": found.effective_periods,
        "imbalance": found.imbalance,
        "strength": {"h": found.h_strength, "q": found.q_strength},
        "share_outside": found.share_outside,
        "bandwidth": found.bandwidth,
        "j_test": dataclasses.asdict(result.j_test()),
        "treated": labels.treated,
        "outcome": labels.outcome,
        **labels.names._asdict(),
        "n_pre": problem.n_pre,
        "n_post": problem.n_post,
        "settings": specification.options() | {"cov": specification.covariance},
        "params": result.params.to_dict(),
        "trajectory": {
            "period": labels.period_text,
            "observed": raw.y,
            "synthetic": result.synthetic,
        },
        "pre_error": result.pre_error,
        "pre_r_squared": 1 - result.unexplained,
        "members": tables.members(result).to_dict("records") if result.member_shares else None,
        "donor_weights": None if (units := result.unit_weights) is None else units.to_dict(),
        "period_weights": None if weights is None else weights.to_numpy(),
    }
    return dict(plain(content))
