"""What the speed benchmarks share: the paper's panels, and a fair way to time them."""

import statistics
import time

import numpy as np

import proxsc_fast as px


def panel(T, K, replication=0):
    """Row-major arrays, as most users have them."""
    drawn = px.draw_panel("just_identified", replication, T=T, K=K)
    return (*map(np.ascontiguousarray, (drawn.y, drawn.w, drawn.z)), drawn.n_pre)


def stack(T, K, count):
    """y, w and z of `count` panels, and their number of periods before treatment."""
    *arrays, n_pre = zip(*(panel(T, K, number) for number in range(count)), strict=True)
    return (*map(np.array, arrays), n_pre[0])


def median_seconds(*works, repeats):
    """Each work's median time. They take turns, so that a slow spell hits all alike."""
    times = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, own in zip(works, times, strict=True):
            began = time.perf_counter()
            work()
            own.append(time.perf_counter() - began)
    return [statistics.median(own[1:]) for own in times]
