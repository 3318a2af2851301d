# Penalised least squares with weights that sum to one, for as many problems as a vector has lanes.
#
# For such weights w, a target's squared gaps are w'Bw, where B holds the products of the donors'
# differences from the target. With the penalties added to B's diagonal, the best w is proportional
# to the z that minimises z'Bz / 2 - sum(z): free for a ridge, z >= 0 for a convex fit.
# The penalties keep B well conditioned, so this needs none of the safeguards of _kernels/simplex/.

cdef extern from "steps/cholesky.h" nogil:
    void solve_in_lanes(int lanes, Index n, double *system, double *work)

cdef struct Problem:
    Index *donors  # the k that it weighs
    Matrix *products  # B
    double *penalties  # before they are multiplied by the `strength`
    double strength
    double *z
    Index *free  # the places of the weights that need not be zero, in order
    Index n_free
    Index fewest_wrong, patience
    bint is_solved

cdef struct Problems:
    Index k, count
    Problem each[WIDEST]
    double *system
    double *work
    double *slopes
    double **rows


cdef int prepare_problems(Heap *heap, Index k, Problems *out) except -1 nogil:
    cdef Index lane, padded = (k + WIDEST - 1) // WIDEST * WIDEST
    cdef Problem *p
    cdef double *room = zeros(heap, ((k + 1) * (k + 2) // 2 + 2 * k + 1) * WIDEST)
    out.k, out.work = k, room + (-(<size_t> room // sizeof(double))) % WIDEST  # on a cache line
    out.system = out.work + 2 * k * WIDEST
    out.slopes, out.rows = zeros(heap, padded), <double **> zeros(heap, k)
    for lane in range(loops.lanes):
        p = &out.each[lane]
        p.donors, p.free = <Index *> zeros(heap, k), <Index *> zeros(heap, k + 1)
        p.products, p.penalties, p.z = matrix(heap, k, padded), zeros(heap, k), zeros(heap, k)
    return 0


cdef void solve_for_free(Problems *problems) noexcept nogil:
    """In each problem that is still open, minimise over the free weights."""
    cdef Index lane, i, j, n = 0, lanes = loops.lanes
    cdef Problem *p
    cdef double *entry
    cdef double *products
    for lane in range(problems.count):
        if not problems.each[lane].is_solved:
            n = max(n, problems.each[lane].n_free)
    cdef double *solution = problems.system + n * (n + 1) // 2 * lanes
    clear(problems.system, n * (n + 3) // 2 * lanes)
    for i in range(n):  # a smaller problem is filled up with the identity
        fill(lanes, problems.system + i * (i + 3) // 2 * lanes, 1)
    for lane in range(problems.count):
        p, entry = &problems.each[lane], problems.system + lane
        for i in range(0 if p.is_solved else p.n_free):
            products = row(p.products, p.free[i])
            for j in range(i):
                entry[j * lanes] = products[p.free[j]]
            # The small multiple keeps this well conditioned where some donors dwarf the rest.
            j = p.free[i]
            entry[i * lanes] = (1 + 1e-8) * products[j] + p.strength * p.penalties[j]
            entry += (i + 1) * lanes
            solution[i * lanes + lane] = 1
    solve_in_lanes(lanes, n, problems.system, problems.work)
    for lane in range(problems.count):
        p = &problems.each[lane]
        if not p.is_solved:
            clear(p.z, problems.k)
            for i in range(p.n_free):
                j = i * lanes + lane
                p.z[p.free[i]] = solution[j] if problems.work[j] > 0 else NAN


cdef void solve_ridges(Problems *problems) noexcept nogil:
    cdef Index lane, i
    for lane in range(problems.count):
        problems.each[lane].n_free, problems.each[lane].is_solved = problems.k, False
        for i in range(problems.k):
            problems.each[lane].free[i] = i
    solve_for_free(problems)


cdef void swap_wrong(Problems *problems, Problem *p) noexcept nogil:
    """Fix the negative weights at zero, and free those that would lower the loss."""
    cdef Index i, last = 0, n_wrong = 0
    cdef double *slopes = problems.slopes
    cdef double *free_z = problems.work
    cdef bint is_free, is_wrong
    for i in range(p.n_free):
        problems.rows[i], free_z[i] = row(p.products, p.free[i]), p.z[p.free[i]]
    loops.combine(0, p.products.columns, 1e-11 - 1, problems.rows, free_z, p.n_free, slopes)
    for i in range(p.n_free):
        slopes[p.free[i]] = free_z[i]  # so that either kind is wrong where it is negative
    for i in range(problems.k):
        n_wrong += slopes[i] < 0
        last = i if slopes[i] < 0 else last
    p.is_solved = n_wrong == 0
    p.patience = 3 if n_wrong < p.fewest_wrong else p.patience - 1
    p.fewest_wrong, p.n_free = min(p.fewest_wrong, n_wrong), 0
    for i in range(problems.k):
        # Swapping all can cycle; swapping only the last cannot.
        is_free, is_wrong = p.z[i] != 0, (slopes[i] < 0) & ((p.patience >= 0) | (i == last))
        p.free[p.n_free] = i
        p.n_free += is_free != is_wrong


cdef void solve_convex(Problems *problems) noexcept nogil:
    """Block principal pivoting (Júdice and Pires 1994), from the ridge weights above their mean."""
    cdef Index lane, i, n_open
    cdef double middle
    cdef Problem *p
    for lane in range(problems.count):
        p = &problems.each[lane]
        p.n_free, p.fewest_wrong, middle = 0, problems.k + 1, mean(problems.k, p.z)
        for i in range(problems.k):
            p.free[p.n_free] = i
            p.n_free += p.z[i] > middle
    for _ in range(1000 * problems.k):
        solve_for_free(problems)
        n_open = 0
        for lane in range(problems.count):
            p = &problems.each[lane]
            if not p.is_solved:
                swap_wrong(problems, p)
            n_open += not p.is_solved
        if not n_open:
            return
    for lane in range(problems.count):
        if not problems.each[lane].is_solved:
            fill(problems.k, problems.each[lane].z, NAN)
