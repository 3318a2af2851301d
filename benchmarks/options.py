"""What each option costs in a batch, as a multiple of the default fit; and the wait after Ctrl-C.

python benchmarks/options.py
"""

import signal
import time
import warnings
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits
from timing import median_seconds, stack

import proxsc_fast as px

QUADRATIC = {"g_h": px.Polynomial(2), "g_q": px.Polynomial(2)}
OPTIONS = {
    "the default": {},
    'cov="cosine"': {"cov": "cosine"},
    "ridge=0.001": {"ridge": 0.001},
    "detrend=2, with its allowance": {"detrend": 2},
    'scale="max"': {"scale": "max"},
    "prewhitening": {"cov": px.HAC(prewhite=1)},
    'weight="two-step"': {"weight": "two-step"},
    'weight="iterated"': {"weight": "iterated"},
    'weight="cue"': {"weight": "cue"},
    "quadratic instruments": QUADRATIC,
    '  with weight="two-step"': QUADRATIC | {"weight": "two-step"},
}
# These take so many times longer that fewer panels will do.
SEARCHES = {
    f'  with weight="{weight}"': QUADRATIC | {"weight": weight} for weight in ("iterated", "cue")
}


def ratios(T=1000, K=2, count=1000):
    *arrays, n_pre = stack(T, K, count)
    counts = dict.fromkeys(OPTIONS, count) | dict.fromkeys(SEARCHES, count // 10)
    works = [
        partial(px.fit_batch, *(array[: counts[name]] for array in arrays), n_pre, **options)
        for name, options in (OPTIONS | SEARCHES).items()
    ]
    assert all(work()["std_error"].notna().mean() > 0.95 for work in works)
    seconds = np.array(median_seconds(*works, repeats=7)) / list(counts.values())
    print(f"fit_batch, per fit, T = {T}, K = {K}:")
    for name, own in zip(counts, seconds, strict=True):
        print(f"  {name:<32} {own * 1e3:8.3f} ms {own / seconds[0]:7.1f}x the default")


def wait_after_interrupt(delay):
    """On a batch that would take minutes."""
    *arrays, n_pre = stack(20_000, 2, 1)
    many = [np.broadcast_to(array, (200_000, *array.shape[1:])) for array in arrays]
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    began = time.perf_counter()
    signal.setitimer(signal.ITIMER_REAL, delay)
    try:
        px.fit_batch(*many, n_pre)
    except KeyboardInterrupt:
        return time.perf_counter() - began - delay
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def main():
    warnings.simplefilter("ignore", px.ProxscWarning)
    with threadpool_limits(1):
        ratios()
    if hasattr(signal, "setitimer"):
        longest = max(map(wait_after_interrupt, np.linspace(0.3, 0.4, 8)))
        print(f"Ctrl-C stops fit_batch within {longest:.2f} s, in 8 tries")


if __name__ == "__main__":
    main()
