# The estimating equations of a fit with a ridge penalty on q.
#
# β minimises ‖m(β) - n‖² + ridge s² Σ (sd_j β_j)², where sd_j is the pre-period standard deviation
# of q's term j and s² the mean variance of the instruments. The gap m - n stays away from zero, so
# the usual sandwich would miss the sampling error of the Jacobian and of the scales. Here the
# first-order conditions for β and ψ take the place of blocks 2 and 3.
#
# Needs: simd, arena, linalg, qr, pool, bridge, evaluation, moments
# Offers: Ridge, condition_weights, fill_conditions, fill_ridge_jacobian, ridge_allocate,
#         ridge_prepare

cdef struct Ridge:
    double *origin      # of the centred regressors: their means, weighted like the gradient
    double *derivative  # of m by the slopes about that origin; row-major
    double *pull        # the gap, as a combination of centred instruments
    double *offsets     # what centres each equation: β's before treatment, then ψ's on both sides
    double *hessian
    double *sizes       # the roots of its diagonal
    QR qr
    double **tile       # β's conditions, and two columns of scratch


cdef Ridge *ridge_allocate(Arena arena, BridgeState *q) except NULL:
    cdef Ridge *ridge = <Ridge *> arena.allocate(sizeof(Ridge))
    cdef int size = q.size, m = q.n_moments
    ridge.origin, ridge.sizes = arena.doubles(size), arena.doubles(size)
    ridge.derivative, ridge.pull = arena.doubles(m * size), arena.doubles(m)
    ridge.offsets, ridge.hessian = arena.doubles(size + 2 * m), arena.doubles(size * size)
    ridge.tile = arena.columns(size + 2, TILE)
    qr_allocate(&ridge.qr, arena, size, size)
    return ridge


cdef void measure_pull(Ridge *ridge, BridgeState *q) noexcept nogil:
    """The free intercept leaves no gap in its own direction. Rounding does, and that is removed."""
    cdef int i, size = q.size
    cdef double along = 0, square = 0, level = q.mean[0] - q.target[0]
    cdef double *pull = ridge.pull
    for i in range(q.n_moments):
        pull[i] = q.mean[i] - q.target[i] + q.g_centre[i] * level
        along += pull[i] * ridge.derivative[i * size]
        square += ridge.derivative[i * size] ** 2
    pull[0] = 0
    for i in range(1, q.n_moments):
        pull[i] -= along / square * ridge.derivative[i * size]
        pull[0] -= pull[i] * q.derivative[i * size] / q.derivative[0]


