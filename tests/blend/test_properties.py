"""What must hold exactly, on panels of many shapes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from blend.panels import factor_panel, half_width
from proxsc_fast.blend import prepare

# Controls, periods before, periods after, covariates.
SHAPES = [(12, 20, 6, 0), (30, 8, 1, 0), (4, 4, 3, 0), (2, 40, 5, 1), (1, 30, 2, 0), (70, 15, 4, 2)]


@pytest.fixture(params=SHAPES, ids=str)
def case(request):
    n, n_pre, n_post, n_covariates = request.param
    rng = np.random.default_rng(request.param)
    y, x = factor_panel(rng, n, n_pre + n_post, level=30)
    z = rng.normal(size=(len(y), n_covariates))
    options = {
        "n_pre": n_pre,
        "post_weights": rng.dirichlet(np.ones(n_post)),
        "steps": np.arange(len(y)) + 2 * (np.arange(len(y)) >= n_pre),
        "covariates": z,
    }
    y = y + z.sum(1)
    return y, x, options, prepare(x, **options).fit(y)


def test_the_order_of_the_controls_changes_no_bit(case):
    y, x, options, fit = case
    order = np.random.default_rng(0).permutation(x.shape[1])
    other = prepare(x[:, order], **options).fit(y)
    assert (other.att, half_width(other)) == (fit.att, half_width(fit))
    assert_array_equal(other.unit_weights, fit.unit_weights[order])
    if not fit.placebos.in_time:
        assert_array_equal(other.placebos.gaps, fit.placebos.gaps[:, order])


@pytest.mark.parametrize(("factor", "shift"), [(1, 1e3), (-3.7, 0), (1e-170, 0), (1e170, 0)])
def test_the_result_follows_the_outcomes_units(case, factor, shift):
    """A change of units shifts a logarithm, and multiplies any other outcome."""
    y, x, options, _ = case
    options = options | {"on_logs": bool(shift)}
    fit = prepare(x, **options).fit(y)
    other = prepare(factor * x + shift, **options).fit(factor * y + shift)
    assert other.att / factor == pytest.approx(fit.att, rel=1e-7)
    assert half_width(other) / abs(factor) == pytest.approx(half_width(fit), rel=1e-7)
    assert_allclose(other.unit_weights, fit.unit_weights, atol=1e-8)


def test_the_covariates_units_do_not_matter(case):
    y, x, options, fit = case
    other = prepare(x, **options | {"covariates": 7 - 1e4 * options["covariates"]}).fit(y)
    assert other.att == pytest.approx(fit.att, rel=1e-8)
    assert_allclose(-1e4 * other.covariate_weights, fit.covariate_weights, atol=1e-8)


def test_an_effect_moves_the_estimate_by_its_mean_and_nothing_else(case):
    y, x, options, fit = case
    effect = np.random.default_rng(0).normal(50, 100, len(options["post_weights"]))
    other = prepare(x, **options).fit(y + np.append(np.zeros(options["n_pre"]), effect))
    assert other.att - fit.att == pytest.approx(effect @ options["post_weights"], rel=1e-10)
    assert half_width(other) == pytest.approx(half_width(fit), rel=1e-12)
    assert_allclose(other.synthetic, fit.synthetic, atol=1e-10)


def test_the_weights_rebuild_the_path_and_the_estimate(case):
    y, x, options, fit = case
    n_pre, post = options["n_pre"], options["post_weights"]
    path = x @ fit.unit_weights + options["covariates"] @ fit.covariate_weights
    assert_allclose(fit.intercept + path, fit.synthetic, atol=1e-9)
    gap = y - path
    assert post @ gap[n_pre:] - fit.period_weights @ gap[:n_pre] == pytest.approx(fit.att)
    assert post @ (y - fit.synthetic)[n_pre:] == pytest.approx(fit.att)
    if not fit.placebos.in_time:
        assert_array_equal(fit.placebos.outcomes, x[:, fit.placebos.places])
    assert fit.period_weights.sum() == pytest.approx(1)
    for choice in {share.choice for share in fit.shares}:
        assert sum(s.share for s in fit.shares if s.choice == choice) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_tied_counts_follow_a_change_of_sign_and_order(seed):
    """Rare events give ties in distance, and a change of sign sorts the controls anew."""
    counts = np.random.default_rng(seed).poisson(0.4, (12, 91)).astype(float)
    counts[0, 0] = 3
    fit, other = (
        prepare(k * counts[:, 1:][:, ::step], 9).fit(k * counts[:, 0])
        for k, step in ((1, 1), (-0.3, -1))
    )
    assert other.att == pytest.approx(-0.3 * fit.att, rel=1e-7)
    assert half_width(other) == pytest.approx(0.3 * half_width(fit), rel=1e-7)
