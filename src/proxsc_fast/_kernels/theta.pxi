# θ: completed from the solved bridges, or imposed on them.
#
# Needs: simd, linalg, pool, bridge, evaluation, moments
# Offers: complete_theta, get_centred, set_theta, shift_slopes

cdef double complete_theta(ModelState *model) noexcept nogil:
    """Set θ from the solved bridges, the rest having closed forms, and return the objective."""
    cdef Pool *pool = model.pool
    cdef BridgeState *q = model.q
    cdef double periods = pool.n_pre + pool.n_post
    cdef double pre = (pool.n_pre / periods) ** 2, post = (pool.n_post / periods) ** 2
    cdef double objective = pre * model.h_factor ** 2 * model.h.objective
    cdef double *effect = model.theta + model.effect
    cdef int i, size = model.level - model.effect
    get_coefficients(model.h, model.theta)
    for i in range(size):
        effect[i] = loops.dot(pool.n_post, pool.weighted_effect[i] + pool.post,
                              model.h.residual + pool.post)
    copy(model.work, pool.effect_gram, size * size)
    if not solve_positive(size, model.work, effect):
        effect[0] = NAN
    if q:
        get_coefficients(q, model.theta + model.beta)
        for i in range(q.n_moments):
            model.theta[model.psi + i] = (
                post * (q.target[i] + q.g_centre[i] * q.target[0])
                + pre * (q.mean[i] + q.g_centre[i] * q.mean[0])
            ) / (pre + post)
        model.theta[model.level] = loops.dot(pool.n_pre, q.value, model.h.residual) / pool.n_pre
        effect[0] -= model.theta[model.level]
        objective += pre * post / (pre + post) * q.objective
    return objective


cdef void get_centred(ModelState *model, double *out) noexcept nogil:
    """θ with the coefficients of centred regressors, which a high level cannot swamp."""
    cdef int j
    copy(out, model.theta, model.n_params)
    for j in range(model.beta):
        out[j] = model.h.point[j] / model.h.x_scale[j]
    for j in range(model.psi - model.beta):
        out[model.beta + j] = model.q.point[j] / model.q.x_scale[j]


cdef void set_theta(ModelState *model, const double *theta, bint centred) noexcept nogil:
    """centred says that it is given as `get_centred` gives it."""
    cdef BridgeState *bridge
    cdef int side, j, first
    copy(model.theta, theta, model.n_params)
    for side in range(2 if model.q else 1):
        bridge, first = model.q if side else model.h, side * model.beta
        for j in range(bridge.size):
            bridge.point[j] = theta[first + j] * bridge.x_scale[j]
        if centred:
            get_coefficients(bridge, model.theta + first)
        else:
            set_coefficients(bridge, theta + first)
        evaluate(bridge)
        fill_series(bridge)


cdef void shift_slopes(ModelState *model, double *row, double sign) noexcept nogil:
    """With sign 1, a derivative by centred coefficients becomes one by θ; -1 is the way back."""
    cdef int j
    for j in range(1, model.beta):
        row[j] += sign * model.h.x_centre[j] * row[0]
    for j in range(1, model.psi - model.beta):
        row[model.beta + j] += sign * model.q.x_centre[j] * row[model.beta]
