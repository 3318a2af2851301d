import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def unavailable():
    """Skip for want of something outside the project; in CI that is a failure."""

    def stop(reason):
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)

    return stop


@pytest.fixture(scope="session")
def data_dir(unavailable):
    folder = os.environ.get("PROXSC_DATA")
    if not folder or not (Path(folder) / "kansas.rda").exists():
        unavailable("the paper's data sets are missing: set PROXSC_DATA to their folder")
    return Path(folder)
