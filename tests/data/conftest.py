import warnings

import pytest

from proxsc_fast.errors import ProxscWarning


@pytest.fixture(autouse=True)
def no_unexpected_notes():
    """A clean load is silent, so every warning has to be asked for."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", ProxscWarning)
        yield


@pytest.fixture
def any_notes(no_unexpected_notes):
    warnings.simplefilter("ignore", ProxscWarning)
