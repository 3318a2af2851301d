"""Statistical results. stored/reference.csv comes from an independent implementation in NumPy.

Each bound is four standard errors. With some 150 comparisons, a correct program would break one
for about one seed in a hundred.
"""

import math
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px

REFERENCE = pd.read_csv(Path(__file__).parent / "stored" / "reference.csv")
N, Z, ROUNDING = 1000, 4, 0.0005
# Standard errors of a normal sample's median and IQR / 1.349, in units of sd / sqrt(n).
MEDIAN_ERROR, IQR_ERROR = math.sqrt(math.pi / 2), 1.1664


@cache
def study(design, T, K):
    return px.monte_carlo(design, T, K, N)


@pytest.mark.parametrize(
    "row", list(REFERENCE.itertuples()), ids=lambda r: f"{r.design}-{r.T}-{r.K}-{r.method}"
)
def test_agrees_with_the_reference(row):
    draws = study(row.design, row.T, row.K).draws
    draws = draws[draws.method == row.method]
    # The reference keeps the estimate of a fit with no root, and counts that fit as covering.
    low, median, high = (draws.att - draws.effect).quantile([0.25, 0.5, 0.75])
    coverage = (draws.covered | (draws.status == "no_root")).mean()
    allowed = Z * math.sqrt(1 / N + 1 / row.replications)
    pooled = (coverage + row.coverage) / 2

    assert abs(median - row.median_bias) <= allowed * MEDIAN_ERROR * row.iqr_sd + ROUNDING
    assert abs((high - low) / 1.349 - row.iqr_sd) <= allowed * IQR_ERROR * row.iqr_sd + ROUNDING
    assert abs(coverage - row.coverage) <= allowed * math.sqrt(pooled * (1 - pooled)) + ROUNDING


def test_one_right_bridge_is_enough_for_the_doubly_robust_method_alone():
    summary = study("just_identified", 2000, 2).summary().set_index("method")
    robust = summary.loc[["correct.DR", "mis.h.DR", "mis.q.DR"]]
    assert (robust.bias.abs() < Z * robust.bias_mcse).all()
    assert ((robust.coverage - 0.95).abs() < Z * math.sqrt(0.95 * 0.05 / N)).all()
    single = summary.loc[["mis.h", "mis.q", "OLS"]]
    assert (single.bias.abs() > 2 * single.sd).all()
    assert (single.coverage < 0.5).all()


def test_two_wrong_bridges_are_not_enough():
    first = px.Linear([0])
    both = px.Specification(h=first, g_h=first, q=first, g_q=first)
    summary = px.monte_carlo("just_identified", 2000, 2, 100, both).summary()
    # The first donor says nothing of the second factor, whose mean falls and takes Y down with it.
    fall = REFERENCE.query("T == 2000 and K == 2 and method == 'mis.h'").median_bias.item()
    assert abs(summary.bias[0] - fall) < Z * np.hypot(summary.bias_mcse[0], summary.sd[0] / N**0.5)
