"""A fit as plain data, for JSON. docs/formats.md describes it."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from proxsc_fast._version import __version__
from proxsc_fast.estimation import tables
from proxsc_fast.estimation.analysis import Analysis
from proxsc_fast.estimation.summary import cosine_estimate, disagreement
from proxsc_fast.inference.estimate import Estimate

FORMAT_VERSION = 1


def plain(value: Any) -> Any:
    """Lists, dictionaries, text and finite numbers. NaN and infinity become None."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return plain({"type": type(value).__name__, **fields})
    if callable(value):
        return {"type": "function", "name": getattr(value, "__qualname__", type(value).__name__)}
    return value


def estimate_fields(estimate: Estimate, level: float) -> dict[str, Any]:
    return {
        "std_error": estimate.std_error,
        "df": estimate.df,
        "p_value": estimate.p_value,
        "conf_int": estimate.conf_int(level),
    }


def to_dict(analysis: Analysis, warnings: Sequence[str], level: float) -> dict[str, Any]:
    specification, labels, raw, _, _, design = analysis.problem
    solution, cosine = analysis.solution, cosine_estimate(analysis)
    weights = tables.period_weights(analysis) if design.q else None
    content = {
        "format": "proxsc-fit",
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "method": design.method,
        "status": solution.status,
        "att": analysis.att.value,
        **estimate_fields(analysis.att, level),
        "level": level,
        "cosine": cosine and estimate_fields(cosine, level),
        "warnings": [*warnings, *disagreement(analysis, level)],
        "objective": solution.objective,
        "effective_periods": solution.effective_periods,
        "imbalance": solution.imbalance,
        "strength": {"h": solution.h_strength, "q": solution.q_strength},
        "share_outside": solution.share_outside,
        "bandwidth": solution.bandwidth,
        "j_test": dataclasses.asdict(analysis.j_test()),
        "treated": labels.treated,
        "outcome": labels.outcome,
        **labels.names._asdict(),
        "n_pre": design.n_pre,
        "n_post": design.n_post,
        "settings": specification.options() | {"cov": specification.covariance},
        "params": dict(zip(design.param_names, analysis.reported_theta, strict=True)),
        "trajectory": {
            "period": labels.period_text,
            "observed": raw.y,
            "synthetic": analysis.synthetic,
        },
        "period_weights": None if weights is None else weights.to_numpy(),
    }
    return dict(plain(content))
