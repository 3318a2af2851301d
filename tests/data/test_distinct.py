"""The compiled passes over a table agree with pandas and NumPy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from proxsc_fast.io.distinct import factorized
from proxsc_fast.io.frames import table_of_frame
from proxsc_fast.reading.screens._scan import has_gap
from proxsc_fast.reading.screens.rounded import Rounded

TEXTS = st.lists(st.text("abé ", max_size=10), min_size=1, max_size=8)
ORDERS = {
    "runs": lambda texts: np.repeat(texts, 60),
    "cycles": lambda texts: np.tile(texts, 60),
    "cycles with holes": lambda texts: np.delete(np.tile(texts, 60), np.s_[::7]),
    "shuffled": lambda texts: np.random.default_rng(0).permutation(np.tile(texts, 60)),
    "with a blank": lambda texts: np.insert(np.tile(texts, 60), 9, None),
}


@pytest.mark.parametrize("dtype", [object, "string[python]", "string[pyarrow]"])
@pytest.mark.parametrize("order", ORDERS)
@given(texts=TEXTS)
def test_texts_are_numbered_as_pandas_numbers_them(texts, order, dtype):
    whole = pd.Series(ORDERS[order](np.array(texts, dtype=object)), dtype=dtype)
    for cells in (whole, whole.iloc[3:-2], whole.iloc[::2], pd.concat([whole, whole])):
        codes, values = factorized(cells, "x")
        expected = pd.factorize(cells)
        assert codes.tolist() == expected[0].tolist()
        assert values.tolist() == expected[1].tolist()


def test_a_frame_gives_its_columns_and_then_its_index():
    frame = pd.DataFrame([[1, 2, 3, 4]], columns=["a", 0, "a", "b"], index=pd.Index([5], name="t"))
    for part in (frame, frame.iloc[:, 1:]):
        cells = [column.item() for column in table_of_frame(part).columns]
        assert cells == [*part.iloc[0], 5]


@given(
    arrays(float, st.tuples(st.integers(2, 12), st.integers(1, 2)), elements=st.integers(-20, 20))
)
def test_a_gap_is_one_between_sorted_values(values):
    widest = np.diff(np.sort(values, axis=0), axis=0).max(axis=0)
    assert has_gap(values) == (3 * widest > np.ptp(values, axis=0)).any()


@pytest.mark.parametrize("odd", [np.nan, np.inf, -np.inf])
def test_values_that_are_not_finite_get_a_closer_look(odd):
    assert has_gap(np.append(np.arange(9.0), odd)[:, None])


def test_the_noise_of_rounding_is_that_of_a_uniform_error():
    exact = np.random.default_rng(0).uniform(100, 900, (50, 3))
    values = np.column_stack([exact[:, j].round(digits) for j, digits in enumerate((-1, 0, 1))])
    series = Rounded.of(values)
    np.testing.assert_allclose(series.values * series.size, values)
    np.testing.assert_allclose(series.noise * series.size**2, np.array([100, 1, 0.01]) / 12, 0.01)
    np.testing.assert_allclose(series.motion * series.size**2, np.diff(values, axis=0).var(0) / 2)
