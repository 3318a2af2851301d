"""Effects over time, and the counterfactual distribution."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import proxsc_fast as px
from panels import EFFECT, EXAMPLE, draw, ignore_concerns
from twin import Twin, with_ones
from warned import warned

pytestmark = ignore_concerns
Y, W, Z, N_PRE = DATA = draw(1)
TIME = np.linspace(0, 1, 200)


@pytest.mark.parametrize("effect", [px.Polynomial(2), lambda t: np.hstack([t, t**2])])
def test_effect_curve_and_cumulative_effect(effect):
    b = with_ones(TIME, TIME**2)
    expected = Twin.linear(*DATA, b=b)
    theta = expected.solve()
    lam, vcov = theta[9:12], expected.vcov(theta)[9:12, 9:12]
    fit = px.fit_arrays(*DATA, effect=effect)

    curve = fit.effect_curve(0.9)
    errors = np.sqrt(np.diag(b @ vcov @ b.T))
    assert list(curve.index) == list(range(300, 500))
    assert curve["conf_high"].to_numpy() == pytest.approx(b @ lam + stats.norm.ppf(0.95) * errors)
    total, row = fit.cumulative_effect(), b.sum(axis=0)
    assert (total.value, total.std_error) == pytest.approx((row @ lam, np.sqrt(row @ vcov @ row)))
    assert fit.effect_curve(cumulative=True)["std_error"].iloc[-1] == pytest.approx(total.std_error)


def test_effects_are_in_the_outcomes_units():
    fit = px.fit(px.example_panel(), **EXAMPLE, cov="cosine")
    assert tuple(fit.effect_curve().iloc[7, 2:4]) == pytest.approx(fit.conf_int())
    assert fit.cumulative_effect().std_error == pytest.approx(60 * fit.std_error)


def test_a_window_is_the_panel_cut_to_it():
    panel, options = px.example_panel(), EXAMPLE | {"proxies": ["Dogwood", "Elm"]}
    window = px.fit(panel, **options, window=("2021-01", "2022-12"))
    assert window.att == pytest.approx(
        px.fit(panel, **options, post_start="2021-01", end="2022-12").att
    )
    assert window.cumulative_effect().value == pytest.approx(24 * window.att)

    assert px.fit(panel, **options, window=(2021, 2022)).att == window.att
    months = pd.period_range("2020-01", periods=60, freq="M")
    by_period = pd.Series(months.year.isin([2021, 2022]) * 1.0, months)[::-1]
    assert px.fit(panel, **options, post_weights=by_period).att == window.att


def test_unequal_weights_a_shifting_confounder_and_a_wrong_h():
    rng, n = np.random.default_rng(0), 40_000
    late = np.arange(n) >= 3 * n // 4
    factors = rng.normal(size=(n, 2)) + 0.6 * late[:, None]
    w, z = factors + 0.5 * rng.normal(size=(2, n, 2))
    y = factors.sum(axis=1) + rng.normal(size=n) + EFFECT * (np.arange(n) >= n // 2)
    options = {"h": px.Linear([0]), "g_h": px.Linear([0]), "post_weights": 1 + 9 * late[n // 2 :]}
    robust, wrong = (px.fit_arrays(y, w, z, n // 2, m, **options) for m in ("dr", "outcome"))
    assert abs(robust.att - EFFECT) < 3 * robust.std_error < 0.1
    assert wrong.att - EFFECT == pytest.approx(0.6 * 10 / 11, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("detrend", [None, 1])
def test_standard_errors_match_the_spread_over_draws(detrend):
    """Y(0) is normal after treatment, with mean 5.6 and variance 2.25, about any trend."""
    shift, trend = (0.3, np.zeros(500)) if detrend is None else (0.0, np.linspace(0, 3, 500))
    means = 5 + 2 * shift + trend[400:]
    truths = [EFFECT / means.mean(), np.mean(means**2) + 2.25, stats.norm.cdf(7, means, 1.5).mean()]
    found = []
    for seed in range(300):
        y, w, z, n_pre = draw(seed, 400, 100, shift=shift)
        fit = px.fit_arrays(
            y + trend, w + trend[:, None], z + trend[:, None], n_pre, detrend=detrend
        )
        below = fit.counterfactual_distribution([7]).iloc[0]
        estimates = fit.relative_effect(), fit.counterfactual_mean(np.square)
        found.append(
            [*((e.value, e.std_error) for e in estimates), (below.estimate, below.std_error)]
        )
    values, errors = np.moveaxis(found, 2, 0)
    spread = values.std(axis=0)
    assert (np.abs(values.mean(axis=0) - truths) < 4 * spread / np.sqrt(300)).all()
    assert np.median(errors, axis=0) == pytest.approx(spread, rel=0.15)


def test_the_counterfactual_mean_is_psi_minus_of_the_weighting_fit():
    fit = px.fit_arrays(*DATA, "weighting")  # just identified, so q averages one
    mean, row = fit.counterfactual_mean(), fit.tidy().set_index("term").loc["psi_minus"]
    assert (mean.value, mean.std_error) == pytest.approx((row["estimate"], row["std_error"]))


def test_quantiles():
    fit = px.fit_arrays(*draw(0, 40_000, 40_000))
    table = fit.counterfactual_quantiles([0.1, 0.5, 0.9], level=0.999)
    truth = stats.norm.ppf(table.index, 5.6, 1.5)
    assert ((table["conf_low"] < truth) & (truth < table["conf_high"])).all()
    assert (table["conf_high"] - table["conf_low"] < 0.35).all()
    assert px.fit_arrays(*DATA).counterfactual_quantiles([0.9999])["conf_high"].item() == np.inf


def test_refusals_and_warnings():
    with pytest.raises(px.SpecificationError, match="need the period weights q"):
        px.fit_arrays(*DATA, "outcome").counterfactual_mean()
    with pytest.raises(px.SpecificationError, match="q_link='log'"):
        px.fit_arrays(*draw(1, shift=0.8), q_link="identity").counterfactual_quantiles()
    with warned("meaningless_percentage"):
        px.fit_arrays(Y - 5.6, W, Z, N_PRE).relative_effect()
