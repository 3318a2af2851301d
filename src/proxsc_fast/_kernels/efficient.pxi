# The efficient weight: the inverse of the long-run covariance of the moments that vary by chance.
#
# Needs: simd, arena, status, linalg, bandwidth, fourier, longrun, span, prewhiten, moments
# Offers: MomentCovariance, choose_window, covariance_allocate, fill_root, load_moments,
#         update_root, variance_along

# Block 2's first moment, L (ψ₀ - 1), has no variance, so its efficient weight is infinite.
# This multiple of the root of block 3's first weight holds ψ₀ at 1 and keeps Ω finite.
cdef double CONSTRAINT = 100
cdef double SINGULAR = 1e-11  # the least ratio of the extreme eigenvalues of the correlations


cdef struct MomentCovariance:
    ModelState *model
    Hac hac
    Index periods
    int count            # the moments, less that one
    double **moments     # a column for every moment, that one included
    double **random      # the others' columns, centred and perhaps prewhitened
    double **spectra
    double *series
    LagWindow *window
    Autoregression *sums
    Whitener *whitener   # NULL without prewhitening
    double *lengths      # of the columns given to it
    double *loadings
    double *sizes
    double *correlations
    double *lower
    double *inverse


cdef int covariance_allocate(MomentCovariance *covariance, Arena arena, ModelState *model,
                             Hac hac) except -1:
    cdef Index n = model.pool.n_pre + model.pool.n_post
    cdef int i, count = model.n_moments - (model.q != NULL)
    covariance.model, covariance.hac, covariance.periods, covariance.count = model, hac, n, count
    covariance.moments, covariance.random = arena.columns(model.n_moments, n), arena.pointers(count)
    for i in range(count):
        covariance.random[i] = covariance.moments[moment_at(model, i)]
    covariance.spectra = arena.columns(count, padded_length(2 * n))
    covariance.series, covariance.window = arena.doubles(n), window_allocate(arena, n)
    covariance.sums = <Autoregression *> arena.allocate(count * sizeof(Autoregression))
    if hac.prewhite:
        covariance.whitener = whitener_allocate(arena, arena.columns(count, n), count, n,
                                                hac.prewhite)
    covariance.lengths, covariance.loadings = arena.doubles(count), arena.doubles(count)
    covariance.sizes, covariance.correlations = arena.doubles(count), arena.doubles(count * count)
    covariance.lower = arena.doubles(count * count)
    covariance.inverse = arena.doubles(count * count)
    return 0


cdef inline int moment_at(ModelState *model, int i) noexcept nogil:
    """The place in the stack of the i-th moment that varies by chance."""
    return i + (model.q != NULL and i >= model.block2)


cdef Status load_moments(MomentCovariance *covariance) noexcept nogil:
    """Centre the moments at the model's θ, and fit the VAR if there is one."""
    cdef ModelState *model = covariance.model
    cdef Whitener *whitener = covariance.whitener
    cdef Index first, n, t, periods = covariance.periods
    cdef double mean, check = 0
    cdef double *column
    cdef int i, side
    write_moments(model, covariance.moments)
    for side in range(2):
        first, n = side * model.pool.n_pre, model.parts[side].stop - model.parts[side].first
        for i in range(model.parts[side].count):
            column = covariance.moments[model.parts[side].rows[i]]
            mean = loops.sum(n, column + first) / periods
            check += mean
            rescale(n, column + first, 1, -mean, column + first)
            column += 0 if side else n
            for t in range(periods - n):
                column[t] = -mean
    if not isfinite(check):
        return SINGULAR_COVARIANCE
    if not whitener:
        return CONVERGED
    for i in range(covariance.count):
        copy(whitener.span.columns[i], covariance.random[i], periods)
        covariance.lengths[i] = normalise(periods, whitener.span.columns[i])
    return fit_whitener(whitener, periods, covariance.count)


cdef void whiten_moments(MomentCovariance *covariance, bint recolour) noexcept nogil:
    cdef int i
    for i in range(covariance.count if covariance.whitener else 0):
        clear(covariance.loadings, covariance.count)
        covariance.loadings[i] = covariance.lengths[i]
        whiten(covariance.whitener, covariance.loadings, recolour, covariance.random[i])


