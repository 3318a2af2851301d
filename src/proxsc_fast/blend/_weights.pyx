"""Ridge and convex unit weights, for many targets in many views, without the GIL.

For weights w that sum to one, a target's squared gaps are w'Bw, where B holds the products of the
controls' differences from the target. With the penalties added to B's diagonal, the best w is
proportional to the z that minimises z'Bz / 2 - sum(z): free for a ridge, z >= 0 for a convex fit.
"""

from libc.math cimport fmax, sqrt
from libc.stdlib cimport free, malloc
from scipy.linalg.cython_blas cimport daxpy, dcopy, ddot, dnrm2, dsyrk

cdef int ONE = 1

cdef struct Problem:
    int size  # the number of controls in use
    int *units  # their rows in the pool
    int *is_free  # whether each may have a weight other than zero
    int *chosen
    double *products  # B, whole and symmetric
    double *penalty
    double *factor
    double *packed
    double *z


cdef void subtract(int periods, const double *a, const double *b, double *out) noexcept nogil:
    cdef double minus = -1.0
    dcopy(&periods, <double *> a, &ONE, out, &ONE)
    daxpy(&periods, &minus, <double *> b, &ONE, out, &ONE)


cdef int factorise(double *a, Py_ssize_t n) noexcept nogil:
    """Cholesky's U'U = A in place, in n rows of n + 1. The last column is solved by U' with it.

    At these sizes LAPACK spends most of its time on calls. Taking four rows at once saves stores.
    """
    cdef Py_ssize_t i, j, k, width = n + 1
    cdef double f0, f1, f2, f3
    cdef double *row
    cdef const double *above
    for i in range(n):
        row = a + i * width
        k = 0
        while k + 4 <= i:
            above = a + k * width
            f0, f1 = above[i], above[width + i]
            f2, f3 = above[2 * width + i], above[3 * width + i]
            for j in range(i, width):
                row[j] -= (f0 * above[j] + f1 * above[width + j]) + (
                    f2 * above[2 * width + j] + f3 * above[3 * width + j]
                )
            k += 4
        while k < i:
            above = a + k * width
            f0 = above[i]
            for j in range(i, width):
                row[j] -= f0 * above[j]
            k += 1
        if not row[i] > 0.0:
            return 1
        f0 = 1.0 / sqrt(row[i])
        for j in range(i, width):
            row[j] *= f0
    return 0


cdef int solve_free(Problem *p, double strength) noexcept nogil:
    """Minimise over the free controls, with the others at zero. Nonzero if that fails."""
    cdef Py_ssize_t i, j, count = 0
    cdef double total
    cdef double *row
    cdef const double *source
    for i in range(p.size):
        p.z[i] = 0.0
        p.chosen[count] = i
        count += p.is_free[i]
    for i in range(count):
        source, row = p.products + <size_t> p.chosen[i] * p.size, p.factor + i * (count + 1)
        for j in range(i, count):
            row[j] = source[p.chosen[j]]
        # The small multiple keeps this well conditioned where some controls dwarf the rest.
        row[i] += strength * p.penalty[p.chosen[i]] + 1e-8 * row[i]
        row[count] = 1.0
    if factorise(p.factor, count):
        return 1
    for i in range(count - 1, -1, -1):
        row = p.factor + i * (count + 1)
        total = row[count]
        for j in range(count - 1, i, -1):
            total -= row[j] * p.packed[j]
        p.packed[i] = total / row[i]
        p.z[p.chosen[i]] = p.packed[i]
    return 0


cdef int solve_convex(Problem *p, double strength) noexcept nogil:
    """Block principal pivoting (Judice and Pires, 1994), from the signs of the z in hand."""
    cdef int i, wrong, fewest = p.size + 1, patience = 0
    for i in range(p.size):
        p.is_free[i] = p.z[i] > 0.0
    for _ in range(1000 * p.size):
        if solve_free(p, strength):
            return 1
        wrong = 0
        for i in range(p.size):
            if p.z[i] < 0.0 or not p.is_free[i] and (
                ddot(&p.size, p.products + <size_t> i * p.size, &ONE, p.z, &ONE) < 1.0 - 1e-11
            ):
                p.chosen[wrong] = i
                wrong += 1
        if wrong == 0:
            return 0
        patience = 3 if wrong < fewest else patience - 1
        fewest = min(fewest, wrong)
        # Swapping all can cycle; swapping only the last cannot.
        for i in range(0 if patience >= 0 else wrong - 1, wrong):
            p.is_free[p.chosen[i]] ^= 1
    return 1


