import shutil

import numpy as np
import pytest

from proxsc_rbridge import RUnavailableError
from proxsc_rbridge._session import call
from r.specifications import draw_panel


@pytest.fixture(scope="session")
def live_r(unavailable):
    try:
        call("versions")
    except RUnavailableError as error:
        unavailable(str(error))


@pytest.fixture(scope="session")
def r_program(unavailable):
    return shutil.which("R") or unavailable("R is missing: run scripts/install-r.sh")


@pytest.fixture(scope="session")
def panel():
    """The first four arguments of fit_arrays."""
    return *draw_panel(np.random.default_rng(0), 200, 120), 120
