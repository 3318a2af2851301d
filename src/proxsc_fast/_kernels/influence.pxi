# The slopes of the estimating equations, and the rows of their pseudo-inverse.
#
# Needs: simd, arena, linalg, qr, pool, bridge, metric, moments, theta, jacobian, ridge, equations
# Offers: Linearisation, fill_influence, fill_influences, linearisation_allocate, linearise

cdef struct Linearisation:
    Equations equations
    double *root         # C in Ω = C'C, row-major; NULL for the identity
    double *loadings     # equations by parameters: each column makes a score, as R's estfun
    double *weighted     # these three serve a weight with equations to spare: C G, and its QR
    double *sizes
    QR qr
    double *contrast


cdef int linearisation_allocate(Linearisation *linear, Arena arena, ModelState *model,
                                Trend *trend, double *root) except -1:
    cdef int p = model.n_params
    equations_allocate(&linear.equations, arena, model, trend)
    linear.root, linear.loadings = root, arena.doubles(linear.equations.count * p)
    linear.contrast = arena.doubles(p)
    if root:
        linear.weighted, linear.sizes = arena.doubles(model.n_moments * p), arena.doubles(p)
        qr_allocate(&linear.qr, arena, model.n_moments, p)
    return 0


cdef inline bint couples_blocks(Linearisation *linear) noexcept nogil:
    return linear.root != NULL and linear.equations.count > linear.equations.model.n_params


cdef void linearise(Linearisation *linear) noexcept nogil:
    """At the model's θ. Unless a weight couples the blocks, each bridge must hold its QR."""
    cdef ModelState *model = linear.equations.model
    cdef Ridge *ridge = linear.equations.ridge
    cdef int i, m = model.n_moments, p = model.n_params
    fill_jacobian(model)
    if ridge:
        ridge_prepare(ridge, model)
        fill_ridge_jacobian(ridge, model, linear.loadings)
    elif linear.root:
        product(m, m, p, linear.root, False, model.jacobian, linear.weighted)
        product(m, m, p, linear.root, True, linear.weighted, linear.loadings)
        if couples_blocks(linear):
            qr_factor_scaled(&linear.qr, linear.weighted, linear.sizes)
    else:
        copy(linear.loadings, model.jacobian, m * p)
    for i in range(linear.equations.count):
        shift_slopes(model, linear.loadings + i * p, 1)


cdef void substitute_effect(ModelState *model, double *contrast, double *out) noexcept nogil:
    """Weigh blocks 4 and 5 so as to settle λ and ψ₋, and pass the rest of the contrast on."""
    cdef Pool *pool = model.pool
    cdef int i, p = model.n_params, size = model.level - model.effect
    cdef double periods = pool.n_pre + pool.n_post
    for i in range(size):
        out[i] = periods * contrast[model.effect + i]
    copy(model.work, pool.effect_gram, size * size)
    solve_positive(size, model.work, out)
    if model.q:
        out[size] = (periods * contrast[model.level]
                     - short_dot(size, out, pool.effect_gram)) / pool.n_pre
    for i in range(model.n_moments - model.block4):
        subtract_multiple(model.psi, out[i], model.jacobian + (model.block4 + i) * p, contrast)


cdef void substitute_weights(Equations *equations, double *contrast, double *out) noexcept nogil:
    """The same for ψ and β, with blocks 2 and 3 or with the ridge's conditions.

    Blocks 2 and 3 are recombined into the gap m - n, which is free of ψ, and ψ's own condition.
    """
    cdef ModelState *model = equations.model
    cdef BridgeState *q = model.q
    cdef int i, m = q.n_moments, p = model.n_params
    cdef double pre = <double> model.pool.n_pre / (model.pool.n_pre + model.pool.n_post)
    cdef double post = 1 - pre, gap
    cdef double *levels = out + (q.size if equations.ridge else m)
    for i in range(m):
        levels[i] = contrast[model.psi + i] / (pre ** 2 + post ** 2)
        if levels[i] != 0:
            subtract_multiple(q.size, -pre * levels[i],
                              model.jacobian + (model.block3 + i) * p + model.beta,
                              contrast + model.beta)
    if equations.ridge:
        condition_weights(equations.ridge, contrast + model.beta, out)
        return
    moment_weights(q, contrast + model.beta, 1, out)
    for i in range(m):
        gap = out[i]
        out[i], levels[i] = gap / post + post * levels[i], gap / pre - pre * levels[i]


cdef void fill_influence(Linearisation *linear, const double *of_theta, double *out) noexcept nogil:
    """The combination of the equations that is the influence series of of_theta' θ.

    Without a weight it comes by substitution through the blocks. One factorisation of the whole
    would mix blocks whose units differ by the square of the data's.
    """
    cdef ModelState *model = linear.equations.model
    cdef Pool *pool = model.pool
    cdef double *contrast = linear.contrast
    cdef int j, m = model.n_moments
    cdef double pre = <double> pool.n_pre / (pool.n_pre + pool.n_post)
    for j in range(model.n_params):
        contrast[j] = -of_theta[j]
    shift_slopes(model, contrast, -1)
    if couples_blocks(linear):
        for j in range(model.n_params):
            contrast[j] /= linear.sizes[j]
        qr_pseudo_inverse_row(&linear.qr, contrast, linear.qr.work)
        product(1, m, m, linear.qr.work, False, linear.root, out)
        return
    substitute_effect(model, contrast, out + linear.equations.count - (m - model.block4))
    if model.q:
        substitute_weights(&linear.equations, contrast, out + model.block2)
    if model.h.size:
        moment_weights(model.h, contrast, -1 / (pre * model.h_factor), out)


cdef void fill_influences(Linearisation *linear, double *spare, double *out) noexcept nogil:
    """One row for each parameter, for which spare has room."""
    cdef int j, p = linear.equations.model.n_params
    clear(spare, p)
    for j in range(p):
        spare[j] = 1
        fill_influence(linear, spare, out + j * linear.equations.count)
        spare[j] = 0
