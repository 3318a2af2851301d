# The blend from end to end: the donors' pool, the targets, and the seven steps.

cdef Matrix *centred(Heap *heap, Matrix *values, Index n_pre, double *means) except NULL nogil:
    """Each row less its earlier mean. A row that varies by rounding alone is zero there."""
    cdef Matrix *series = matrix(heap, values.rows, values.columns)
    cdef Index i, t
    cdef double low, high
    cdef double *given
    cdef double *out
    for i in range(values.rows):
        given, out = row(values, i), row(series, i)
        means[i], low, high = mean(n_pre, given), given[0], given[0]
        rescale(values.columns, given, 1, -given[0], out)
        rescale(values.columns, out, 1, -mean(n_pre, out), out)
        for t in range(n_pre):
            low, high = min(low, given[t]), max(high, given[t])
        if high - low <= 1e-13 * max(high, -low):
            clear(out, n_pre)
    return series


cdef void to_pool_unit(Pool *pool, Matrix *series, double *means) noexcept nogil:
    """The means become levels."""
    cdef Index i
    for i in range(series.rows * series.columns):
        series.at[i] /= pool.unit
    for i in range(series.rows):
        means[i] = (means[i] - pool.origin) / pool.unit


cdef int prepare_pool(Heap *heap, Settings *settings, Matrix *donors, Matrix *covariates,
                      bint has_rare_events, Pool *pool) except -1 nogil:
    cdef Index i, t, n = donors.rows, n_pre = settings.n_pre, n_negative = 0, n_positive = 0
    cdef double *levels = zeros(heap, n)
    pool.settings, pool.n, pool.has_rare_events = settings, n, has_rare_events
    pool.series, pool.unit = centred(heap, donors, n_pre, levels), 0
    pool.earlier = first_columns(heap, pool.series, n_pre)
    for i in range(n):
        for t in range(n_pre):
            pool.unit += fabs(row(pool.series, i)[t])
            n_negative += row(donors, i)[t] < 0
            n_positive += row(donors, i)[t] > 0
    pool.unit /= n * n_pre
    pool.origin = median(n, copy_of(heap, column(heap, levels, n)).at)
    pool.has_percentages = not settings.on_logs and (
        <double> min(n_negative, n_positive) / (n * n_pre) <= settings.tuning.OTHER_SIGN
    )
    to_pool_unit(pool, pool.series, levels)
    prepare_views(heap, pool, levels)
    prepare_contrasts(heap, pool)
    prepare_traits(heap, pool, levels)
    prepare_precision(heap, pool)
    prepare_proxies(heap, pool)
    pool.covariates = NULL
    if covariates.rows:
        prepare_covariates(heap, pool, covariates)
    return 0


cdef int prepare_targets(Heap *heap, Pool *pool, Matrix *outcomes, const Py_ssize_t *own,
                         Targets *targets) except -1 nogil:
    cdef Index i, count = outcomes.rows, n_pre = pool.settings.n_pre
    cdef Index n_covariates = pool.covariates.series.rows if pool.covariates else 0
    targets.pool, targets.count, targets.own = pool, count, own
    targets.levels, targets.motions = zeros(heap, count), zeros(heap, count)
    targets.series = centred(heap, outcomes, n_pre, targets.levels)
    targets.earlier = first_columns(heap, targets.series, n_pre)
    to_pool_unit(pool, targets.series, targets.levels)
    targets.slopes = matrix(heap, count, n_covariates)
    targets.slope_covariances = matrix(heap, count, n_covariates * n_covariates)
    if n_covariates:
        remove_covariates(heap, targets)
    cdef double *differences = zeros(heap, n_pre)
    for i in range(count):
        subtract(n_pre - 1, row(targets.series, i) + 1, 1, row(targets.series, i), differences)
        targets.motions[i] = centre(n_pre - 1, differences)
    return 0


cdef int prepare_fits(Heap *heap, Targets *targets, Fits *fits) except -1 nogil:
    cdef Pool *pool = targets.pool
    cdef Index k, count = targets.count, n = pool.n, n_members = pool.settings.n_members
    fits.pool, fits.targets, fits.count, fits.n_removed = pool, targets, count, 0
    fits.member_traits = matrix(heap, count * n_members, pool.traits.rows)
    fits.member_shares = matrix(heap, count, n_members)
    fits.move_shares = matrix(heap, count, KINDS if pool.has_percentages else 2)
    fits.period_shares = matrix(heap, count, CANDIDATES)
    fits.correction_shares = matrix(heap, count, 2)
    fits.weights, fits.corrected = matrix(heap, count, n), matrix(heap, count, n)
    fits.contrasts, fits.changes = matrix(heap, count, pool.series.columns), matrix(heap, count, n)
    for k in range(MOVES + 1):
        fits.removed[k] = matrix(heap, count, n)
    fits.gaps, fits.noises = matrix(heap, count, pool.series.columns), zeros(heap, count)
    fits.variances, fits.corrected_variances = zeros(heap, count), zeros(heap, count)
    fits.convex_misfits, fits.unlikeness = zeros(heap, count), zeros(heap, count)
    fits.scales = zeros(heap, count)
    return 0


cdef int blend(Heap *heap, Targets *targets, Matrix *members, Matrix *usual, Index n_placebos,
               Fits *fits) except -1 nogil:
    """Placebos go through each step together, and fill `usual` for the treated units."""
    prepare_fits(heap, targets, fits)
    fits.members, fits.usual = members, usual
    fits.n_placebos = n_placebos - (targets.own != NULL)
    cdef Heap start = heap[0]
    weigh_units(heap, fits)
    cancel_shared_moves(heap, fits)
    free_since(heap, start)
    weigh_periods(heap, fits)
    correct(heap, fits)
    free_since(heap, start)
    if n_placebos and not fits.pool.has_rare_events:  # there every event would pass for an outlier
        bound_outliers(heap, fits)
    share_correction(heap, fits)
    if fits.pool.covariates and not targets.own:
        add_slopes_variance(heap, fits)
    find_scales(heap, fits)
    free_since(heap, start)
    return 0