cdef void choose_window(MomentCovariance *covariance) noexcept nogil:
    """After `load_moments`, and once only, so that the objective is smooth and can settle."""
    cdef Hac hac = covariance.hac
    cdef Index n = covariance.periods - hac.prewhite
    if hac.rule != FIXED:
        whiten_moments(covariance, False)
    hac.bandwidth = bandwidth_of(hac, covariance.random, covariance.count, n, covariance.sums,
                                 covariance.series)
    set_kernel(covariance.window, hac.kernel, hac.bandwidth, n, covariance.count)


cdef Status variance_along(MomentCovariance *covariance, const double *pull,
                           double *variance) noexcept nogil:
    """At the model's θ: the long-run variance of one combination of the stack."""
    cdef ModelState *model = covariance.model
    cdef Index n = covariance.periods
    cdef double *series = covariance.series
    cdef Status status
    cdef int i
    if covariance.whitener:
        status = load_moments(covariance)
        if status != CONVERGED:
            return status
        for i in range(covariance.count):
            covariance.loadings[i] = pull[moment_at(model, i)] * covariance.lengths[i]
        whiten(covariance.whitener, covariance.loadings, True, series)
    else:
        combine_moments(model, pull, model.block2 if model.q else -1, series)
        rescale(n, series, 1, -loops.sum(n, series) / n, series)
    variance[0] = scalar_meat(covariance.window, series) / n
    return CONVERGED


cdef bint is_singular(MomentCovariance *covariance) noexcept nogil:
    """With the inverse of the correlations' Cholesky factor in place. Uses up the correlations."""
    cdef int n = covariance.count
    cdef double trace = short_dot(n * n, covariance.inverse, covariance.inverse)
    if n * trace * SINGULAR < 1:  # the traces bound the largest eigenvalues
        return False
    product(n, n, n, covariance.inverse, True, covariance.inverse, covariance.lower)
    rescale(n * n, covariance.lower, -1 / trace, 0, covariance.lower)
    rescale(n * n, covariance.correlations, -1, 0, covariance.correlations)
    return not (smallest_eigenvalue(n, covariance.correlations) * trace
                * smallest_eigenvalue(n, covariance.lower) * SINGULAR < 1)


cdef Status fill_root(MomentCovariance *covariance, double *root) noexcept nogil:
    """After `load_moments`: C in Ω = C'C. It is left alone if the covariance is singular."""
    cdef ModelState *model = covariance.model
    cdef int i, j, n = covariance.count, m = model.n_moments
    cdef double *sizes = covariance.sizes
    cdef double square = 0
    whiten_moments(covariance, True)
    fill_meat(covariance.window, covariance.random, n, covariance.spectra, covariance.correlations)
    for i in range(n):
        sizes[i] = 1 / sqrt(covariance.correlations[i * n + i])
    for i in range(n):
        for j in range(n):
            covariance.correlations[i * n + j] *= sizes[i] * sizes[j]
            covariance.inverse[i * n + j] = i == j
    copy(covariance.lower, covariance.correlations, n * n)
    if cholesky(n, covariance.lower, 0) < n:
        return SINGULAR_COVARIANCE
    for j in range(n):
        forward_solve(n, covariance.lower, covariance.inverse + j, n)
    if is_singular(covariance):
        return SINGULAR_COVARIANCE
    clear(root, m * m)
    for i in range(n):
        for j in range(i + 1):
            root[moment_at(model, i) * m + moment_at(model, j)] = (
                covariance.inverse[i * n + j] * sizes[j] * sqrt(<double> covariance.periods)
            )
    if model.q:
        for i in range(m):
            square += root[i * m + model.block3] ** 2
        root[model.block2 * (m + 1)] = CONSTRAINT * sqrt(square)
    return CONVERGED


cdef Status update_root(MomentCovariance *covariance, double *root) noexcept nogil:
    cdef Status status = load_moments(covariance)
    return fill_root(covariance, root) if status == CONVERGED else status
