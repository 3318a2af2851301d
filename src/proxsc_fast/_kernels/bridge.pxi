# A bridge and its equations, mean_pre(instruments * value) = target.
#
# h and q have the same form: for h the target is mean_pre(g_h Y), for q the weighted post-period
# mean of g_q. The solver works on `point`, the coefficients of centred and scaled regressors.
#
# Needs: simd, arena, status, qr, pool
# Offers: BridgeState, Link, bridge_allocate, bridge_attach, bridge_prepare, get_coefficients,
#         set_coefficients

cpdef enum Link:
    IDENTITY = 0
    LOG = 1
    CUSTOM = 2


cdef struct BridgeState:
    Pool *pool
    Link link
    bint is_outcome
    int size             # coefficients; 0 stands for h = 0
    int n_moments
    int *x_index
    int *g_index
    int offset           # a pool column, or 0 for none
    double ridge
    int max_iterations
    double *start        # in the user's units, or NULL
    void *functions      # a user's bridge: one for each version of the data
    void *mishap

    double **x           # regressors, then the offset; a custom bridge's gradient
    double **g
    double *x_centre
    double *x_scale
    double *x_pivots     # Cholesky's, of the regressors' correlations
    double *g_centre
    double *g_scale
    double *target       # this and the next two are for centred instruments
    double *mean
    double *derivative   # of mean, by centred but unscaled regressors; row-major
    double unit          # the size of a typical value
    double penalty       # the ridge in the objective's units

    double *point
    double *factors
    double *value
    double *residual     # Y - h

    bint standardised    # the metric: standardised instruments, or the objective's own
    double *gap          # mean - target in that metric, then the penalty's rows
    QR qr
    double *step
    double *origin
    double *gradient
    double *curvature
    double *saved
    double *square
    double *other_square
    double *tile
    double *series       # scratch, laid out like a column

    Status status
    int iterations
    double objective
    double effective_periods
    double imbalance
    double strength


cdef int bridge_attach(BridgeState *bridge, Arena arena, Pool *pool) except -1:
    """Read this pool's columns, and have room of its own for what varies by period."""
    cdef int j, size = bridge.size
    bridge.pool = pool
    bridge.x, bridge.g = arena.pointers(size + 2), arena.pointers(bridge.n_moments)
    for j in range(size):
        if bridge.link == CUSTOM:
            bridge.x[j] = arena.doubles(pool.end)
        else:
            bridge.x[j] = pool.columns[bridge.x_index[j]]
    bridge.x[size] = pool.columns[bridge.offset]
    bridge.x[size + 1] = pool.columns[OUTCOME]
    for j in range(bridge.n_moments):
        bridge.g[j] = pool.columns[bridge.g_index[j]]
    if bridge.is_outcome:
        bridge.residual = arena.doubles(pool.end)
    if bridge.link != IDENTITY or not bridge.is_outcome:
        bridge.value = arena.doubles(pool.end if bridge.is_outcome or bridge.link == CUSTOM
                                     else pool.n_pre)
    return 0


cdef int bridge_allocate(BridgeState *bridge, Arena arena, Pool *pool, plan,
                         Mishap mishap) except -1:
    cdef int size = plan.size, m = len(plan.instruments)
    functions = tuple(plan.callbacks)
    arena.blocks.append(functions)
    memset(bridge, 0, sizeof(BridgeState))
    bridge.link, bridge.is_outcome = plan.link, plan.is_outcome
    bridge.functions, bridge.mishap = <void *> functions, <void *> mishap
    bridge.size, bridge.n_moments, bridge.offset = size, m, plan.offset
    bridge.ridge, bridge.max_iterations = plan.ridge, plan.max_iterations
    bridge.x_index = arena.integers(plan.regressors)
    bridge.g_index = arena.integers(plan.instruments)
    if plan.start is not None:
        bridge.start = arena.copy_of(plan.start)
    bridge.x_centre, bridge.x_scale = arena.doubles(size), arena.doubles(size)
    bridge.x_pivots = arena.doubles(size)
    bridge.g_centre, bridge.g_scale = arena.doubles(m), arena.doubles(m)
    bridge.target, bridge.mean = arena.doubles(m), arena.doubles(m)
    bridge.derivative = arena.doubles(m * size)
    bridge.saved = arena.doubles((m + size) * (size + 1))
    bridge.point, bridge.factors = arena.doubles(size), arena.doubles(size + 2)
    bridge.gap = arena.doubles(m + size)
    bridge.step, bridge.origin = arena.doubles(size), arena.doubles(size)
    bridge.gradient, bridge.curvature = arena.doubles(size), arena.doubles(size * size)
    bridge.square = arena.doubles(max(m, size) * max(m, size))
    bridge.other_square = arena.doubles(size * size)
    bridge.tile = arena.doubles(TILE)
    bridge.series = arena.doubles(max(<Index> TILE, pool.end if bridge.is_outcome else pool.n_pre))
    qr_allocate(&bridge.qr, arena, m + 2 * size, size)
    return bridge_attach(bridge, arena, pool)


cdef void bridge_prepare(BridgeState *bridge) noexcept nogil:
    """Take centres, scales and the target from the panel now in the pool."""
    cdef Pool *pool = bridge.pool
    cdef int i, j, m = bridge.n_moments
    cdef double variance = 0
    for j in range(bridge.size):
        bridge.x_centre[j], bridge.x_scale[j] = 0, 1
        if bridge.link != CUSTOM:
            bridge.x_centre[j] = pool.centre[bridge.x_index[j]]
            bridge.x_scale[j] = pool.scale[bridge.x_index[j]]
    for i in range(m):
        j = bridge.g_index[i]
        bridge.g_centre[i] = pool.centre[j]
        bridge.g_scale[i] = pool.scale[j] if pool.scale[j] > 0 else INFINITY
        if j != ONES:
            variance += pool.scale[j] ** 2 / (m - 1)
    bridge.penalty = bridge.ridge * variance
    if bridge.is_outcome:
        bridge.unit = pool.scale[OUTCOME] + fabs(pool.centre[OUTCOME])
        for i in range(m):
            j = bridge.g_index[i]
            bridge.target[i] = gram(pool, j, OUTCOME) + pool.centre[OUTCOME] * gram(pool, j, ONES)
    else:
        bridge.unit = 1
        for i in range(m):
            bridge.target[i] = pool.post_mean[bridge.g_index[i]]


cdef void set_coefficients(BridgeState *bridge, const double *coefficients) noexcept nogil:
    cdef int j
    for j in range(bridge.size):
        bridge.point[j] = coefficients[j] * bridge.x_scale[j]
        bridge.point[0] += coefficients[j] * bridge.x_centre[j]


cdef void get_coefficients(BridgeState *bridge, double *coefficients) noexcept nogil:
    cdef int j
    for j in range(bridge.size):
        coefficients[j] = bridge.point[j] / bridge.x_scale[j]
        coefficients[0] -= coefficients[j] * bridge.x_centre[j]
