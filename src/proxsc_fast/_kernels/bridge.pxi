# A bridge and its equations, mean_pre(instruments * value) = target.
#
# h and q have the same form: for h the target is mean_pre(g_h Y), for q the weighted post-period
# mean of g_q. The solver works on `point`, the coefficients of centred and scaled regressors.
#
# Needs: simd, arena, linalg, pool
# Offers: BridgeState, Callback, Link, Status, bridge_allocate, bridge_prepare, evaluate,
#         evaluate_linear, fill_index, fill_series, get_coefficients, link_slope, set_coefficients,
#         set_factors

cpdef enum Link:
    IDENTITY = 0
    LOG = 1
    CUSTOM = 2

cpdef enum Status:
    CONVERGED = 0
    NO_ROOT = 1
    DIVERGED = 2
    MAX_ITERATIONS = 3
    NOT_FINITE = 4
    COLLINEAR = 5
    UNIDENTIFIED = 6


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
    void *callback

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

    bint by_centred      # whether Jacobians are by centred coefficients, or by the user's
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
    double *other_tile

    Status status
    int iterations
    double objective
    double effective_periods
    double imbalance
    double strength


@cython.final
cdef class Callback:
    """A user's bridge. Its exception waits here until the solver has given up."""

    cdef object function
    cdef object error

    cdef int fill(self, BridgeState *bridge) except -1:
        cdef Pool *pool = bridge.pool
        cdef const double[:] value
        cdef const double[:, :] gradient
        cdef Index t, at, rows = pool.n_pre + pool.n_post
        cdef int j
        value, gradient = self.function(np.array([bridge.factors[j] for j in range(bridge.size)]))
        if (value.shape[0], gradient.shape[0], gradient.shape[1]) != (rows, rows, bridge.size):
            raise ValueError("the bridge returned arrays of the wrong shape")
        for t in range(rows):
            at = t if t < pool.n_pre else t - pool.n_pre + pool.post
            bridge.value[at] = value[t]
            for j in range(bridge.size):
                bridge.x[j][at] = gradient[t, j]
        return 0


cdef void call_back(BridgeState *bridge) noexcept with gil:
    cdef Callback callback = <Callback> bridge.callback
    if callback.error is None:
        try:
            callback.fill(bridge)
            return
        except BaseException as error:
            callback.error = error
    bridge.value[0] = NAN


cdef int bridge_allocate(BridgeState *bridge, Arena arena, Pool *pool, plan) except -1:
    cdef int size = plan.size, m = len(plan.instruments), j
    memset(bridge, 0, sizeof(BridgeState))
    bridge.pool, bridge.link, bridge.is_outcome = pool, plan.link, plan.is_outcome
    bridge.size, bridge.n_moments, bridge.offset = size, m, plan.offset
    bridge.ridge, bridge.max_iterations = plan.ridge, plan.max_iterations
    bridge.x_index = arena.integers(plan.regressors)
    bridge.g_index = arena.integers(plan.instruments)
    if plan.start is not None:
        bridge.start = arena.doubles(size)
        for j in range(size):
            bridge.start[j] = plan.start[j]
    bridge.x, bridge.g = arena.pointers(size + 2), arena.pointers(m)
    for j in range(size):
        if bridge.link == CUSTOM:
            bridge.x[j] = arena.doubles(pool.end)
        else:
            bridge.x[j] = pool.columns[bridge.x_index[j]]
    bridge.x[size] = pool.columns[bridge.offset]
    bridge.x[size + 1] = pool.columns[OUTCOME]
    for j in range(m):
        bridge.g[j] = pool.columns[bridge.g_index[j]]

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
    bridge.tile, bridge.other_tile = arena.doubles(TILE), arena.doubles(TILE)
    qr_allocate(&bridge.qr, arena, m + 2 * size, size)
    if bridge.is_outcome:
        bridge.residual = arena.doubles(pool.end)
    if bridge.link != IDENTITY or not bridge.is_outcome:
        bridge.value = arena.doubles(pool.end if bridge.is_outcome or bridge.link == CUSTOM
                                     else pool.n_pre)
    return 0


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


cdef inline void set_factors(BridgeState *bridge) noexcept nogil:
    cdef int j
    for j in range(bridge.size):
        bridge.factors[j] = bridge.point[j] / bridge.x_scale[j]
    bridge.factors[bridge.size] = 1 if bridge.offset else 0


