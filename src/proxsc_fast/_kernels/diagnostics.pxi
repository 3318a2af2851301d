# Measures of how far a bridge can be trusted.
#
# Needs: simd, linalg, pool, bridge
# Offers: factor_correlations, imbalance, instrument_strength, raw_gap, share_unexplained

cdef inline double correlation(Pool *pool, int i, int j) noexcept nogil:
    cdef double scales = pool.scale[i] * pool.scale[j]
    return gram(pool, i, j) / scales if scales > 0 else 0


cdef int factor_correlations(Pool *pool, const int *index, int count,
                             double *lower) noexcept nogil:
    """Cholesky factor of these columns' pre-period correlations; returns their rank."""
    cdef int i, j
    for i in range(count):
        for j in range(i + 1):
            lower[i * count + j] = correlation(pool, index[i], index[j])
    return cholesky(count, lower, 1e-12)


cdef double instrument_strength(BridgeState *bridge) noexcept nogil:
    """The Cragg-Donald F statistic, from the smallest canonical correlation of x and g.

    other_square must hold the factor of the regressors' correlations.
    """
    cdef Pool *pool = bridge.pool
    cdef int i, j, size = bridge.size, m = bridge.n_moments
    cdef int rank = factor_correlations(pool, bridge.g_index, m, bridge.square)
    cdef int excluded = rank
    cdef double *whitened = bridge.saved  # one regressor a row
    cdef double explained
    for j in range(size):
        for i in range(m):
            whitened[j * m + i] = correlation(pool, bridge.g_index[i], bridge.x_index[j])
            excluded -= bridge.g_index[i] == bridge.x_index[j]
        forward_solve(m, bridge.square, whitened + j * m, 1)
    if excluded <= 0 or pool.n_pre <= rank:
        return NAN
    for i in range(m):
        forward_solve(size, bridge.other_square, whitened + i, m)
    for i in range(size):
        for j in range(size):
            bridge.curvature[i * size + j] = short_dot(m, whitened + i * m, whitened + j * m)
    explained = max(smallest_eigenvalue(size, bridge.curvature), 0.0)
    return explained / max(1 - explained, 0.0) * (pool.n_pre - rank) / excluded


cdef double raw_gap(BridgeState *bridge) noexcept nogil:
    """‖mean - target‖² in the instruments' own units, without the penalty."""
    cdef double total = 0, level = bridge.mean[0] - bridge.target[0]
    cdef int i
    for i in range(bridge.n_moments):
        total += (bridge.mean[i] - bridge.target[i] + bridge.g_centre[i] * level) ** 2
    return total


cdef double imbalance(BridgeState *bridge) noexcept nogil:
    """The largest gap between weighted and post-period means, in pre-period deviations."""
    cdef double largest = 0
    cdef int i
    for i in range(1, bridge.n_moments):
        largest = max(
            largest, fabs(bridge.mean[i] / bridge.mean[0] - bridge.target[i]) / bridge.g_scale[i]
        )
    return largest


cdef double share_unexplained(BridgeState *h, Index n, double *spare) noexcept nogil:
    """In the first n periods: the sum of squares of Y - h, over that of Y about its mean."""
    cdef double *outcome = h.pool.columns[OUTCOME]
    rescale(n, outcome, 1, -loops.sum(n, outcome) / n, spare)
    return loops.dot(n, h.residual, h.residual) / loops.dot(n, spare, spare)
