# How much of a target the covariates explain, beyond what the donors do.

cdef Matrix *left_by_donors(Heap *heap, Covariates *covariates, Matrix *rows) except NULL nogil:
    cdef Matrix *left = copy_of(heap, rows)
    add_product(left, -1, product(heap, rows, covariates.loadings), covariates.loadings, True)
    return left


cdef int prepare_covariates(Heap *heap, Pool *pool, Matrix *values) except -1 nogil:
    cdef Whitening *whitening = pool.settings.whitenings + pool.settings.n_views
    cdef Index i, j, n_pre = pool.settings.n_pre
    cdef Covariates *c = <Covariates *> records(heap, 1, sizeof(Covariates))
    pool.covariates, c.series = c, centred(heap, values, n_pre, zeros(heap, values.rows))
    c.white = whitened(heap, whitening, first_columns(heap, c.series, n_pre))
    c.donors, c.lengths = whitened(heap, whitening, pool.earlier), zeros(heap, values.rows)
    cdef double ridge = pool.settings.tuning.COVARIATE_RIDGE * pool.n / n_pre
    cdef double *sizes = zeros(heap, pool.n)
    for i in range(pool.n):
        sizes[i] = sqrt(ridge * sum_of_squares(c.donors, i))
        multiply(n_pre, row(c.donors, i), 1 / sizes[i])
    cdef Components components
    principal_components(heap, transposed(heap, c.donors), &components)
    c.loadings = ridge_loadings(heap, &components, 1)
    cdef Matrix *on_donors = dots(heap, left_by_donors(heap, c, c.white), c.donors)
    for j in range(values.rows):
        for i in range(pool.n):
            row(on_donors, j)[i] /= sizes[i]
        c.lengths[j] = sqrt(sum_of_squares(c.white, j))
        multiply(n_pre, row(c.white, j), 1 / c.lengths[j])
    c.unforeseen = residuals(heap, c.series, on_donors, pool.series)
    return 0


cdef int posterior(Heap *heap, Pool *pool, Matrix *zz, Matrix *zy, double yy, double *means,
                   double *covariances) except -1 nogil:
    """Of the slopes, from the products of what the donors leave of covariates z and target y.

    Their prior variance is averaged over by its marginal likelihood, so covariates that do not help
    get next to no weight.
    """
    cdef Settings *settings = pool.settings
    cdef Index j, k, p, count = zz.rows, n_priors = settings.n_priors, freedom = settings.n_pre - 1
    cdef double *values = zeros(heap, count)
    diagonalise(heap, zz, values)
    cdef double *pulls = dots(heap, zy, zz).at
    cdef Matrix *slopes = matrix(heap, n_priors, count)  # along the eigenvectors
    cdef Matrix *variances = matrix(heap, n_priors, count)
    cdef Matrix *chances = matrix(heap, 1, n_priors)
    cdef double prior, unexplained
    for p in range(n_priors):
        prior = settings.covariate_priors[p] / count
        for j in range(count):
            row(variances, p)[j] = prior / (1 + prior * values[j])
            row(slopes, p)[j] = row(variances, p)[j] * pulls[j]
            chances.at[p] -= log1p(prior * values[j]) / 2
        unexplained = 1 - dot(count, row(slopes, p), pulls) / (yy if yy > 0 else 1)
        chances.at[p] -= freedom * log(max(unexplained, 1e-12)) / 2
        multiply(count, row(variances, p), max(unexplained, 0) * yy / freedom)
    share_out(n_priors, chances.at, chances.at)

    # The variance within each prior, and that between the priors.
    cdef Matrix *slope = product(heap, chances, slopes)
    for p in range(n_priors):
        add_multiple(count, row(slopes, p), -1, slope.at)
        multiply(count, row(slopes, p), sqrt(chances.at[p]))
    cdef Matrix *spread = product(heap, transposed(heap, slopes), slopes)
    cdef double *within = product(heap, chances, variances).at
    for j in range(count):
        row(spread, j)[j] += within[j]
        for k in range(count):
            row(zz, j)[k] /= pool.covariates.lengths[k]
    copy(means, product(heap, slope, zz).at, count)
    copy(covariances, product(heap, transposed(heap, zz), product(heap, spread, zz)).at,
         count * count)
    return 0


cdef int remove_covariates(Heap *heap, Targets *targets) except -1 nogil:
    """The covariates' slopes come from one ridge regression with the donors."""
    cdef Pool *pool = targets.pool
    cdef Covariates *c = pool.covariates
    cdef Index i, j, count = c.white.rows, n_pre = pool.settings.n_pre
    cdef Heap start = heap[0]
    cdef Matrix *y = whitened(heap, pool.settings.whitenings + pool.settings.n_views,
                              targets.earlier)
    cdef Matrix *left = left_by_donors(heap, c, y)
    cdef Matrix *shared = dots(heap, left_by_donors(heap, c, c.white), c.white)
    cdef Matrix *zy = dots(heap, left, c.white)
    # Sherman and Morrison's formula takes each placebo out of the donors.
    cdef Matrix *own = matrix(heap, targets.count, n_pre)
    for i in range(targets.count if targets.own else 0):
        copy(row(own, i), row(c.donors, targets.own[i]), n_pre)
    cdef Matrix *back = left_by_donors(heap, c, own)
    for i in range(targets.count):
        multiply(n_pre, row(back, i), 1 / sqrt(1 - dot(n_pre, row(back, i), row(own, i))))
    cdef Matrix *back_z = dots(heap, back, c.white)
    cdef Matrix *zz
    cdef double back_y
    cdef Heap each = heap[0]
    for i in range(targets.count):
        zz, back_y = copy_of(heap, shared), dot(n_pre, row(back, i), row(y, i))
        for j in range(count):
            add_multiple(count, row(zz, j), row(back_z, i)[j], row(back_z, i))
        add_multiple(count, row(zy, i), back_y, row(back_z, i))
        posterior(heap, pool, zz, matrix_at(heap, row(zy, i), 1, count, count),
                  dot(n_pre, row(left, i), row(y, i)) + back_y ** 2,
                  row(targets.slopes, i), row(targets.slope_covariances, i))
        free_since(heap, each)
    add_product(targets.series, -1, targets.slopes, c.series)
    free_since(heap, start)
    return 0


cdef int add_slopes_variance(Heap *heap, Fits *fits) except -1 nogil:
    """Covariates may matter to the treated unit alone, so no placebo shows its slopes' error."""
    cdef Matrix *changes = dots(heap, fits.contrasts, fits.pool.covariates.unforeseen)
    cdef Index j, count = changes.columns
    for j in range(count):
        fits.variances[0] += changes.at[j] * dot(
            count, fits.targets.slope_covariances.at + j * count, changes.at
        )
    return 0