cdef inline void fill_index(BridgeState *bridge, Index at, Index n, double *out) noexcept nogil:
    """The linear index of a bridge with an intercept."""
    loops.combine(at, n, bridge.factors[0] + bridge.pool.centre[bridge.offset], bridge.x + 1,
                  bridge.factors + 1, bridge.size - (0 if bridge.offset else 1), out)


cdef inline const double *link_slope(BridgeState *bridge, Index at) noexcept nogil:
    """The gradient of the value is this times x; NULL stands for one."""
    return bridge.value + at if bridge.link == LOG else NULL


cdef void evaluate_linear(BridgeState *bridge) noexcept nogil:
    """The equations of an identity link, from the pool's products alone."""
    cdef Pool *pool = bridge.pool
    cdef int i, j, row, size = bridge.size
    set_factors(bridge)
    for i in range(bridge.n_moments):
        row = bridge.g_index[i]
        for j in range(size):
            bridge.derivative[i * size + j] = gram(pool, row, bridge.x_index[j])
        bridge.mean[i] = short_dot(size, bridge.derivative + i * size, bridge.factors)
        if bridge.offset:
            bridge.mean[i] += (gram(pool, row, bridge.offset)
                               + pool.centre[bridge.offset] * gram(pool, row, ONES))


cdef void evaluate(BridgeState *bridge) noexcept nogil:
    """Set mean and derivative at the current point; unless the link is linear, value too."""
    cdef Index at, n, n_pre = bridge.pool.n_pre
    cdef int i, size = bridge.size, m = bridge.n_moments
    if bridge.link == IDENTITY:
        evaluate_linear(bridge)
        return
    set_factors(bridge)
    clear(bridge.derivative, m * size)
    if bridge.link == CUSTOM:
        call_back(bridge)
    for at from 0 <= at < n_pre by TILE:
        n = tile_length(at, n_pre)
        if bridge.link == LOG:
            fill_index(bridge, at, n, bridge.value + at)
            loops.exponentiate(n, bridge.value + at)
        cross_tile(bridge.pool, at, n, link_slope(bridge, at), bridge.g, m, bridge.x, size,
                   bridge.derivative, size)
    rescale(m * size, bridge.derivative, 1.0 / n_pre, 0, bridge.derivative)
    for i in range(m):
        if bridge.link == LOG:
            bridge.mean[i] = bridge.derivative[i * size]
        else:
            bridge.mean[i] = loops.dot(n_pre, bridge.g[i], bridge.value) / n_pre


cdef void fill_residual(BridgeState *bridge, Index at, Index n) noexcept nogil:
    cdef Pool *pool = bridge.pool
    cdef int j, count = 0, size = bridge.size
    cdef double constant = pool.centre[OUTCOME] - pool.centre[bridge.offset]
    cdef double *pair[2]
    cdef double signs[2]
    if bridge.link == IDENTITY:
        for j in range(size):
            bridge.factors[j] = -bridge.point[j] / bridge.x_scale[j]
        bridge.factors[size], bridge.factors[size + 1] = -1 if bridge.offset else 0, 1
        for j in range(size + 2):  # columns of ones go into the constant
            if bridge.x[j] == pool.columns[ONES]:
                constant += bridge.factors[j]
            else:
                pool.tile[count], bridge.factors[count] = bridge.x[j], bridge.factors[j]
                count += 1
        loops.combine(at, n, constant, pool.tile, bridge.factors, count, bridge.residual + at)
    else:
        pair[0], pair[1], signs[0], signs[1] = pool.columns[OUTCOME], bridge.value, 1, -1
        loops.combine(at, n, pool.centre[OUTCOME], pair, signs, 2, bridge.residual + at)


cdef void fill_series(BridgeState *bridge) noexcept nogil:
    """After `evaluate`: complete q before treatment, or Y - h in all periods."""
    cdef Pool *pool = bridge.pool
    if not bridge.is_outcome:
        if bridge.link == IDENTITY:
            fill_index(bridge, 0, pool.n_pre, bridge.value)
        return
    if bridge.link == LOG:
        fill_index(bridge, pool.post, pool.n_post, bridge.value + pool.post)
        loops.exponentiate(pool.n_post, bridge.value + pool.post)
    fill_residual(bridge, 0, pool.n_pre)
    fill_residual(bridge, pool.post, pool.n_post)
