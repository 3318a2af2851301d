"""An effect that came early, and a covariate that the treatment moved."""

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from warned import codes

pytestmark = pytest.mark.filterwarnings("ignore::proxsc_fast.ProxscWarning")
STUDY = {"unit": "u", "time": "t", "outcome": "y", "start": 30}


def panel(effect_from=30, size=10):
    rng = np.random.default_rng(3)
    values = (
        50 + rng.normal(size=(40, 2)).cumsum(0) @ rng.random((2, 20)) + rng.normal(size=(40, 20))
    )
    values[effect_from:, 0] += size
    t, j = np.indices(values.shape).reshape(2, -1)
    price = rng.normal(size=values.shape).cumsum(0).ravel()
    visits = values.ravel() + rng.normal(0, 0.3, values.size)
    return pd.DataFrame({"u": j, "t": t, "y": values.ravel(), "price": price, "visits": visits})


@pytest.mark.parametrize("method", ["blend", "sdid", "dr"])
@pytest.mark.parametrize(("first", "size"), [(29, 10), (27, -10)])
def test_an_early_effect_is_dated_and_the_remedy_mends_it(method, first, size):
    data = panel(first, size)
    caution = codes(px.fit(data, **STUDY, treated=0, method=method))["early_effect"]
    assert caution.facts["step"] == pytest.approx(size, rel=0.3)
    assert caution.remedy == {"start": str(first)}
    assert "early_effect" not in codes(
        px.fit(data, **STUDY | caution.remedy, treated=0, method=method)
    )


def test_one_early_unit_among_many_may_be_chance():
    assert "early_effect" in codes(px.fit_many(panel(28), **STUDY, treated=[0, 1]))
    assert "early_effect" not in codes(px.fit_many(panel(28), **STUDY, treated=list(range(10))))


@pytest.mark.parametrize("fit", [px.fit, px.fit_many])
@pytest.mark.parametrize("option", ["covariates", "adjust_for"])
def test_a_covariate_that_moved_is_named_and_a_sound_one_is_not(fit, option):
    data = panel()
    facts = codes(fit(data, **STUDY, treated=[0], **{option: ["visits"]}))["covariate_moved"].facts
    assert facts["covariates"] == ["visits"]
    assert facts["without"] == pytest.approx(10, abs=2)
    sound = fit(data.assign(y=data.y - data.price), **STUDY, treated=[0], **{option: ["price"]})
    assert "covariate_moved" not in codes(sound)
