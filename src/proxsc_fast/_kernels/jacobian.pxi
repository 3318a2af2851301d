# First and second derivatives of the mean moments, by the coefficients of centred regressors.
#
# Needs: simd, linalg, pool, bridge, evaluation, moments
# Offers: fill_curvature, fill_jacobian

cdef void add_bridge_block(BridgeState *bridge, double factor, double *out,
                           int stride) noexcept nogil:
    cdef int i, j
    for i in range(bridge.n_moments):
        for j in range(bridge.size):
            out[i * stride + j] += factor * (bridge.derivative[i * bridge.size + j]
                                             + bridge.g_centre[i] * bridge.derivative[j])


cdef void fill_jacobian(ModelState *model) noexcept nogil:
    cdef Pool *pool = model.pool
    cdef BridgeState *h = model.h
    cdef BridgeState *q = model.q
    cdef int i, j, p = model.n_params, n_effect = model.level - model.effect
    cdef double share = 1.0 / (pool.n_pre + pool.n_post)
    cdef double pre = pool.n_pre * share, post = pool.n_post * share
    cdef double *jacobian = model.jacobian
    cdef double *row
    clear(jacobian, model.n_moments * p)
    add_bridge_block(h, -pre * model.h_factor, jacobian, p)

    clear(model.post_h, n_effect * h.size)
    sum_gradient(h, pool.post, pool.end, pool.weighted_effect, n_effect, model.post_h)
    for i in range(n_effect):
        row = jacobian + (model.block4 + i) * p
        for j in range(h.size):
            row[j] = share * model.post_h[i * h.size + j]
        for j in range(n_effect):
            row[model.effect + j] = share * pool.effect_gram[i * n_effect + j]
        if q:
            row[model.level] = share * pool.effect_gram[i]
    if not q:
        return

    add_bridge_block(q, pre, jacobian + model.block3 * p + model.beta, p)
    for i in range(q.n_moments):
        jacobian[(model.block2 + i) * p + model.psi + i] = post
        jacobian[(model.block3 + i) * p + model.psi + i] = -pre
    row = jacobian + model.block5 * p
    sum_gradient(h, 0, pool.n_pre, &q.value, 1, row)
    sum_gradient(q, 0, pool.n_pre, &h.residual, 1, row + model.beta)
    for j in range(model.psi):
        row[j] *= share if j < model.beta else -share
    row[model.level] = pre


cdef void add_second_derivative(BridgeState *bridge, double *out, int stride) noexcept nogil:
    """Of Σ series × value: over all periods for h, and those before treatment for q."""
    cdef int i, size = bridge.size
    second_derivative(bridge, bridge.is_outcome)
    for i in range(size):
        subtract_multiple(size, -1, bridge.curvature + i * size, out + i * stride)


cdef void combine_instruments(BridgeState *bridge, const double *factors) noexcept nogil:
    """Set series from the instruments as given, before treatment."""
    loops.combine(0, bridge.pool.n_pre, short_dot(bridge.n_moments, factors, bridge.g_centre),
                  bridge.g, factors, bridge.n_moments, bridge.series)


cdef void fill_curvature(ModelState *model, const double *pull, double *out) noexcept nogil:
    """The second derivative of pull' (mean moments)."""
    cdef Pool *pool = model.pool
    cdef BridgeState *h = model.h
    cdef BridgeState *q = model.q
    cdef int p = model.n_params
    cdef Index n_pre = pool.n_pre
    cdef double *series = h.series
    clear(out, p * p)
    if h.link != IDENTITY:
        combine_instruments(h, pull)
        rescale(n_pre, series, -model.h_factor, 0, series)
        if q:
            subtract_multiple(n_pre, -pull[model.block5], q.value, series)
        loops.combine(pool.post, pool.n_post, 0, pool.weighted_effect, pull + model.block4,
                      pool.n_effect, series + pool.post)
        add_second_derivative(h, out, p)
    if q and q.link != IDENTITY:
        combine_instruments(q, pull + model.block3)
        subtract_multiple(n_pre, pull[model.block5], h.residual, q.series)
        add_second_derivative(q, out + model.beta * (p + 1), p)
    if q:  # block 5 holds the product of q and h
        rescale(n_pre, q.value if q.link == LOG else pool.columns[ONES], pull[model.block5], 0,
                series)
        if h.link == LOG:
            loops.multiply(n_pre, series, h.value, 0, 0, series)
        loops.cross(n_pre, series, q.x, q.size, h.x, h.size, out + model.beta * p, p)
    mirror_lower(p, out)
    rescale(p * p, out, 1.0 / (n_pre + pool.n_post), 0, out)
