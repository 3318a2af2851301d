# What is usual among the placebos other than the target, and how errors become shares.

cdef enum Quantity:  # the rows of `Fits.usual`
    MEMBER_ERRORS, MOVE_ERRORS, PERIOD_ERRORS, CORRECTION_ERRORS, FINAL_ERRORS
    CORRECTION_SQUARE, MISFIT_RATIO_SQUARE
    MEMBER_MISFITS, MISFIT_RATIO, OWN_NOISE  # these are logarithms
    MEMBER_NOISE, PERIOD_NOISE, FINAL_NOISE  # these are medians, over each unit's motion
    QUANTITIES


cdef inline Index counted(Fits *fits) noexcept nogil:
    """The manual's n."""
    return min(fits.n_placebos, fits.pool.settings.tuning.MOST_COUNTED)


cdef Matrix *usual(Heap *heap, Fits *fits, Quantity quantity, Matrix *values) except NULL nogil:
    """`values` has a row for each target. Without placebos a size is 1, and its logarithm 0."""
    cdef Matrix *means = matrix(heap, values.rows, values.columns)
    cdef double *overall = row(fits.usual, quantity)
    cdef Index i, j
    cdef double total
    for j in range(values.columns):
        if not fits.targets.own:
            row(means, 0)[j] = overall[j] if fits.n_placebos else quantity < MEMBER_MISFITS
            continue
        # Those before plus those after, since the total less a wild one would have no digits.
        total = 0
        for i in range(fits.count):
            row(means, i)[j] = total
            total += row(values, i)[j]
        overall[j], total = total / fits.count, 0
        for i in range(fits.count - 1, -1, -1):
            row(means, i)[j] = (row(means, i)[j] + total) / fits.n_placebos
            total += row(values, i)[j]
    return means


cdef Matrix *usual_errors(Heap *heap, Fits *fits, Quantity quantity,
                          Matrix *estimates) except NULL nogil:
    """The usual |estimate| / noise of each option."""
    cdef Matrix *errors = matrix(heap, estimates.rows, estimates.columns)
    cdef Index i, j
    for i in range(errors.rows):
        for j in range(errors.columns):
            row(errors, i)[j] = fabs(row(estimates, i)[j]) / fits.noises[i]
    return usual(heap, fits, quantity, errors)


cdef Matrix *log_odds_of(Heap *heap, Fits *fits, Quantity quantity, Matrix *estimates,
                         double trust) except NULL nogil:
    """Each option's log likelihood, were the placebos' errors Laplace, times `trust`."""
    cdef Matrix *odds = usual_errors(heap, fits, quantity, estimates)
    cdef Index i
    for i in range(odds.rows * odds.columns):
        odds.at[i] = -trust * counted(fits) * log(odds.at[i] + LEAST)
    return odds


cdef void share_out(Index n, const double *log_odds, double *shares) noexcept nogil:
    cdef Index j
    cdef double best = log_odds[0]
    for j in range(n):
        best = max(best, log_odds[j])
    for j in range(n):
        shares[j] = exp(log_odds[j] - best)
    normalise(n, shares)


cdef double own_noise(Pool *pool, const double *gaps) noexcept nogil:
    return sqrt(weighted_variance(pool.settings.n_pre, pool.settings.recent, gaps))


cdef double borrowed_noise(Pool *pool, const double *weights) noexcept nogil:
    cdef Index j
    cdef double total = 0
    for j in range(pool.n):
        total += fabs(weights[j]) * pool.noises[j]
    return total


cdef int floor_noises(Heap *heap, Fits *fits, Quantity quantity) except -1 nogil:
    """No noise falls far below what is usual for a unit that changes so much.

    Near copies fit each other too well, and the least drift between them would swamp the rest.
    """
    cdef double *motions = fits.targets.motions
    cdef double *ratios = zeros(heap, fits.count)
    cdef Index i
    if fits.targets.own:
        for i in range(fits.count):
            ratios[i] = fits.noises[i] / max(motions[i], LEAST * fits.noises[i])
        row(fits.usual, quantity)[0] = median(fits.count, ratios)
    cdef double least = fits.pool.settings.tuning.LEAST_OF_USUAL * row(fits.usual, quantity)[0]
    for i in range(fits.count):
        fits.noises[i] = max(fits.noises[i], least * motions[i])
    return 0


cdef int find_noises(Heap *heap, Fits *fits, Quantity quantity, Matrix *weights) except -1 nogil:
    """Set the targets' gaps and noises to those of these weights."""
    cdef Pool *pool = fits.pool
    cdef Index i
    find_gaps(fits, weights)
    for i in range(fits.count):
        fits.noises[i] = hypot(own_noise(pool, row(fits.gaps, i)),
                               borrowed_noise(pool, row(weights, i)))
    return floor_noises(heap, fits, quantity)


cdef void find_gaps(Fits *fits, Matrix *weights) noexcept nogil:
    copy(fits.gaps.at, fits.targets.series.at, fits.count * fits.gaps.columns)
    add_product(fits.gaps, -1, weights, fits.pool.series)
