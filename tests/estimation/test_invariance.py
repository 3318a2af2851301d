"""Changes to the data that must not change the answer."""

import numpy as np
import pytest

import proxsc_fast as px
from panels import EXAMPLE, LAYOUTS, draw, ignore_concerns

pytestmark = ignore_concerns
PANEL = px.example_panel()


@pytest.fixture(params=["dr", "outcome", "weighting", "ols", "abadie"])
def options(request):
    uses_q = request.param in ("dr", "weighting")
    return (
        EXAMPLE
        | {"method": request.param, "scale": "max"}
        | ({} if uses_q else {"q_proxies": None})
    )


def numbers(fit):
    return np.array([fit.att, fit.std_error])


def same(values):
    return pytest.approx(values, rel=1e-9, nan_ok=True)


def times(unit, factor):
    return PANEL.assign(sales=PANEL["sales"] * np.where(PANEL["region"] == unit, factor, 1))


def test_row_order(options):
    shuffled = px.fit(PANEL.sample(frac=1, random_state=1), **options)
    np.testing.assert_array_equal(numbers(shuffled), numbers(px.fit(PANEL, **options)))


def test_renaming_units(options):
    def renamed(name):
        return name[::-1] + "!"

    lists = {k: [*map(renamed, options[k])] for k in ("donors", "q_proxies") if options[k]}
    fit = px.fit(
        PANEL.assign(region=PANEL["region"].map(renamed)),
        **options | lists | {"treated": renamed("Alder")},
    )
    assert numbers(fit) == same(numbers(px.fit(PANEL, **options)))


def test_wide_equals_long(options):
    wide = PANEL.pivot(index="month", columns="region", values="sales").reset_index()
    fit = px.fit(wide, **options | {"unit": None, "outcome": None})
    assert numbers(fit) == same(numbers(px.fit(PANEL, **options)))


@pytest.mark.parametrize("control", ["Birch", "Elm", "Yew"])
def test_units_of_a_control(options, control):
    assert numbers(px.fit(times(control, 1e6), **options)) == same(
        numbers(px.fit(PANEL, **options))
    )


def test_units_of_the_treated(options):
    scaled = px.fit(times("Alder", 1e6), **options)
    assert numbers(scaled) == same(1e6 * numbers(px.fit(PANEL, **options)))


def test_wash_out_window_equals_deleting_its_rows():
    fit = px.fit(PANEL, **EXAMPLE, post_start="2021-01", end="2024-06")
    wide = PANEL.pivot(index="month", columns="region", values="sales")
    kept = wide[(wide.index < "2020") | ((wide.index > "2021") & (wide.index < "2024-07"))]
    kept /= kept.max()
    z = kept.drop(columns=["Alder", "Birch", "Cedar"])
    arrays = px.fit_arrays(kept["Alder"], kept[["Birch", "Cedar"]], z, 180, q_proxies=[0, 1])
    assert numbers(fit) == same(numbers(arrays) * wide.loc[kept.index, "Alder"].max())


@pytest.mark.parametrize(("factor", "shift"), [(1e8, 0), (1e-8, 0), (1, 1e5)])
def test_a_root_does_not_depend_on_the_units_of_z_or_w(factor, shift):
    y, w, z, n_pre = draw(3)
    cov = px.HAC(bandwidth=3)  # the automatic bandwidth does depend on units, as in R
    moved = px.fit_arrays(y, w * [1, factor] + shift, z * [factor, 1] + shift, n_pre, cov=cov)
    assert numbers(moved) == pytest.approx(numbers(px.fit_arrays(y, w, z, n_pre, cov=cov)), 1e-7)


@pytest.mark.parametrize(("factor", "shift"), [(1e9, 0), (1e15, 0), (1e-9, 0), (1, 1e5)])
@pytest.mark.parametrize(
    "options",
    [
        {"cov": "cosine"},
        {"cov": "cosine", "detrend": 1},
        {"cov": px.HAC(bandwidth=3, prewhite=1), "method": "outcome"},
        {"cov": "iid", "method": "ols", "detrend": 1},
    ],
    ids=str,
)
def test_the_full_sandwich_in_any_units(factor, shift, options):
    *arrays, n_pre = draw(3)
    moved = px.fit_arrays(*(factor * array + shift for array in arrays), n_pre, **options)
    expected = numbers(px.fit_arrays(*arrays, n_pre, **options))
    assert numbers(moved) == pytest.approx(factor * expected, rel=1e-5)


def test_an_efficient_weight_in_any_units_but_not_at_any_level():
    *arrays, n_pre = draw(3)

    def fit(factor, shift):
        moved = (factor * array + shift for array in arrays)
        return numbers(px.fit_arrays(*moved, n_pre, cov="iid", weight="two-step")) / factor

    assert fit(1e9, 0) == pytest.approx(fit(1e-9, 0), rel=1e-5)
    with pytest.raises(px.SpecificationError, match="weight='identity'"):
        fit(1, 1e5)


@pytest.mark.parametrize("method", ["dr", "weighting"])
def test_the_ridges_standard_error_in_large_units_and_at_a_high_level(method):
    """In both limits the intercept's equation drops out or binds, and the fit settles."""
    *arrays, n_pre = draw(3)

    def fit(factor, shift):
        moved = (factor * array + shift for array in arrays)
        return numbers(px.fit_arrays(*moved, n_pre, method, "iid", ridge=0.01)) / factor

    assert fit(1e9, 0) == pytest.approx(fit(1e4, 0), rel=1e-5)
    assert fit(1, 1e6) == pytest.approx(fit(1, 1e4), rel=1e-3)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_memory_layout(layout):
    y, w, z, n_pre = draw(4)
    fit = px.fit_arrays(*map(LAYOUTS[layout], (y, w, z)), n_pre)
    np.testing.assert_array_equal(numbers(fit), numbers(px.fit_arrays(y, w, z, n_pre)))


@pytest.mark.parametrize("dtype", [">f8", "f4", "i8", "u2", "O", np.longdouble])
def test_number_types(dtype):
    *arrays, n_pre = draw(4)
    whole = [np.round(100 * array + 1000) for array in arrays]
    fit = px.fit_arrays(*(array.astype(dtype) for array in whole), n_pre)
    np.testing.assert_array_equal(numbers(fit), numbers(px.fit_arrays(*whole, n_pre)))


def test_a_fit_keeps_its_own_data():
    y, w, z, n_pre = draw(5)
    expected = px.fit_arrays(y, w, z, n_pre).vcov
    fit = px.fit_arrays(y, w, z, n_pre)
    y[:], w[:], z[:] = 0, 0, 0
    px.fit_arrays(*draw(6))
    np.testing.assert_array_equal(fit.vcov, expected)
