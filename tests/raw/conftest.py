import warnings

import pytest

from proxsc_fast.errors import ProxscWarning


@pytest.fixture(autouse=True)
def no_warning_from_numpy():
    """Ours are read off the results."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", ProxscWarning)
        yield
