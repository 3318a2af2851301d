"""Generated panels with a known truth, and the options of the paper's three studies."""

import warnings
from contextlib import contextmanager

import numpy as np
import pytest
from scipy.signal import lfilter

import proxsc_fast as px

EFFECT = 2.0

# For tests about numbers; the warnings have tests of their own.
ignore_concerns = pytest.mark.filterwarnings("ignore::proxsc_fast.ProxscWarning")


@contextmanager
def quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", px.ProxscWarning)
        yield


def draw(seed, n_pre=300, n_post=200, donors=2, proxies=None, shift=0.3):
    """(y, w, z, n_pre). One Gaussian factor a donor, shifting in mean: both bridges hold."""
    rng = np.random.default_rng(seed)
    n, proxies = n_pre + n_post, proxies or donors
    factors = lfilter([np.sqrt(0.84)], [1, -0.4], rng.normal(size=(n, donors)), axis=0)
    factors[n_pre:] += shift
    w = 1 + factors + 0.5 * rng.normal(size=(n, donors))
    z = factors[:, np.arange(proxies) % donors] + 0.5 * rng.normal(size=(n, proxies)) - 0.5
    y = 5 + factors.sum(axis=1) + 0.5 * rng.normal(size=n) + EFFECT * (np.arange(n) >= n_pre)
    return y, w, z, n_pre


def _unaligned(array):
    buffer = np.empty(array.nbytes + 1, np.uint8)[1:].view(np.float64).reshape(array.shape)
    buffer[...] = array
    return buffer


def _read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


LAYOUTS = {
    "rows": np.ascontiguousarray,
    "columns": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 3, axis=0)[::3],
    "reversed": lambda a: np.flip(np.flip(a).copy()),
    "unaligned": _unaligned,
    "read-only": _read_only,
}

EXAMPLE = {
    "unit": "region",
    "time": "month",
    "outcome": "sales",
    "treated": "Alder",
    "start": "2020-01",
    "donors": ["Birch", "Cedar"],
    "q_proxies": ["Dogwood", "Elm"],
}

_STATES = {"unit": "state", "detrend": 2, "scale": None, "trend_uncertainty": False}
STUDIES = {
    "brazil": {
        "data": "brazil_wide.csv",
        "time": "date",
        "treated": "J12_18",
        "start": "2010-01",
        "post_start": "2012-01",
        "scale": "max",
        "donors": ["cJ20_J22", "E00_99", "E40_46"],
        "q_proxies": ["A10_B99_nopneumo", "D50_89", "P05_07"],
    },
    "kansas": {
        **_STATES,
        "data": "kansas_long.csv",
        "time": "quarter",
        "outcome": "lngdpcapita",
        "treated": "Kansas",
        "start": "2012Q2",
        "donors": ["North Dakota", "South Carolina", "Texas", "Washington"],
        "q_proxies": ["Iowa", "South Dakota", "Oklahoma"],
    },
    "florida": {
        **_STATES,
        "data": "florida_long.csv",
        "time": "month",
        "outcome": "homicide_rate",
        "treated": "Florida",
        "start": "2005-10",
        "donors": ["Arkansas", "Maryland", "New Jersey", "New York"],
        "q_proxies": ["Delaware", "Ohio"],
    },
}


def fit_study(folder, name, n_q, **options):
    study = STUDIES[name]
    path = folder / study["data"]  # a ready CSV file if there is one, else the original
    data = path if path.exists() else getattr(px.datasets, f"load_{name}")()
    own = {"data": data, "q_proxies": study["q_proxies"][:n_q] or None}
    return px.fit(**study | own | options)
