"""Parity with R, without R."""

import numpy as np
import pandas as pd
import pytest

from r.make_stored_outputs import PATH
from r.specifications import generated_fit

STORED = pd.read_csv(PATH, comment="#")


@pytest.mark.parametrize("row", list(STORED.itertuples()), ids=lambda row: str(row.case))
def test_a_fit_gives_rs_stored_numbers(row):
    fit = generated_fit(row.case)
    # R's numbers were taken at one machine's estimate; these two searches stop within 1e-4 of it.
    tolerance = 1e-4 if str(fit.specification.weight) in ("iterated", "cue") else 1e-7
    system, theta = fit._result.system, fit.params.to_numpy(copy=True)
    ours = {
        "bandwidth": fit.bandwidth,
        "std_error": fit.std_error,
        "moments_norm": np.linalg.norm(system.moments(theta)),
        "jacobian_norm": np.linalg.norm(system.jacobian(theta)),
        "covariance_norm": np.linalg.norm(fit.vcov),
    }
    assert ours == pytest.approx({name: getattr(row, name) for name in ours}, rel=tolerance)
    assert fit.att == pytest.approx(row.att, abs=1e-4 * row.std_error)
    assert fit.objective == pytest.approx(row.objective, rel=1e-4, abs=1e-20)
