"""Weight matrices, the J test and restarts."""

import numpy as np
import pytest
from scipy import optimize, stats

import proxsc_fast as px
from panels import draw, ignore_concerns
from twin import Twin
from warned import codes, warned

pytestmark = ignore_concerns
Y, W, Z, N_PRE = DATA = draw(1, 600, 400, proxies=5)


def minimise(expected, root, start):
    return optimize.least_squares(
        lambda theta: root @ expected.moments(theta).mean(axis=0),
        start,
        lambda theta: root @ expected.jacobian(theta),
        xtol=1e-15,
        ftol=1e-15,
        gtol=1e-15,
    ).x


def test_a_given_matrix():
    expected = Twin.linear(*DATA, q_proxies=[0, 1])
    root = np.eye(14) + 0.2 * np.random.default_rng(0).normal(size=(14, 14))
    theta = minimise(expected, root, expected.solve())
    fit = px.fit_arrays(*DATA, q_proxies=[0, 1], weight=root.T @ root)
    assert fit.params.to_numpy() == pytest.approx(theta, rel=1e-6)
    assert fit.std_error == pytest.approx(expected.std_error(theta, root=root), rel=1e-6)
    assert fit.att != pytest.approx(px.fit_arrays(*DATA, q_proxies=[0, 1]).att, rel=1e-4)


def inverse_root(moments):
    return np.linalg.inv(np.linalg.cholesky(np.cov(moments.T, ddof=0)))


@pytest.mark.parametrize("method", ["outcome", "dr"])
@pytest.mark.parametrize("weight", ["two-step", "iterated", "cue"])
def test_efficient_weights(method, weight):
    """The twin fixes ψ₀ = 1 and drops its moment, which has no variance."""
    expected = Twin.linear(*DATA, method, q_proxies=[0, 1])
    dr = method == "dr"

    def moments(free):
        g = expected.moments(np.insert(free, 6, 1.0) if dr else free)
        return np.delete(g, 6, axis=1) if dr else g

    def step(start, root=None):
        def gap(free):
            g = moments(free)
            return (inverse_root(g) if root is None else root) @ g.mean(axis=0)

        return optimize.least_squares(gap, start, "3-point", xtol=1e-14, ftol=1e-14, gtol=1e-14)

    free = np.delete(expected.solve(), 6) if dr else expected.solve()
    for _ in range(8 if weight == "iterated" else 1):
        found = step(free, None if weight == "cue" else inverse_root(moments(free)))
        free = found.x

    fit = px.fit_arrays(*DATA, method, "iid", weight=weight, q_proxies=[0, 1] if dr else None)
    assert fit.status == "converged"
    assert fit.att == pytest.approx(free[-1 - dr], abs=1e-4 * fit.std_error)
    test = fit.j_test()
    assert (test.statistic, test.df) == (pytest.approx(2 * 1000 * found.cost, rel=1e-4), 3)
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 3))


def test_every_weight_gives_the_same_root():
    data = draw(2)
    effects = [px.fit_arrays(*data, weight=w).att for w in ("identity", "two-step", "cue")]
    assert effects == pytest.approx([effects[0]] * 3, rel=1e-12)


@pytest.mark.slow
def test_j_is_chi_squared_when_the_model_is_right_and_large_when_a_proxy_is_invalid():
    def j_test(y, w, z, n_pre):
        return px.fit_arrays(y, w, z, n_pre, "outcome", weight="two-step").j_test()

    p_values = [j_test(*draw(seed, 600, 100, proxies=5)).p_value for seed in range(150)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.001
    assert j_test(Y + Z[:, 4], W, Z, N_PRE).p_value < 1e-6


@pytest.mark.parametrize(
    ("data", "options", "reason"),
    [
        (draw(2), {"weight": "two-step"}, "just identified"),
        (DATA, {"method": "outcome"}, "efficient weight"),
        (DATA, {"method": "ols"}, "no spare equations"),
        (DATA, {"method": "outcome", "weight": "cue", "detrend": 1}, "estimated trend"),
    ],
)
def test_j_says_why_it_does_not_apply(data, options, reason):
    test = px.fit_arrays(*data, **options).j_test()
    assert reason in test.reason
    assert np.isnan(test.p_value)


def test_a_singular_covariance_is_refused():
    with pytest.raises(px.SpecificationError, match="weight='two-step'"):
        px.fit_arrays(Y, W, Z[:, [0, 1, 1]], N_PRE, "outcome", weight="two-step")


def test_a_continuously_updated_estimate_that_wanders_off_is_not_silent():
    """Instruments that carry nothing leave its objective flat."""
    far = 0
    for seed in range(12):
        noise = np.random.default_rng([seed, 1]).normal(size=(200, 8))
        data = (*draw(seed, 100, 100, donors=1, shift=2)[:2], noise, 100, "outcome", "iid")
        two_step, cue = (px.fit_arrays(*data, weight=weight) for weight in ("two-step", "cue"))
        if abs(cue.att - two_step.att) > 4 * two_step.std_error:
            far += 1
            assert "estimate_drifted" in codes(cue)
    assert far


def test_multistart_finds_both_roots_of_a_symmetric_problem():
    """With w = z², tilting z up or down raises the mean of w alike."""
    z = np.tile(np.linspace(-1, 1.1, 200), 2)
    w = np.r_[z[:200] ** 2, 0.55 + 0.01 * np.sin(np.arange(200))]
    y = z + np.cos(np.arange(400))

    def att_at_root(bracket):
        def tilt(slope):
            return np.exp(slope * z[:200]) / np.exp(slope * z[:200]).sum()

        slope = optimize.brentq(lambda b: tilt(b) @ w[:200] - w[200:].mean(), *bracket)
        return y[200:].mean() - tilt(slope) @ y[:200]

    fit = px.fit_arrays(y, w, z, 200, "weighting")
    with warned("another_minimum"):
        table = px.multistart(fit, starts=30, seed=1)
    roots = table[table["status"] == "converged"]
    assert sorted(roots["att"]) == pytest.approx([att_at_root((0, 20)), att_at_root((-20, 0))])
    assert table["starts"].sum() == 30
    assert table.loc[table["reported"], "att"].item() == fit.att
    assert table.equals(px.multistart(fit, starts=30, seed=1))


def test_multistart_refuses_a_linear_model():
    with pytest.raises(px.SpecificationError, match="linear"):
        px.multistart(px.fit_arrays(*DATA, "outcome"))
