# The stacked moments of docs/method.md, at θ = (α, β, ψ, λ, ψ₋).
#
# Blocks 1, 3 and 5 are zero after treatment and blocks 2 and 4 before it. Each part of the
# panel therefore has its own short list of moments, and the zeros are never touched.
#
# Needs: simd, arena, linalg, bandwidth, pool, bridge
# Offers: Method, ModelState, Part, complete_theta, fill_moments, model_allocate, period_of,
#         set_theta, write_moments

cpdef enum Method:
    DOUBLY_ROBUST = 0  # and weighting, whose h has no coefficients
    OUTCOME_ONLY = 1
    REGRESSION = 2     # block 1 alone, with every period counted as a pre-period


cdef struct Part:
    Index first        # in the pool's layout
    Index stop
    int count          # moments that are not zero here
    int *rows          # their places in the stack
    int *n_terms       # per score: the moments that enter it, and their factors
    double **terms
    double *factors


cdef struct ModelState:
    Pool *pool
    BridgeState *h
    BridgeState *q          # NULL without one
    Method method
    double h_factor    # on block 1
    int n_params
    int n_moments
    int beta           # where each group starts in θ
    int psi
    int effect
    int level          # ψ₋
    int block2         # where each block starts in the stack
    int block3
    int block4
    int block5
    Part parts[2]
    double *theta
    double *contrast   # ATT = contrast' θ
    double *jacobian   # row-major
    double *post_h     # sums of L b ∂h, q ∂h and e ∂q, by centred regressors
    double *pre_h
    double *pre_q
    double *influence  # the ATT's influence is this combination of the moments
    double *work
    double **tile
    Hac hac


cdef int part_allocate(Part *part, Arena arena, Index first, Index stop, rows,
                       int n_params) except -1:
    part.first, part.stop, part.count = first, stop, len(rows)
    part.rows = arena.integers(rows)
    part.n_terms = arena.integers([0] * (n_params + 2))
    part.terms = arena.pointers((n_params + 2) * part.count)
    part.factors = arena.doubles((n_params + 2) * part.count)
    return 0


cdef int model_allocate(ModelState *model, Arena arena, BridgeState *h, BridgeState *q,
                        plan) except -1:
    cdef Pool *pool = h.pool
    cdef int j, n_q = q.n_moments if q else 0, n_level = 1 if q else 0
    cdef int n_effect = 0 if plan.method == REGRESSION else pool.n_effect
    model.pool, model.h, model.q, model.method = pool, h, q, plan.method
    model.h_factor = 1
    if model.method == OUTCOME_ONLY:
        model.h_factor = <double> (pool.n_pre + pool.n_post) / pool.n_pre
    model.beta = h.size
    model.psi = model.beta + (q.size if q else 0)
    model.effect = model.psi + n_q
    model.level = model.effect + n_effect
    model.n_params = model.level + n_level
    model.block2 = h.n_moments
    model.block3 = model.block2 + n_q
    model.block4 = model.block3 + n_q
    model.block5 = model.block4 + n_effect
    model.n_moments = model.block5 + n_level
    before = [*range(model.block2), *range(model.block3, model.block4),
              *range(model.block5, model.n_moments)]
    after = [*range(model.block2, model.block3), *range(model.block4, model.block5)]
    part_allocate(model.parts, arena, 0, pool.n_pre, before, model.n_params)
    part_allocate(model.parts + 1, arena, pool.post, pool.end, after, model.n_params)

    model.theta, model.contrast = arena.doubles(model.n_params), arena.doubles(model.n_params)
    model.jacobian = arena.doubles(model.n_moments * model.n_params)
    model.post_h, model.pre_h = arena.doubles(n_effect * h.size), arena.doubles(h.size)
    model.pre_q = arena.doubles(model.psi - model.beta)
    model.influence = arena.doubles(model.n_moments)
    model.work = arena.doubles(n_effect * n_effect + model.n_moments)
    model.tile = arena.columns(max(len(before), len(after)), TILE)
    model.hac = read_hac(plan.hac)
    clear(model.contrast, model.n_params)
    for j in range(n_effect):
        model.contrast[model.effect + j] = pool.effect_gram[j] / pool.n_post
    for j, value in enumerate(plan.contrast):
        model.contrast[j] = value
    return 0


