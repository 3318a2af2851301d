# Step 3: which gaps before the date stand for the gap after it.

cdef double *variogram(Heap *heap, Matrix *earlier, Index n_lags) except NULL nogil:
    """Half the variance of a change over 0, 1, ... periods, where that over one period is 1."""
    cdef Index i, lag, n = earlier.rows, steps = earlier.columns - 1
    cdef Matrix *changes = matrix(heap, n, steps)
    cdef double *shared = zeros(heap, steps)
    cdef double *covariances = zeros(heap, n_lags)
    cdef double *values = zeros(heap, n_lags)
    cdef double *own
    for i in range(n):
        subtract(steps, row(earlier, i) + 1, 1, row(earlier, i), row(changes, i))
        multiply(steps, row(changes, i), 1 / root_mean_square(steps + 1, row(earlier, i)))
        add_multiple(steps, shared, 1.0 / n, row(changes, i))
    # The floor silences donors that differ from the rest by rounding alone.
    cdef double floor = 1e-10 * root_mean_square(n * steps, changes.at) ** 2
    for i in range(n):
        own = row(changes, i)
        add_multiple(steps, own, -1, shared)
        multiply(steps, own, 1 / sqrt(dot(steps, own, own) / steps + floor))
        for lag in range(min(n_lags, steps)):
            covariances[lag] += dot(steps - lag, own, own + lag)
    # Dividing every lag alike tapers them. That keeps the variogram valid, and lets levels drift.
    multiply(n_lags, covariances, 1.0 / (n * steps))
    cdef double slope = -covariances[0] / 2
    for lag in range(1, n_lags):
        slope += covariances[lag - 1]
        values[lag] = values[lag - 1] + slope
    return values


cdef inline double interpolate(const double *values, double place) noexcept nogil:
    cdef Index below = <Index> place
    return values[below] + (place - below) * (values[below + 1] - values[below])


cdef int learn_period_weights(Heap *heap, Pool *pool, double *weights) except -1 nogil:
    """The best linear forecast (kriging) of a series that moves as the donors' own parts do."""
    cdef Settings *settings = pool.settings
    cdef Index i, j, n = min(settings.n_pre, settings.tuning.MOST_LEARNED)
    cdef double *ages = settings.ages + settings.n_pre - n
    cdef Heap start = heap[0]
    cdef Index n_lags = <Index> (ages[0] + settings.leads[settings.n_post - 1]) + 2
    cdef double *gamma = variogram(heap, pool.earlier, n_lags)
    cdef Matrix *system = matrix(heap, n + 1, n + 1)
    cdef double *ahead = zeros(heap, n + 1)
    for i in range(n):
        for j in range(i):
            row(system, i)[j] = row(system, j)[i] = interpolate(gamma, ages[j] - ages[i])
        row(system, i)[i] = -settings.tuning.NUGGET
        row(system, i)[n] = row(system, n)[i] = 1
        for j in range(settings.n_post):
            ahead[i] += settings.post_weights[j] * interpolate(gamma, ages[i] + settings.leads[j])
    ahead[n] = 1
    cdef int size = n + 1, one = 1, info
    dgesv(&size, &one, system.at, &size, <int *> zeros(heap, size), ahead, &size, &info)
    rescale(n, ahead, NAN if info else 1, 0, weights + settings.n_pre - n)
    free_since(heap, start)
    return 0


cdef int prepare_contrasts(Heap *heap, Pool *pool) except -1 nogil:
    """The candidates, in the order of their labels."""
    cdef Settings *settings = pool.settings
    cdef Index t, k, n_pre = settings.n_pre, n_post = settings.n_post
    cdef double lead = dot(n_post, settings.post_weights, settings.leads)
    pool.contrasts = matrix(heap, CANDIDATES, n_pre + n_post)
    pool.mean_contrast = matrix(heap, 1, n_pre + n_post)
    for t in range(n_pre):
        row(pool.contrasts, 0)[t] = 1
        row(pool.contrasts, 1)[t] = 1 / (settings.ages[t] + settings.leads[0])
        row(pool.contrasts, 2)[t] = exp(-settings.ages[t] / (settings.tuning.LAST_FEW * lead))
    row(pool.contrasts, 3)[n_pre - 1] = 1
    learn_period_weights(heap, pool, row(pool.contrasts, 4))
    cdef double *contrast
    for k in range(CANDIDATES):
        contrast = row(pool.contrasts, k)
        multiply(n_pre, contrast, -1 / loops.sum(n_pre, contrast))
        copy(contrast + n_pre, settings.post_weights, n_post)
        add_multiple(n_pre + n_post, pool.mean_contrast.at, 1.0 / CANDIDATES, contrast)
    return 0


cdef int weigh_periods(Heap *heap, Fits *fits) except -1 nogil:
    cdef Pool *pool = fits.pool
    cdef Index i
    find_noises(heap, fits, PERIOD_NOISE, fits.weights)
    cdef Matrix *estimates = dots(heap, fits.gaps, pool.contrasts)
    cdef Matrix *odds = log_odds_of(heap, fits, PERIOD_ERRORS, estimates,
                                    pool.settings.tuning.PERIOD_TRUST)
    for i in range(fits.count):
        share_out(CANDIDATES, row(odds, i), row(fits.period_shares, i))
    add_product(fits.contrasts, 1, fits.period_shares, pool.contrasts)
    add_product(fits.changes, 1, fits.contrasts, pool.series, True)
    return 0
