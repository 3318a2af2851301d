"""Comparing matrices whose entries differ in size."""

import numpy as np
from numpy.testing import assert_allclose


def assert_close(actual, expected, rtol):
    """Relative to the largest entry: one that should be zero has no size of its own."""
    assert_allclose(actual, expected, rtol=0, atol=rtol * np.abs(expected).max())
