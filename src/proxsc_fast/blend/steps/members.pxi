# The members: for each target, a ridge and a convex fit in each view.

cdef enum:
    MOST_TABULATED = 512  # donors whose distances are kept, unless the periods are even more


cdef int prepare_views(Heap *heap, Pool *pool, double *levels) except -1 nogil:
    cdef Index view, n_views = pool.settings.n_views
    pool.viewed = <Viewed *> records(heap, n_views, sizeof(Viewed))
    pool.distances = <Matrix **> zeros(heap, n_views)
    for view in range(n_views):
        look(heap, pool, view, pool.earlier, levels, 0, pool.viewed + view)
        if pool.n <= max(<Index> MOST_TABULATED, pool.settings.n_pre):
            pool.distances[view] = squared_distances(heap, pool.viewed + view, pool.viewed + view)
    return 0


cdef double keep_nearest(Index n, const double *squares, Index own, double length, Index k,
                         Index *nearest, double *room) noexcept nogil:
    """List the k nearest donors in the pool's order, and return their median distance."""
    cdef Index i, kept = 0, ties = 0, others = n - (own >= 0)
    cdef double reach, below = INFINITY, above = INFINITY
    for i in range(n):
        room[i] = sqrt(squares[i])
    if own >= 0:
        room[own] = room[others]
    if not isfinite(loops.sum(others, room) + length):
        return NAN
    if others > k:
        # Of the donors that tie with the last one but for rounding, the pool's first are kept.
        reach = select(others, room, k - 1)
        below, above = reach - 1e-9 * (reach + length), reach + 1e-9 * (reach + length)
        for i in range(k):
            ties += room[i] >= below
    for i in range(n):
        if i == own or (others > k and sqrt(squares[i]) > above):
            continue
        if others > k and sqrt(squares[i]) >= below:
            ties -= 1
            if ties < 0:
                continue
        nearest[kept] = i
        kept += 1
    return max(median(k, room), LEAST * length) or 1.0


cdef void products_from_distances(Matrix *distances, const double *squares,
                                  Problem *p) noexcept nogil:
    """By the law of cosines, one table of the donors' distances serves every target."""
    cdef Index i, j, first = 0, end, k = p.products.rows
    cdef double own
    cdef double *between
    cdef double *products
    while first < k:  # a run of neighbouring donors at a time
        end = first + 1
        while end < k and p.donors[end] == p.donors[end - 1] + 1:
            end += 1
        for i in range(k):
            between, products = row(distances, p.donors[i]) + p.donors[first], row(p.products, i)
            own = squares[i]
            for j in range(first, end):
                products[j] = (own + squares[j] - between[j - first]) / 2
        first = end


cdef int pose(Heap *heap, Pool *pool, Index view, double *target, double length,
              const double *squares, Index own, double *room, Problem *p) except -1 nogil:
    """One target's problem in one view. `squares` are its squared distances from the donors."""
    cdef Index i, k = p.products.rows, n_pre = pool.settings.n_pre
    cdef double typical = keep_nearest(pool.n, squares, own, length, k, p.donors, room)
    cdef double least = pool.settings.tuning.LEAST_DISTANCE * typical
    for i in range(k):
        room[i] = squares[p.donors[i]]
    for i in range(k):
        p.penalties[i] = k * typical / n_pre * (sqrt(room[i]) + least)
    if pool.distances[view] and loops.largest(k, room) < 1e4 * typical ** 2:
        products_from_distances(pool.distances[view], room, p)
        return 0
    cdef Heap start = heap[0]
    cdef Matrix *differences = matrix(heap, k, n_pre)
    for i in range(k):
        subtract(n_pre, row(pool.viewed[view].series, p.donors[i]), 1, target, row(differences, i))
    clear(p.products.at, k * p.products.stride)
    add_product(first_columns(heap, p.products, k), 1, differences, differences, True)
    free_since(heap, start)
    return 0


cdef int fit_members(Heap *heap, Targets *targets, Matrix *members) except -1 nogil:
    """`members` starts at zero, and has a row for each fit in each view of each target."""
    cdef Pool *pool = targets.pool
    cdef Settings *settings = pool.settings
    cdef Index view, i, j, lane, fit, first, count = targets.count
    cdef Index total = settings.n_views * count
    cdef Index k = min(settings.tuning.NEAREST, pool.n - (targets.own != NULL))
    cdef Heap start = heap[0]
    cdef Viewed *viewed = <Viewed *> records(heap, settings.n_views, sizeof(Viewed))
    cdef Matrix **distances = <Matrix **> zeros(heap, settings.n_views)
    cdef double *room = zeros(heap, pool.n)
    cdef double *weights
    cdef double factor
    cdef Problems problems
    cdef Problem *p
    prepare_problems(heap, k, &problems)
    for view in range(settings.n_views):
        copy(room, pool.viewed[view].sizes, pool.n)
        look(heap, pool, view, targets.earlier, targets.levels, select(pool.n, room, 0),
             viewed + view)
        if targets.own and pool.distances[view] and not pool.covariates:
            distances[view] = matrix(heap, count, pool.n)
            for i in range(count):
                copy(row(distances[view], i), row(pool.distances[view], targets.own[i]), pool.n)
        else:
            distances[view] = squared_distances(heap, viewed + view, pool.viewed + view)

    # Problems of one view have about as many free weights, so they go together.
    first = 0
    while first < total:
        problems.count = min(<Index> loops.lanes, total - first)
        for lane in range(problems.count):
            view, i = (first + lane) // count, (first + lane) % count
            pose(heap, pool, view, row(viewed[view].series, i), sqrt(viewed[view].squares[i]),
                 row(distances[view], i), targets.own[i] if targets.own else -1, room,
                 &problems.each[lane])
        for fit in range(FITS):
            for lane in range(problems.count):
                view = (first + lane) // count
                problems.each[lane].strength = (
                    settings.views[view].convex if fit else settings.views[view].ridge
                )
            if fit:
                solve_convex(&problems)
            else:
                solve_ridges(&problems)
            for lane in range(problems.count):
                view, i, p = (first + lane) // count, (first + lane) % count, &problems.each[lane]
                weights = row(members, i * settings.n_members + FITS * view + fit)
                factor = viewed[view].sizes[i] / loops.sum(k, p.z)
                for j in range(k):
                    weights[p.donors[j]] = factor * p.z[j] / pool.viewed[view].sizes[p.donors[j]]
        first += problems.count
    free_since(heap, start)
    return 0
