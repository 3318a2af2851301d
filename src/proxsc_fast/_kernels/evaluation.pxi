# A bridge's values and equations at its current point.
#
# Needs: simd, arena, status, linalg, pool, bridge
# Offers: evaluate, evaluate_linear, fill_index, fill_series, fill_values, second_derivative,
#         set_factors, sum_gradient

cdef int fill_custom(BridgeState *bridge) except -1:
    cdef Pool *pool = bridge.pool
    cdef const double[:] value
    cdef const double[:, :] gradient
    cdef Index t, at, rows = pool.n_pre + pool.n_post
    cdef int j
    function = (<tuple> bridge.functions)[pool.version]
    value, gradient = function(as_array(bridge.factors, 1, bridge.size)[0])
    if value.shape[0] != rows or gradient.shape[0] != rows or gradient.shape[1] != bridge.size:
        raise ValueError("the bridge returned arrays of the wrong shape")
    for t in range(rows):
        at = t if t < pool.n_pre else t - pool.n_pre + pool.post
        bridge.value[at] = value[t]
        for j in range(bridge.size):
            bridge.x[j][at] = gradient[t, j]
    return 0


cdef void call_back(BridgeState *bridge) noexcept with gil:
    cdef Mishap mishap = <Mishap> bridge.mishap
    if not mishap.happened:
        try:
            fill_custom(bridge)
            return
        except BaseException as error:
            mishap.record(error)
    bridge.value[0] = NAN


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


cdef void fill_values(BridgeState *bridge) noexcept nogil:
    """What `evaluate` and `fill_series` give period by period, without the equations."""
    set_factors(bridge)
    if bridge.link == CUSTOM:
        call_back(bridge)
    elif bridge.link == LOG:
        fill_index(bridge, 0, bridge.pool.n_pre, bridge.value)
        loops.exponentiate(bridge.pool.n_pre, bridge.value)
    fill_series(bridge)


cdef void sum_gradient(BridgeState *bridge, Index first, Index stop, double **series, int count,
                       double *out) noexcept nogil:
    """Add to out[i] the sum over these periods of series[i] times the bridge's gradient."""
    cdef Index at
    for at from first <= at < stop by TILE:
        cross_tile(bridge.pool, at, tile_length(at, stop), link_slope(bridge, at), series, count,
                   bridge.x, bridge.size, out, bridge.size)


cdef void second_derivative(BridgeState *bridge, bint after_too) noexcept nogil:
    """Set curvature to that of Σ series × value, before treatment and perhaps after it too."""
    cdef Pool *pool = bridge.pool
    cdef Index at, n, first, stop
    cdef int i, j, side, size = bridge.size
    cdef double sign, delta, middle
    cdef double *sums = bridge.curvature
    clear(sums, size * size)
    if bridge.link == LOG:
        for side in range(1 + after_too):
            first, stop = side * pool.post, pool.end if side else pool.n_pre
            for at from first <= at < stop by TILE:
                n = tile_length(at, stop)
                loops.multiply(n, bridge.series + at, bridge.value + at, 0, 0, bridge.tile)
                add_gram(pool, at, n, bridge.tile, bridge.x, size, sums)
    elif bridge.link == CUSTOM:  # a user's bridge gives its gradient only, so difference that
        for i in range(size):
            middle = bridge.point[i]
            delta = 1e-5 * (1 + fabs(middle))
            for sign in (-1.0, 1.0):
                bridge.point[i] = middle + sign * delta
                evaluate(bridge)
                rescale(size, sums + i * size, -1, 0, sums + i * size)
                sum_gradient(bridge, 0, pool.n_pre, &bridge.series, 1, sums + i * size)
                if after_too:
                    sum_gradient(bridge, pool.post, pool.end, &bridge.series, 1, sums + i * size)
            rescale(size, sums + i * size, bridge.x_scale[i] / (2 * delta), 0, sums + i * size)
            bridge.point[i] = middle
            for j in range(i):
                sums[i * size + j] = (sums[i * size + j] + sums[j * size + i]) / 2
        evaluate(bridge)
    mirror_lower(size, sums)