cdef void fill_hessian(Ridge *ridge, BridgeState *q) noexcept nogil:
    cdef int i, j, size = q.size
    cdef Index n_pre = q.pool.n_pre
    cdef double *sums = q.curvature
    cdef double *origin = ridge.origin
    loops.combine(0, n_pre, 0, q.g, ridge.pull, q.n_moments, q.series)
    second_derivative(q, False)
    product(size, q.n_moments, size, ridge.derivative, True, ridge.derivative, ridge.hessian)
    for i in range(size):
        for j in range(size):
            ridge.hessian[i * size + j] += (sums[i * size + j] - origin[i] * sums[j]
                                            - origin[j] * (sums[i] - origin[i] * sums[0])) / n_pre
        if i:
            ridge.hessian[i * size + i] += q.penalty * q.x_scale[i] ** 2
        ridge.sizes[i] = sqrt(fabs(ridge.hessian[i * size + i]))
    for i in range(size * size):
        ridge.qr.a[i] = ridge.hessian[i] / ridge.sizes[i // size] / ridge.sizes[i % size]
    qr_factor(&ridge.qr)


cdef void ridge_prepare(Ridge *ridge, ModelState *model) noexcept nogil:
    """Measured from their weighted means, the slopes are nearly orthogonal to the intercept.

    The Hessian squares any condition number, so this matters where the series have a high level.
    """
    cdef BridgeState *q = model.q
    cdef int i, j, size = q.size, m = q.n_moments
    cdef double psi
    for j in range(size):
        ridge.origin[j] = q.derivative[j] / q.derivative[0] if j else 0
    for i in range(m):
        ridge.derivative[i * size] = q.derivative[i * size] + q.g_centre[i] * q.derivative[0]
        for j in range(1, size):
            ridge.derivative[i * size + j] = (q.derivative[i * size + j]
                                              - ridge.origin[j] * q.derivative[i * size])
        psi = model.theta[model.psi + i] - q.g_centre[i]
        ridge.offsets[size + i] = q.mean[i] + q.g_centre[i] * (q.mean[0] - 1) - psi
        ridge.offsets[size + m + i] = psi - q.target[i]
    measure_pull(ridge, q)
    ridge.offsets[0] = 0
    for j in range(1, size):
        ridge.offsets[j] = 2 * q.penalty * q.x_scale[j] * q.point[j]
        for i in range(1, m):
            ridge.offsets[j] += ridge.pull[i] * ridge.derivative[i * size + j]
    fill_hessian(ridge, q)


cdef void fill_direct_terms(Ridge *ridge, BridgeState *q, Index at, Index n) noexcept nogil:
    """What each period adds to β's conditions through the Jacobian and the two scales."""
    cdef int i, j, m = q.n_moments
    cdef double *pulled = ridge.tile[q.size]
    cdef double *spread = ridge.tile[q.size + 1]
    cdef double *out
    loops.combine(at, n, 0, q.g, ridge.pull, m, pulled)
    if q.link == LOG:
        loops.multiply(n, pulled, q.value + at, 0, 0, pulled)
    clear(spread, n)
    for i in range(1, m):
        loops.multiply(n, q.g[i] + at, q.g[i] + at, 0, 0, q.tile)
        subtract_multiple(n, -q.ridge / (m - 1), q.tile, spread)
    copy(ridge.tile[0], pulled, n)
    for j in range(1, q.size):
        out = ridge.tile[j]
        loops.multiply(n, pulled, q.x[j] + at, -ridge.origin[j], -ridge.offsets[j], out)
        loops.multiply(n, q.x[j] + at, q.x[j] + at, 0, 0, q.tile)
        subtract_multiple(n, -q.penalty * q.point[j] / q.x_scale[j], q.tile, out)
        subtract_multiple(n, -q.point[j] * q.x_scale[j], spread, out)


cdef void fill_conditions(Ridge *ridge, ModelState *model, bint after, Index at,
                          Index n) noexcept nogil:
    """After `fill_moments`: put β's conditions in the ridge's tile, and ψ's over block 2 or 3.

    The terms' means before and after treatment are not zero, but neither are they random, so they
    are taken off.
    """
    cdef Pool *pool = model.pool
    cdef BridgeState *q = model.q
    cdef int i, j, size = q.size, m = q.n_moments
    cdef double share = <double> (pool.n_post if after else pool.n_pre) / (pool.n_pre + pool.n_post)
    cdef double **block = model.tile + (0 if after else model.h.n_moments)
    cdef double *weight = tile_of(pool, pool.post_weight if after else pool.columns[ONES], at)
    for i in range(m):
        subtract_multiple(n, ridge.offsets[size + after * m + i], weight, block[i])
        pool.tile[i] = block[i]
    if not after:
        fill_direct_terms(ridge, q, at, n)
    for j in range(size):
        for i in range(m):
            model.work[i] = ridge.derivative[i * size + j] / share
        pool.tile[m], model.work[m] = ridge.tile[j], 1 / share
        loops.combine(0, n, 0, pool.tile, model.work, m + (not after), ridge.tile[j])
    for i in range(m):
        rescale(n, block[i], share if after else -share, 0, block[i])


cdef void fill_ridge_jacobian(Ridge *ridge, ModelState *model, double *out) noexcept nogil:
    """Of block 1, the conditions for β and ψ, and blocks 4 and 5, in that order."""
    cdef int i, j, p = model.n_params, size = model.q.size, m = model.q.n_moments
    cdef double pre = <double> model.pool.n_pre / (model.pool.n_pre + model.pool.n_post)
    cdef double *rows = out + model.block2 * p
    copy(out, model.jacobian, model.block2 * p)
    clear(rows, size * p)
    for i in range(size):
        for j in range(size):
            rows[i * p + model.beta + j] = (ridge.hessian[i * size + j]
                                            + ridge.hessian[i * size] * ridge.origin[j])
    rows += size * p
    for i in range(m * p):
        rows[i] = ((1 - pre) * model.jacobian[model.block2 * p + i]
                   - pre * model.jacobian[model.block3 * p + i])
    copy(rows + m * p, model.jacobian + model.block4 * p, (model.n_moments - model.block4) * p)


cdef void condition_weights(Ridge *ridge, double *contrast, double *out) noexcept nogil:
    """out = contrast' J⁻¹, for the Jacobian J of β's conditions by centred coefficients."""
    cdef int j
    for j in range(ridge.qr.size - 1, -1, -1):
        contrast[j] = (contrast[j] - ridge.origin[j] * contrast[0]) / ridge.sizes[j]
    qr_pseudo_inverse_row(&ridge.qr, contrast, out)
    for j in range(ridge.qr.size):
        out[j] /= ridge.sizes[j]