cdef void fill_pre_moments(ModelState *model, Index at, Index n) noexcept nogil:
    cdef BridgeState *h = model.h
    cdef BridgeState *q = model.q
    cdef double **out = model.tile
    cdef double *residual = h.residual + at
    cdef int i
    for i in range(h.n_moments):
        loops.multiply(n, residual, tile_of(h.pool, h.g[i], at), h.g_centre[i], 0, out[i])
        if model.h_factor != 1:
            rescale(n, out[i], model.h_factor, 0, out[i])
    if q:
        out += h.n_moments
        for i in range(q.n_moments):
            loops.multiply(n, q.value + at, tile_of(q.pool, q.g[i], at), q.g_centre[i],
                           -model.theta[model.psi + i], out[i])
        out += q.n_moments
        loops.multiply(n, q.value + at, residual, 0, 0, out[0])
        rescale(n, out[0], -1, model.theta[model.level], out[0])


cdef void fill_post_moments(ModelState *model, Index at, Index n) noexcept nogil:
    cdef Pool *pool = model.pool
    cdef BridgeState *q = model.q
    cdef double **out = model.tile
    cdef double *effect = model.theta + model.effect
    cdef bint weighted = pool.post_weight != pool.columns[ONES]
    cdef double *pair[2]
    cdef double factors[2]
    cdef int i
    if q:
        for i in range(q.n_moments):
            rescale(n, tile_of(pool, q.g[i], at), -1, model.theta[model.psi + i] - q.g_centre[i],
                    out[i])
            if weighted:
                loops.multiply(n, out[i], pool.post_weight + at, 0, 0, out[i])
        out += q.n_moments
    rescale(n, model.h.residual + at, -1, effect[0] + (model.theta[model.level] if q else 0),
            out[0])
    for i in range(1, pool.n_effect):
        pair[0], pair[1], factors[0], factors[1] = out[0], pool.effect[i] + at, 1, effect[i]
        loops.combine(0, n, 0, pair, factors, 2, out[0])
    for i in range(pool.n_effect - 1, -1 if weighted else 0, -1):
        loops.multiply(n, out[0], pool.weighted_effect[i] + at, 0, 0, out[i])


cdef inline void fill_moments(ModelState *model, Part *part, Index at, Index n) noexcept nogil:
    """Put this part's moments for n periods into the model's tile."""
    if part == model.parts:
        fill_pre_moments(model, at, n)
    else:
        fill_post_moments(model, at, n)


cdef inline Index period_of(Pool *pool, Index at) noexcept nogil:
    return at if at < pool.n_pre else at - pool.post + pool.n_pre


cdef void write_moments(ModelState *model, double *out) noexcept nogil:
    """Fill a zeroed column-major matrix of periods by moments."""
    cdef Pool *pool = model.pool
    cdef Index at, n, periods = pool.n_pre + pool.n_post
    cdef Part *part
    cdef int i, side
    for side in range(2):
        part = model.parts + side
        for at from part.first <= at < part.stop by TILE:
            n = tile_length(at, part.stop)
            fill_moments(model, part, at, n)
            for i in range(part.count):
                copy(out + part.rows[i] * periods + period_of(pool, at), model.tile[i], n)


cdef void set_theta(ModelState *model, const double *theta) noexcept nogil:
    cdef BridgeState *bridge
    cdef int side
    copy(model.theta, theta, model.n_params)
    for side in range(2 if model.q else 1):
        bridge = model.q if side else model.h
        set_coefficients(bridge, theta + (model.beta if side else 0))
        evaluate(bridge)
        fill_series(bridge)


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
