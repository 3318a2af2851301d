# The stacked moments of docs/method.md, at θ = (α, β, ψ, λ, ψ₋).
#
# Blocks 1, 3 and 5 are zero after treatment and blocks 2 and 4 before it. Each part of the
# panel therefore has its own short list of moments, and the zeros are never touched. For weighting,
# h has no coefficients. A regression is block 1 alone, with every period counted as a pre-period.
#
# Needs: simd, arena, linalg, pool, bridge
# Offers: ModelState, Part, combine_moments, fill_moments, mean_moments, model_allocate,
#         part_allocate, write_moments

cdef struct Part:
    Index first        # in the pool's layout
    Index stop
    int count          # moments that are not zero here
    int *rows          # their places in the stack


cdef struct ModelState:
    Pool *pool
    BridgeState *h
    BridgeState *q          # NULL without one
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
    double *jacobian   # row-major, by the coefficients of centred regressors
    double *post_h     # sums of L b ∂h
    double *work
    double **tile


cdef int part_allocate(Part *part, Arena arena, Index first, Index stop, list rows) except -1:
    part.first, part.stop, part.count = first, stop, len(rows)
    part.rows = arena.integers(rows)
    return 0


cdef int model_allocate(ModelState *model, Arena arena, BridgeState *h, BridgeState *q,
                        plan) except -1:
    cdef Pool *pool = h.pool
    cdef int j, n_q = q.n_moments if q else 0, n_level = 1 if q else 0
    cdef int n_effect = pool.n_effect if pool.n_post else 0
    model.pool, model.h, model.q = pool, h, q
    model.h_factor = 1 if q else <double> (pool.n_pre + pool.n_post) / pool.n_pre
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
    rows = list(range(model.n_moments))
    before = rows[:model.block2] + rows[model.block3:model.block4] + rows[model.block5:]
    after = rows[model.block2:model.block3] + rows[model.block4:model.block5]
    part_allocate(model.parts, arena, 0, pool.n_pre, before)
    part_allocate(model.parts + 1, arena, pool.post, pool.end, after)

    model.theta, model.contrast = arena.doubles(model.n_params), arena.doubles(model.n_params)
    model.jacobian = arena.doubles(model.n_moments * model.n_params)
    model.post_h = arena.doubles(n_effect * h.size)
    model.work = arena.doubles(n_effect * n_effect + model.n_moments)
    model.tile = arena.columns(max(len(before), len(after)), TILE)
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
        subtract_multiple(n, -effect[i], pool.effect[i] + at, out[0])
    for i in range(pool.n_effect - 1, -1 if weighted else 0, -1):
        loops.multiply(n, out[0], pool.weighted_effect[i] + at, 0, 0, out[i])


cdef inline void fill_moments(ModelState *model, Part *part, Index at, Index n) noexcept nogil:
    """Put this part's moments for n periods into the model's tile."""
    if part == model.parts:
        fill_pre_moments(model, at, n)
    else:
        fill_post_moments(model, at, n)


cdef void write_moments(ModelState *model, double **out) noexcept nogil:
    """Fill each moment's column, in its own part of the panel only."""
    cdef Index at, n
    cdef Part *part
    cdef int i, side
    for side in range(2):
        part = model.parts + side
        for at from part.first <= at < part.stop by TILE:
            n = tile_length(at, part.stop)
            fill_moments(model, part, at, n)
            for i in range(part.count):
                copy(out[part.rows[i]] + period_of(model.pool, at), model.tile[i], n)


cdef void combine_moments(ModelState *model, const double *factors, int left_out,
                          double *out) noexcept nogil:
    """One combination of the stack, in every period."""
    cdef Index at, n
    cdef Part *part
    cdef int i, side
    for side in range(2):
        part = model.parts + side
        for i in range(part.count):
            model.work[i] = 0 if part.rows[i] == left_out else factors[part.rows[i]]
        for at from part.first <= at < part.stop by TILE:
            n = tile_length(at, part.stop)
            fill_moments(model, part, at, n)
            loops.combine(0, n, 0, model.tile, model.work, part.count,
                          out + period_of(model.pool, at))


cdef void mean_moments(ModelState *model, double *out) noexcept nogil:
    """From the bridges' equations, which hold most of the sums already."""
    cdef Pool *pool = model.pool
    cdef BridgeState *h = model.h
    cdef BridgeState *q = model.q
    cdef double periods = pool.n_pre + pool.n_post
    cdef double pre = pool.n_pre / periods, post = pool.n_post / periods
    cdef double level = model.theta[model.level] if q else 0, psi
    cdef int i, size = model.level - model.effect
    for i in range(h.n_moments):
        out[i] = pre * model.h_factor * (h.target[i] - h.mean[i]
                                         + h.g_centre[i] * (h.target[0] - h.mean[0]))
    for i in range(size):
        out[model.block4 + i] = (
            short_dot(size, pool.effect_gram + i * size, model.theta + model.effect)
            + level * pool.effect_gram[i]
            - loops.dot(pool.n_post, pool.weighted_effect[i] + pool.post, h.residual + pool.post)
        ) / periods
    if q:
        for i in range(q.n_moments):
            psi = model.theta[model.psi + i] - q.g_centre[i]
            out[model.block2 + i] = post * (psi - q.target[i])
            out[model.block3 + i] = pre * (q.mean[i] + q.g_centre[i] * (q.mean[0] - 1) - psi)
        out[model.block5] = pre * level - loops.dot(pool.n_pre, q.value, h.residual) / periods
