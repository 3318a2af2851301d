# Step 7: the final gaps, and a scale from their noise and the variance that extrapolation adds.
#
# A close fit before the date is partly luck, so it does not narrow the interval much. A poor one
# widens it in proportion.

cdef int find_scales(Heap *heap, Fits *fits) except -1 nogil:
    cdef Pool *pool = fits.pool
    cdef Index i, n_pre = pool.settings.n_pre, n_post = pool.settings.n_post
    cdef Matrix *excess = matrix(heap, fits.count, 1)
    cdef Matrix *estimates = matrix(heap, fits.count, 1)
    cdef double *gaps
    find_gaps(fits, fits.weights)
    for i in range(fits.count):
        gaps = row(fits.gaps, i)
        rescale(n_pre + n_post, gaps, 1, dot(n_pre, gaps, row(fits.contrasts, i)), gaps)
        estimates.at[i] = dot(n_post, gaps + n_pre, pool.settings.post_weights)
        fits.noises[i] = borrowed_noise(pool, row(fits.weights, i))
        excess.at[i] = log(own_noise(pool, gaps) / fits.noises[i] + LEAST)

    cdef double *usual_excess = usual(heap, fits, OWN_NOISE, excess).at
    cdef double x, power = pool.settings.tuning.SOFT_MAXIMUM
    for i in range(fits.count):
        x = excess.at[i] - usual_excess[i]
        fits.noises[i] *= exp(max(x, 0) + log1p(exp(-power * fabs(x))) / power)
    floor_noises(heap, fits, FINAL_NOISE)

    cdef double *errors = usual_errors(heap, fits, FINAL_ERRORS, estimates).at
    for i in range(fits.count):
        # The errors' standard deviation, were they normal, puts V in units of the noise.
        x = sqrt(pi / 2) * errors[i] + LEAST
        fits.scales[i] = sqrt(fits.noises[i] ** 2 + fits.variances[i] / x ** 2)
    return 0
