# The mean Jacobian G of the stacked moments, and the ATT's row of its pseudo-inverse.
#
# Needs: simd, pool, bridge, metric, moments
# Offers: fill_influence, fill_jacobian

cdef inline void uncentre(BridgeState *bridge, const double *centred, double factor,
                          double *out) noexcept nogil:
    """Add a derivative by centred coefficients to one by the user's coefficients."""
    cdef int j
    cdef double centre
    for j in range(bridge.size):
        centre = 0 if bridge.by_centred else bridge.x_centre[j]
        out[j] += factor * (centred[j] + centre * centred[0])


cdef void add_bridge_block(BridgeState *bridge, double factor, double *out,
                           int stride) noexcept nogil:
    cdef int i
    for i in range(bridge.n_moments):
        uncentre(bridge, bridge.derivative + i * bridge.size, factor, out + i * stride)
        uncentre(bridge, bridge.derivative, factor * bridge.g_centre[i], out + i * stride)


cdef void sum_gradient(BridgeState *bridge, Index first, Index stop, double **series, int count,
                       double *out) noexcept nogil:
    """out[i] = the sum over these periods of series[i] times the bridge's gradient."""
    cdef Index at
    clear(out, count * bridge.size)
    for at from first <= at < stop by TILE:
        cross_tile(bridge.pool, at, tile_length(at, stop), link_slope(bridge, at), series, count,
                   bridge.x, bridge.size, out, bridge.size)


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

    sum_gradient(h, pool.post, pool.end, pool.weighted_effect, n_effect, model.post_h)
    for i in range(n_effect):
        row = jacobian + (model.block4 + i) * p
        uncentre(h, model.post_h + i * h.size, share, row)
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
    sum_gradient(h, 0, pool.n_pre, &q.value, 1, model.pre_h)
    sum_gradient(q, 0, pool.n_pre, &h.residual, 1, model.pre_q)
    row = jacobian + model.block5 * p
    uncentre(h, model.pre_h, share, row)
    uncentre(q, model.pre_q, -share, row + model.beta)
    row[model.level] = pre


cdef void fill_influence(ModelState *model) noexcept nogil:
    """-contrast' G⁺, by substitution through the blocks and the solver's own two QRs.

    The ATT is the weighted post-period mean of e less ψ₋, because b(t) holds a constant.
    """
    cdef Pool *pool = model.pool
    cdef BridgeState *h = model.h
    cdef BridgeState *q = model.q
    cdef double periods = pool.n_pre + pool.n_post
    cdef double per_pre = periods / pool.n_pre
    cdef double *influence = model.influence
    cdef int j
    clear(influence, model.n_moments)
    if model.method == REGRESSION:
        copy(model.work, model.contrast, h.size)
    else:
        influence[model.block4] = -periods / pool.n_post
        for j in range(h.size):
            model.work[j] = model.pre_h[j] / pool.n_pre if q else 0
            model.work[j] -= model.post_h[j] / pool.n_post
    if h.size:
        moment_weights(h, model.work, per_pre / model.h_factor, influence)
    if q:
        influence[model.block5] = per_pre
        copy(model.work, model.pre_q, q.size)
        moment_weights(q, model.work, per_pre / pool.n_pre, influence + model.block3)
        for j in range(q.n_moments):
            influence[model.block2 + j] = influence[model.block3 + j] * pool.n_pre / pool.n_post
