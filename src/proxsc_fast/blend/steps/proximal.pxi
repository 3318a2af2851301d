# Step 4, the proximal correction: every donor serves as a proxy for all the others.
#
# Noise in the donors pulls any least-squares fit towards the typical donor. The right weights leave
# a gap that is uncorrelated with every donor, but for that donor's own noise. With each donor in
# units of its noise, and A their covariance less the identity, those conditions read
# A w = cov(donors, target). We move given weights towards a solution by a ridge step.

cdef int find_donor_noises(Heap *heap, Pool *pool) except -1 nogil:
    """σ: the residual of each donor's ridge regression on the others, less their own noise."""
    cdef Index i, k, n = pool.n, n_pre = pool.settings.n_pre, rank = min(n, n_pre)
    cdef Matrix *series = copy_of(heap, pool.earlier)
    cdef double *lengths = zeros(heap, n)
    for i in range(n):
        lengths[i] = sqrt(sum_of_squares(series, i))
        multiply(n_pre, row(series, i), 1 / lengths[i])
    cdef Components components
    principal_components(heap, series, &components)

    # A first pass finds how large the noise is, which the ridge should follow.
    cdef double ridge = pool.settings.tuning.NOISE_RIDGE * n / n_pre
    cdef Matrix *loadings = ridge_loadings(heap, &components, ridge)
    cdef double *variances = zeros(heap, n)
    for i in range(n):
        variances[i] = ridge / (1 - sum_of_squares(loadings, i))
    ridge *= median(n, variances)
    loadings = ridge_loadings(heap, &components, ridge)

    cdef double fitted, squares, inflation, freedom = n_pre - 1
    for k in range(rank):
        fitted = components.values[k] / (components.values[k] + ridge)
        freedom -= fitted * (2 - fitted) * (n - 1) / n
    freedom = max(freedom, 1)
    cdef Matrix *hat = dots(heap, loadings, loadings)
    for i in range(n):
        squares = 0
        for k in range(rank):
            squares += row(loadings, i)[k] ** 2 / (components.values[k] + ridge)
        variances[i] = squares * (ridge / (1 - row(hat, i)[i])) ** 2 / freedom + 1e-6 / n_pre

    # A residual holds the predictors' noise too, times the squared coefficients. Part of that is
    # chance, which the degrees of freedom have allowed for already.
    cdef double *slopes
    for i in range(n):
        slopes = row(hat, i)
        multiply(n, slopes, 1 / (1 - slopes[i]))
        slopes[i] = 1
        loops.multiply(n, slopes, slopes, 0, 0, slopes)
        inflation = dot(n, slopes, variances) / variances[i] * freedom / (n_pre - 1)
        pool.noises[i] = lengths[i] * sqrt(variances[i] / max(inflation, 1))
    return 0


cdef int prepare_proxies(Heap *heap, Pool *pool) except -1 nogil:
    cdef Index i, n_pre = pool.settings.n_pre
    pool.noises = zeros(heap, pool.n)
    cdef Heap start = heap[0]
    find_donor_noises(heap, pool)
    free_since(heap, start)
    cdef Matrix *series = copy_of(heap, pool.earlier)
    for i in range(pool.n):
        multiply(n_pre, row(series, i), 1 / (pool.noises[i] * sqrt(n_pre)))
    return principal_components(heap, series, &pool.proxies)


cdef Matrix *ridge_step(Heap *heap, Fits *fits, Matrix *rows) except NULL nogil:
    """B times each target's row, from the outcome's units and back to them.

    B = A / (A² + δ²) is the real part of the inverse of A + iδ. To leave a donor out of an inverse
    is a change of rank one, so one set of components serves every placebo.
    """
    cdef Pool *pool = fits.pool
    cdef Matrix *scores = pool.proxies.scores
    cdef Index i, j, k, n = pool.n, rank = scores.columns
    cdef double aspect = <double> n / pool.settings.n_pre
    # Noise alone gives A eigenvalues up to 2 √aspect + aspect, so smaller ones are damped.
    cdef double complex shift = 1j * pool.settings.tuning.DAMPING * (2 * sqrt(aspect) + aspect) - 1
    # The inverse is `rest` times the identity, plus the components under these factors.
    cdef double complex rest = 1 / shift, own_step, own_diagonal, excess = 0
    cdef double complex *factors = <double complex *> zeros(heap, 2 * rank)
    for k in range(rank):
        factors[k] = -rest / (pool.proxies.values[k] + shift)

    cdef Matrix *step = copy_of(heap, rows)
    clear_own(fits, step)
    for i in range(fits.count):
        for j in range(n):
            row(step, i)[j] /= pool.noises[j]
    cdef Matrix *parts = product(heap, step, scores)
    cdef double *own = zeros(heap, rank)
    for i in range(fits.count):
        if fits.targets.own:
            own, own_step, own_diagonal = row(scores, fits.targets.own[i]), 0, rest
            for k in range(rank):
                own_step += factors[k] * (own[k] * row(parts, i)[k])
                own_diagonal += factors[k] * (own[k] * own[k])
            excess = own_step / own_diagonal
        for k in range(rank):
            row(parts, i)[k] = (factors[k] * (row(parts, i)[k] - excess * own[k])).real
    multiply(fits.count * n, step.at, rest.real)
    add_product(step, 1, parts, scores, True)
    clear_own(fits, step)
    for i in range(fits.count):
        for j in range(n):
            row(step, i)[j] /= pool.noises[j]
    return step


cdef int correct(Heap *heap, Fits *fits) except -1 nogil:
    cdef Pool *pool = fits.pool
    cdef Tuning *tuning = &pool.settings.tuning
    cdef Index i, j, n = pool.n, n_pre = pool.settings.n_pre
    cdef Matrix *unmet = dots(heap, first_columns(heap, fits.gaps, n_pre), pool.earlier)
    for i in range(fits.count):
        multiply(n, row(unmet, i), 1.0 / n_pre)
        for j in range(n):
            row(unmet, i)[j] += row(fits.weights, i)[j] * pool.noises[j] ** 2
    subtract(fits.count * n, fits.weights.at, -1, ridge_step(heap, fits, unmet).at,
             fits.corrected.at)

    cdef Matrix *gaps = residuals(heap, fits.targets.earlier, fits.corrected, pool.earlier)
    cdef Matrix *influence = product(heap, ridge_step(heap, fits, fits.changes), pool.earlier)
    cdef Matrix *ratios = matrix(heap, fits.count, 1)
    cdef Matrix *squares = matrix(heap, fits.count, 1)
    cdef double misfit
    for i in range(fits.count):
        misfit = root_mean_square(n_pre, row(gaps, i)) + LEAST * fits.noises[i]
        fits.corrected_variances[i] = (misfit / n_pre) ** 2 * sum_of_squares(influence, i)
        ratios.at[i] = log(fits.convex_misfits[i] / misfit)
        squares.at[i] = ratios.at[i] ** 2

    # The unlikeness is how much worse convex weights fit than these, as a z-score.
    cdef double *usual_ratios = usual(heap, fits, MISFIT_RATIO, ratios).at
    cdef double *usual_squares = usual(heap, fits, MISFIT_RATIO_SQUARE, squares).at
    cdef double variance, inflation = 1 + tuning.FEW_PLACEBOS / max(counted(fits), 1)
    for i in range(fits.count):
        variance = usual_squares[i] - usual_ratios[i] ** 2 + tuning.LEAST_SPREAD ** 2
        fits.unlikeness[i] = max(ratios.at[i] - usual_ratios[i], 0) / sqrt(variance * inflation)
    return 0
