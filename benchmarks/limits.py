"""How far the default fit and the blend are from this machine's limit, by counting arithmetic.

python benchmarks/limits.py
"""

import math
from functools import partial

import numpy as np
from blend_and_sdid import design
from threadpoolctl import threadpool_limits
from timing import median_seconds, panel, stack

import proxsc_fast as px
from proxsc_fast.blend.tuning import VIEWS

EXPONENTIAL = 34  # additions and multiplications in the kernels' polynomial for exp


def operations(T0, T1, K, newton_steps):
    """Additions and multiplications, by stage, in the loops over periods of a doubly robust fit.

    It has K donors and K proxies. The small matrices do not grow with T, and are left out.
    """
    T, terms, series = T0 + T1, K + 1, 2 * K + 1
    before, after = 2 * terms + 1, terms + 1  # the moments that are not zero on each side
    in_scores = 2 * terms * (terms + 1) * T0  # the others are multiples of a single moment
    summed = (3 * terms + 1) * T0 + (terms + 2) * T1  # values whose lagged products are summed
    points = 2 ** math.ceil(math.log2(T))  # of the complex transform that holds 2 T real values
    return {
        "centring and cross-products": 2 * series * (T + T1) + (series + 1) * (series + 2) * T0,
        # The first step, from q = 1, needs only those cross-products.
        "Newton steps": (newton_steps - 1) * (2 * K + EXPONENTIAL + terms + 2 * terms**2) * T0,
        "residuals and Jacobian": 2 * terms * T + (5 * terms + 4) * T0 + 2 * (terms + 1) * T1,
        "moments and influence": 5 * before * T0 + 4 * after * T1,
        "scores for the bandwidth": 2 * in_scores + 5 * summed,
        # The series needs one transform, and the kernel's weights half of one.
        "kernel weights and transforms": 13 * T + 7.5 * points * math.log2(points) + 12 * points,
    }


def blend_operations(T0, T1, N):
    """The same for the blend with its placebos, for N <= T0 controls that every member weighs.

    The search for the convex weights is left out, since a lucky start would need next to none.
    """
    targets, views, T = N + 1, len(VIEWS), T0 + T1
    return {
        "views and distances": views * (8 * targets + N * (N + 2)) * T0,
        "members' equations": targets * views * (N**3 / 3 + 3.5 * N**2),
        "members' gaps and means": targets * 2 * views * 2 * N * (T0 + 5),
        "three eigendecompositions": 3 * (N**2 * T0 + 9 * N**3),
        "learned period weights": N * T0**2 + 2 * T0**3 / 3,
        "steps 2 to 7": targets * (36 * N**2 + 8 * N * T + 6 * N * T0),
    }


def peak_rates():
    """Operations a second in a large matrix product, and bytes a second read from main memory."""
    matrix, product, long = np.ones((1000, 1000)), np.empty((1000, 1000)), np.ones(1 << 25)
    multiply, read = median_seconds(
        partial(np.matmul, matrix, matrix.copy(), out=product),
        partial(np.dot, long, long),
        repeats=9,
    )
    return 2 * len(matrix) ** 3 / multiply, long.nbytes / read


def distance(T, K, count, arithmetic_rate, memory_rate):
    *arrays, n_pre = stack(T, K, count)  # larger than the caches
    steps = np.mean([px.fit_arrays(*panel(T, K, i))._result.solution.iterations for i in range(20)])
    counted = operations(n_pre, T - n_pre, K, steps)
    total, n_bytes = sum(counted.values()), sum(array[0].nbytes for array in arrays)
    (seconds,) = median_seconds(partial(px.fit_batch, *arrays, n_pre), repeats=9)
    floors = total / arithmetic_rate, n_bytes / memory_rate
    print(
        f"the default fit, T = {T}, K = {K}: {seconds / count * 1e6:.0f} us, "
        f"{seconds / count / max(floors):.1f}x the limit"
    )
    print(f"  {total:,.0f} operations need {floors[0] * 1e6:.1f} us")
    print(f"  reading {n_bytes:,} bytes needs {floors[1] * 1e6:.1f} us")
    print("  " + "; ".join(f"{name} {own / total:.0%}" for name, own in counted.items()))


def blend_distance(count, arithmetic_rate):
    rng = np.random.default_rng(0)
    panels = [design(rng) for _ in range(count)]
    y, w, n_pre = np.array([p.y for p in panels]), np.array([p.w for p in panels]), panels[0].n_pre
    counted = blend_operations(n_pre, y.shape[1] - n_pre, w.shape[2])
    total = sum(counted.values())
    (seconds,) = median_seconds(partial(px.fit_batch, y, w, None, n_pre, method="blend"), repeats=9)
    floor = total / arithmetic_rate
    print(
        f"the blend, {w.shape[2]} controls and {y.shape[1]} periods: "
        f"{seconds / count * 1e6:.0f} us, {seconds / count / floor:.1f}x the limit"
    )
    print(f"  {total:,.0f} operations need {floor * 1e6:.0f} us")
    print("  " + "; ".join(f"{name} {own / total:.0%}" for name, own in counted.items()))


def main():
    with threadpool_limits(1):
        rates = peak_rates()
        print(f"one core peaks at {rates[0] / 1e9:.0f} GFLOP/s and {rates[1] / 1e9:.0f} GB/s")
        distance(1000, 2, 2000, *rates)
        distance(4000, 5, 300, *rates)
        blend_distance(100, rates[0])


if __name__ == "__main__":
    main()
