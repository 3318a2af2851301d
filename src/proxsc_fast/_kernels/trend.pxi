# How the mean equations move with the coefficients of the trend that was subtracted.
#
# A basis may be any function, so the derivative is a difference between versions of the data with
# the trend a little higher and a little lower. Where each period's terms depend on that period
# alone, one pair of versions serves every coefficient; otherwise each has its own pair. The
# caller supplies the versions, unless the columns are the series themselves and only shift.
#
# Needs: simd, arena, inputs, linalg, pool, bridge, evaluation, moments, equations
# Offers: Versions, measure_moves, model_on, versions_allocate

cdef struct Versions:
    Trend trend
    int count            # beside the data themselves
    int n_arrays         # in each
    double *shifts       # of each column in the first version; NULL if the caller supplies them
    Pool pool            # holds one version at a time


cdef Versions *versions_allocate(Arena arena, Pool *pool, plan, int n_arrays) except NULL:
    cdef Versions *versions = <Versions *> arena.allocate(sizeof(Versions))
    cdef Trend *trend = &versions.trend
    trend.periods, trend.size = plan.basis.shape
    trend.basis = arena.columns_of(np.require(plan.basis, np.float64, "FA"))
    trend.errors, trend.tile = arena.doubles(trend.periods), arena.columns(trend.size, TILE)
    versions.count, versions.n_arrays, versions.pool = plan.n_versions, n_arrays, pool[0]
    versions.shifts = arena.doubles(pool.count) if plan.only_shifts else NULL
    versions.pool.columns = arena.columns(pool.count, pool.end)
    versions.pool.columns[ONES] = pool.columns[ONES]
    return versions


cdef BridgeState *bridge_on(Pool *pool, Arena arena, BridgeState *bridge) except NULL:
    cdef BridgeState *other = <BridgeState *> arena.allocate(sizeof(BridgeState))
    other[0] = bridge[0]
    bridge_attach(other, arena, pool)
    return other


cdef ModelState *model_on(Pool *pool, Arena arena, ModelState *model) except NULL:
    """A copy that reads another pool, but shares the model's θ, centres and tile."""
    cdef ModelState *other = <ModelState *> arena.allocate(sizeof(ModelState))
    other[0] = model[0]
    other.pool, other.h = pool, bridge_on(pool, arena, model.h)
    if model.q:
        other.q = bridge_on(pool, arena, model.q)
    return other


cdef void add_version(Equations *equations, Versions *versions, ModelState *moved,
                      double factor, int coefficient, double *sums) noexcept nogil:
    """Add factor times the equations' sums on this version; a coefficient of -1 stands for all."""
    cdef Trend *trend = &versions.trend
    cdef int i, j, side, size = trend.size, width = size if coefficient < 0 else 1
    cdef Index at, n
    cdef Part *part
    cdef double **along = moved.pool.tile
    for side in range(2):
        part = equations.parts + side
        clear(sums, part.count * width)
        for at from part.first <= at < part.stop by TILE:
            n = tile_length(at, part.stop)
            fill_own_terms(equations, moved, side, at, n)
            along[0] = moved.pool.columns[ONES]
            for j in range(size if coefficient < 0 else 0):
                along[j] = trend.basis[j] + period_of(moved.pool, at)
            loops.cross(n, NULL, equations.tiles[side], part.count, along, width, sums, width)
        for i in range(part.count):
            for j in range(width):
                equations.moves[part.rows[i] * size + max(coefficient, j)] += (
                    factor * sums[i * width + j]
                )


cdef void load_version(Versions *versions, Pool *base, InputArray *inputs,
                       Index panel) noexcept nogil:
    cdef Pool *pool = &versions.pool
    cdef double sign = 1 if pool.version == 1 else -1
    cdef int j
    if not versions.shifts:
        pool_reload(pool, inputs + pool.version * versions.n_arrays, panel)
        return
    for j in range(1, pool.count):
        rescale(pool.n_pre, base.columns[j], 1, sign * versions.shifts[j], pool.columns[j])
        rescale(pool.n_post, base.columns[j] + pool.post, 1, sign * versions.shifts[j],
                pool.columns[j] + pool.post)


cdef bint measure_moves(Equations *equations, Versions *versions, ModelState *moved,
                        InputArray *inputs, Index panel, double *sums) noexcept nogil:
    """False if some version is not finite."""
    cdef Pool *pool = &versions.pool
    cdef int version, n_moves = equations.count * versions.trend.size
    cdef double share = 1.0 / (pool.n_pre + pool.n_post)
    cdef InputArray *last = inputs + versions.n_arrays
    if versions.shifts:
        read_column(last, panel, 0, 0, pool.count - 1, versions.shifts + 1)
    last += 1 if versions.shifts else versions.count * versions.n_arrays
    read_column(last, panel, 0, 0, versions.trend.periods, versions.trend.errors)
    clear(equations.moves, n_moves)
    if moved.q:
        moved.q.penalty = equations.model.q.penalty
    for version in range(versions.count):
        pool.version = version + 1
        load_version(versions, equations.model.pool, inputs, panel)
        fill_values(moved.h)
        if moved.q:
            fill_values(moved.q)
        add_version(equations, versions, moved, -share if version % 2 else share,
                    -1 if versions.count == 2 else version // 2, sums)
    return isfinite(largest_size(n_moves, equations.moves))
