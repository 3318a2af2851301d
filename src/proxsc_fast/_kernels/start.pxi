# The paper's starting values: a generalised linear model that ignores the confounder.
#
# Needs: simd, linalg, pool, bridge, evaluation, metric
# Offers: constant_start, glm_start

cdef void add_glm_terms(BridgeState *bridge, Index first, Index stop, double label) noexcept nogil:
    """Add these periods' score to step, and their information to other_square."""
    cdef Pool *pool = bridge.pool
    cdef Index at, n, t
    cdef int j, size = bridge.size
    cdef double *fitted = bridge.tile
    cdef double *slope = bridge.series
    for at from first <= at < stop by TILE:
        n = tile_length(at, stop)
        fill_index(bridge, at, n, fitted)
        if bridge.is_outcome:
            loops.exponentiate(n, fitted)
            copy(slope, fitted, n)
            for t in range(n):
                fitted[t] = pool.columns[OUTCOME][at + t] + pool.centre[OUTCOME] - fitted[t]
        else:
            loops.logistic(n, fitted, slope)
            rescale(n, fitted, -1, label, fitted)
        for j in range(size):
            bridge.step[j] += loops.dot(n, fitted, bridge.x[j] + at)
        add_gram(pool, at, n, slope, bridge.x, size, bridge.other_square)


cdef void constant_start(BridgeState *bridge) noexcept nogil:
    """The log-linear bridge with no slopes whose mean is about right."""
    clear(bridge.point, bridge.size)
    bridge.point[0] = -bridge.pool.centre[bridge.offset]
    if bridge.target[0] > 0:
        bridge.point[0] += log(bridge.target[0])


cdef void glm_start(BridgeState *bridge) noexcept nogil:
    """Poisson regression of Y for h; logistic regression of the post indicator for q.

    Where the periods can be separated the regression has no finite answer, and the start is
    the constant bridge.
    """
    cdef Pool *pool = bridge.pool
    cdef int j, _iteration, size = bridge.size
    cdef double length
    cdef double log_odds = 0 if bridge.is_outcome else log(<double> pool.n_post / pool.n_pre)
    constant_start(bridge)
    bridge.point[0] += log_odds
    for _iteration in range(25):
        set_factors(bridge)
        clear(bridge.step, size)
        clear(bridge.other_square, size * size)
        add_glm_terms(bridge, 0, pool.n_pre, 0)
        if not bridge.is_outcome:
            add_glm_terms(bridge, pool.post, pool.end, 1)
        if not solve_positive(size, bridge.other_square, bridge.step):
            break
        for j in range(size):
            bridge.step[j] *= bridge.x_scale[j]
        length = largest_size(size, bridge.step)
        if not isfinite(length):
            break
        take_step(bridge)
        if length < 1e-3:  # the next step would be about its square
            bridge.point[0] -= log_odds
            return
    constant_start(bridge)
