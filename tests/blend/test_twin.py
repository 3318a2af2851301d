"""The kernel against its plain twin, and stacks of panels against single fits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from blend.panels import factor_panel
from blend.twin import TwinPool
from proxsc_fast.blend import _kernel, prepare, tuning
from proxsc_fast.errors import DataError
from proxsc_fast.estimators.batch import Batch
from proxsc_fast.estimators.fitting import fit_numbered
from proxsc_fast.panel.arrays import as_arrays
from proxsc_fast.spec.options import Options


def numbers(y, x, n_pre, **options):
    """Each is of order one."""
    fit = prepare(x, n_pre, **options).fit(y)
    sizes = x[:n_pre].std(0) / (y[:n_pre].std() or 1)
    return {
        "gaps": (y - fit.synthetic) / fit.scale,
        "scale": np.log(fit.scale),
        "unit weights": fit.unit_weights * sizes,
        "covariate weights": fit.covariate_weights,
        "period weights": fit.period_weights,
        "unlikeness": fit.unlikeness,
        "shares": [one.share for one in fit.shares],
        "placebos' gaps": fit.placebos.gaps / fit.placebos.scales,
        "placebos' scales": np.log(fit.placebos.scales),
    }


@pytest.fixture
def agree(monkeypatch):
    def check(*arguments, **options):
        found = numbers(*arguments, **options)
        with monkeypatch.context() as patch:
            patch.setattr(_kernel, "BlendSettings", lambda *settings: settings)
            patch.setattr(_kernel, "BlendPool", TwinPool)
            expected = numbers(*arguments, **options)
        for name, values in expected.items():
            assert_allclose(found[name], values, rtol=0, atol=1e-8, err_msg=name)

    return check


@pytest.mark.parametrize("level", [0, 30], ids=["steps", "percentages"])
@pytest.mark.parametrize(
    ("n", "n_pre", "n_post", "n_covariates"),
    [(1, 30, 4, 0), (3, 30, 5, 1), (4, 4, 3, 0), (12, 20, 6, 3), (30, 48, 12, 0), (25, 7, 1, 1)],
)
def test_panels_of_many_shapes(agree, n, n_pre, n_post, n_covariates, level):
    rng = np.random.default_rng([n, level])
    y, x = factor_panel(rng, n, n_pre + n_post, level)
    z = rng.normal(size=(len(y), n_covariates))
    steps = np.arange(len(y)) + 1.5 * (np.arange(len(y)) >= n_pre)  # a wash-out
    weights = rng.dirichlet(np.ones(n_post))
    agree(y + z.sum(1), x, n_pre, covariates=z, post_weights=weights, steps=steps)


@pytest.mark.parametrize(("n", "placebos"), [(65, 8), (70, 62), (520, 4)])
def test_more_controls_than_a_member_weighs(agree, monkeypatch, n, placebos):
    monkeypatch.setattr(tuning, "MOST_PLACEBOS", placebos)
    agree(*factor_panel(np.random.default_rng(n), n, 24, 30), 20)


def test_a_long_panel(agree):
    agree(*factor_panel(np.random.default_rng(0), 8, 5000, 100), 4500)


@pytest.mark.parametrize("on_logs", [False, True])
def test_a_shared_move_and_an_outlying_control(agree, on_logs):
    y, x = factor_panel(np.random.default_rng(0), 15, 36, 30)
    y[30:], x[30:] = 1.3 * y[30:] + 9, 1.3 * x[30:] + 9
    x[30:, 0] += 40
    agree(y, x, 30, on_logs=on_logs)


def test_rare_events_with_tied_distances(agree, monkeypatch):
    monkeypatch.setattr(tuning, "NEAREST", 10)
    counts = np.random.default_rng(0).poisson(0.3, (10, 41)).astype(float)
    counts[0, 0] = 2
    agree(counts[:, 0], counts[:, 1:], 7)


def test_awkward_units(agree):
    rng = np.random.default_rng(0)
    y, x = factor_panel(rng, 10, 40)
    agree(np.ones(40), x, 35)
    agree(x[:, 3] + 5, x, 35)
    agree(y, np.column_stack([x, x[:, 0] + 1e-7 * rng.normal(size=40)]), 35)
    agree(y, x * np.logspace(-3, 3, 10), 35)


@pytest.mark.parametrize("place", [(3, 0), (3, 2), (37, 2)])
def test_a_value_whose_square_overflows_is_refused(place):
    panel = np.column_stack(factor_panel(np.random.default_rng(0), 10, 40))
    panel[place] = 1e200
    with pytest.raises(DataError), np.errstate(all="ignore"):
        prepare(panel[:, 1:], 35).fit(panel[:, 0])


@pytest.mark.parametrize("n_covariates", [0, 2])
def test_a_stack_gives_the_single_fits_and_leaves_them_its_special_cases(monkeypatch, n_covariates):
    rng = np.random.default_rng(0)
    y, w = map(np.array, zip(*(factor_panel(rng, 9, 40, 30) for _ in range(10)), strict=True))
    x = rng.normal(size=(10, 40, n_covariates))
    w[1, :, 0], w[2, :, 1], w[3] = w[1, :, 1], 7, rng.poisson(0.4, (40, 9))
    w[4] = np.outer(w[4, :, 0], np.arange(1, 10)) * (np.arange(40) < 36)[:, None]
    w[4, 36:] = np.outer(np.arange(4), np.arange(1, 10))
    y[5, 3], x[6, :, :1] = np.nan, 1
    stack = as_arrays(y, w, None, x, 36, is_stack=True)
    options = Options(method="blend", post_weights=(0.1, 0.2, 0.3, 0.4))
    batch, alone, fit_one = Batch([options], stack.panel(0)), [], Batch._fit_one

    def counted(self, panel, *rest):
        alone.append(panel.y[0])
        return fit_one(self, panel, *rest)

    monkeypatch.setattr(Batch, "_fit_one", counted)
    placebos = {}
    table, errors = batch.fit(stack, placebos)
    assert {1, 2, 3, 5} <= set(np.flatnonzero(np.isin(y[:, 0], alone))) <= {1, 2, 3, 4, 5, 6}
    assert list(errors) == [0]
    for row in np.delete(np.arange(10), 5):
        result = fit_numbered(options, stack.panel(row))
        estimate, found = result.estimate, result.diagnostics
        expected = [estimate.value, estimate.std_error, estimate.df, *found[:2]]
        names = ["att", "std_error", "df", "objective", "effective_periods"]
        assert_allclose([table[name][row, 0] for name in names], expected, rtol=1e-8, atol=1e-10)
        assert_allclose(np.sort(np.abs(placebos[row, 0])), estimate.errors, rtol=1e-8, atol=1e-10)
    assert_array_equal(batch.fit(stack.panel(slice(7, 9)))[0]["att"], table["att"][7:9])