cdef void store(Problem *p, double *weights) noexcept nogil:
    cdef int i
    cdef double total = 0.0
    for i in range(p.size):
        total += p.z[i]
    for i in range(p.size):
        weights[p.units[i]] = p.z[i] / total


cdef int keep_least(double *ordered, int count, int room, double value) noexcept nogil:
    """Insert into a sorted list that holds at most `room` numbers. Returns its new length."""
    cdef int i = min(count, room - 1)
    if count == room and value >= ordered[i]:
        return count
    while i > 0 and ordered[i - 1] > value:
        ordered[i] = ordered[i - 1]
        i -= 1
    ordered[i] = value
    return min(count + 1, room)


cdef int fit_target(
    const double *pool, int n, int periods, const double *target, Py_ssize_t skip, int nearest,
    const double *penalties, double *distances, double *ridge_out, double *convex_out,
) noexcept nogil:
    """One target in one view. `distances` has room for 2 n + periods numbers."""
    cdef Problem p
    cdef int i, j, info, count = 0, ties = 0
    cdef double ridge = penalties[0], convex = penalties[1], least = penalties[2]
    cdef double typical, reach, rounding, one = 1.0, zero = 0.0
    cdef double norm = dnrm2(&periods, <double *> target, &ONE)
    cdef double *ordered = distances + n
    cdef double *difference = ordered + n

    p.size = min(nearest, n - (skip >= 0))
    for i in range(n):
        if i != skip:
            subtract(periods, pool + <size_t> i * periods, target, difference)
            distances[i] = sqrt(ddot(&periods, difference, &ONE, difference, &ONE))
            count = keep_least(ordered, count, p.size, distances[i])
    # Of the controls that tie with the last one but for rounding, the pool's first are kept.
    reach = ordered[p.size - 1]
    rounding = 1e-9 * (reach + norm)
    for i in range(p.size):
        ties += ordered[i] >= reach - rounding
    typical = (ordered[(p.size - 1) // 2] + ordered[p.size // 2]) / 2.0
    typical = fmax(typical, 1e-4 * norm)
    if typical == 0.0:
        typical = 1.0

    cdef size_t size = p.size, length = periods
    cdef double *room = <double *> malloc(size * (2 * size + periods + 7) * sizeof(double))
    if room == NULL:
        return -1
    p.products, p.factor = room, room + size * size
    p.penalty = p.factor + size * (size + 1)
    p.packed, p.z = p.penalty + size, p.penalty + 2 * size
    difference = p.z + size
    p.units = <int *> (difference + size * periods)
    p.is_free, p.chosen = p.units + size, p.units + 2 * size

    j = 0
    for i in range(n):
        if i == skip or not distances[i] <= reach + rounding:
            continue
        ties -= distances[i] >= reach - rounding
        if distances[i] < reach - rounding or ties >= 0:
            subtract(periods, pool + <size_t> i * periods, target, difference + j * length)
            p.units[j], p.is_free[j] = i, 1
            p.penalty[j] = p.size * typical * (distances[i] + least * typical) / periods
            j += 1
    p.size = j  # fewer only where a distance is not a number
    dsyrk("L", "T", &p.size, &periods, &one, difference, &periods, &zero, p.products, &p.size)
    for i in range(p.size):
        for j in range(i):
            p.products[i * size + j] = p.products[j * size + i]

    info = solve_free(&p, ridge)
    if info == 0:
        store(&p, ridge_out)
        info = solve_convex(&p, convex)
        store(&p, convex_out)
    free(room)
    return info


def fit_weights(
    const double[:, :, ::1] pool,
    const double[:, :, ::1] targets,
    const Py_ssize_t[::1] skip,
    const double[:, ::1] penalties,
    int nearest,
    double[:, :, :, ::1] out,
):
    """Fill `out`, which starts at zero. The stub gives the shapes."""
    cdef Py_ssize_t view, k
    cdef int status = 0, n = pool.shape[1], periods = pool.shape[2]
    cdef double *distances = <double *> malloc((2 * <size_t> n + periods) * sizeof(double))
    if distances == NULL:
        raise MemoryError
    with nogil:
        for view in range(pool.shape[0]):
            for k in range(targets.shape[1]):
                if status == 0:
                    status = fit_target(
                        &pool[view, 0, 0], n, periods, &targets[view, k, 0], skip[k], nearest,
                        &penalties[view, 0], distances,
                        &out[k, view, 0, 0], &out[k, view, 1, 0],
                    )
    free(distances)
    if status < 0:
        raise MemoryError
    return status == 0
