"""Against the numbers from the authors' own programs."""

import numpy as np
import pytest

import proxsc_fast as px
from family.authors import name, rows, single_proxy, two_proxy, wide
from panels import ignore_concerns
from proxsc_fast.checks.conformal import accepted_stretch
from warned import warned

pytestmark = [pytest.mark.data, ignore_concerns]
SINGLE = {row.number: row for row in rows("single_proxy")}
TWO = rows("two_proxy")
# In the other rows the authors' cut of small eigenvalues removes some or all of the variance.
UNCUT = (6, 7, 12, 14, 15, 18, 21, 22, 23, 26, 27, 28)
GERMANY = {"time": "year", "treated": "West Germany", "start": 1991}


@pytest.mark.parametrize("row", SINGLE.values(), ids=name)
def test_single_proxy_estimates(data_dir, row):
    fit = single_proxy(data_dir, row)
    assert fit.att == pytest.approx(row.att, rel=1e-5)
    assert fit.donor_weights.sum() == pytest.approx(row.extra["weight_sum"], rel=1e-5)
    assert f" {10.0 ** row.extra['exponent']:.3g}" in fit.summary().split("\nRidge")[1][:40]
    if ends := row.extra.get("path_ends"):
        path = fit.effect_curve()["estimate"].to_numpy()
        assert path[[0, -1]] == pytest.approx(ends, abs=1e-5 * abs(row.att))


@pytest.mark.parametrize("row", [SINGLE[number] for number in UNCUT], ids=name)
def test_single_proxy_errors(data_dir, row):
    """R's search for the AR(1) behind the bandwidth stops early, so the last check is given it."""
    expected = row.extra.get("path_se", row.std_error)

    def errors(**changes):
        return single_proxy(data_dir, row, **changes).effect_curve()["std_error"].to_numpy()

    assert errors() == pytest.approx(expected, rel=2e-4)
    kernels = ("quadratic-spectral", "bartlett")
    given = [errors(cov=px.HAC(k, row.extra["bandwidths"][-1], adjust=False)) for k in kernels]
    assert any(found == pytest.approx(expected, rel=1e-5) for found in given)


def test_the_error_is_not_cut_away(data_dir):
    """In hundreds of packs the authors' cut spares the error, which should hardly move."""
    in_packs, in_hundreds = SINGLE[1], SINGLE[7]
    assert in_packs.std_error < 0.001
    expected = 100 * in_hundreds.std_error
    assert single_proxy(data_dir, in_packs).std_error == pytest.approx(expected, rel=0.02)


def test_germany_in_dollars(data_dir):
    thousands = wide(data_dir, "germany")
    fits = [
        px.fit(table.reset_index(), **GERMANY, method="single_proxy")
        for table in (thousands, 1000 * thousands)
    ]
    assert fits[1].att == pytest.approx(1000 * fits[0].att, rel=1e-7)
    assert len(fits[0].donors) == 16
    with warned("depends_on_units"):
        px.fit((1000 * thousands).reset_index(), **GERMANY, method="single_proxy", scale=None)


@pytest.mark.parametrize("row", TWO, ids=name)
def test_two_proxy(data_dir, row):
    fit = two_proxy(data_dir, row)
    assert fit.att == pytest.approx(row.extra["exact_att"], rel=1e-9)
    assert fit.std_error == pytest.approx(row.extra["exact_std_error"], rel=1e-9)


def test_two_proxy_from_a_table_is_not_scaled(data_dir):
    table, donors = wide(data_dir, "germany").reset_index(), TWO[0].options["donors"]
    options = GERMANY | {"donors": donors, "method": "outcome", "intercept": False}
    fit = px.fit(table, **options, cov=px.NeweyWest(10))
    assert (fit.att, fit.std_error) == pytest.approx((-1.709137, 0.665478), abs=5e-7)
    assert px.fit(table, **options, simplex=True).att == pytest.approx(-1.718922, abs=5e-7)


@pytest.mark.parametrize("row", [row for row in TWO if "intervals" in row.extra], ids=name)
def test_two_proxy_conformal_ends_lie_within_a_step_of_the_authors_grid(data_dir, row):
    bands = px.prediction_bands(two_proxy(data_dir, row), 1 - row.options["alpha"], "conformal")
    first, last, count = row.options["grid"]
    step = (last - first) / (count - 1)
    for period, (low, high) in zip(row.options["periods"], row.extra["intervals"], strict=True):
        ours = bands.iloc[period - 1]
        if low is None:
            assert (ours.gap_low, ours.gap_high) == (-np.inf, np.inf)
        else:
            assert low - step < ours.gap_low <= low
            assert high <= ours.gap_high < high + step


def test_single_proxy_conformal_on_germany(data_dir):
    """The authors accept p >= 3/32, which is p > 2/32. Their other two show only their window."""
    row = SINGLE[20]
    bands = px.prediction_bands(single_proxy(data_dir, row), 1 - 2 / 32, "conformal")
    ends = bands[["gap_low", "gap_high"]].to_numpy()[[0, 6, 12]]
    theirs = np.array(row.extra["intervals"])
    assert ends[0] == pytest.approx(theirs[0], abs=row.std_error / 100)  # their finest step
    assert (ends[1:, 0] < theirs[1:, 0]).all() and (ends[1:, 1] > theirs[1:, 1]).all()


def test_single_proxy_conformal_on_the_panic(data_dir):
    """In floating point 1 - 219/230 is below 11/230, so here the authors' rule is the usual one."""
    row = SINGLE[26]
    fit, later = single_proxy(data_dir, row)._result, 229 + 90  # one period of 182, to be quick
    refit = fit.estimator.refit_with(fit, later)
    ours = accepted_stretch(refit, fit.gaps[later], fit.pre_error, rank=11, n_pre=229)
    (theirs,) = row.extra["intervals"]
    assert [ours.low, ours.high] == pytest.approx(theirs, abs=row.std_error / 100)
