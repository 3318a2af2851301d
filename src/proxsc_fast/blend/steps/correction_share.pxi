# Step 6: the correction's share, and with it the final weights and their variance V.

cdef int share_correction(Heap *heap, Fits *fits) except -1 nogil:
    cdef Tuning *tuning = &fits.pool.settings.tuning
    cdef Index i, n = fits.pool.n, n_periods = fits.gaps.columns
    cdef Matrix *estimates = matrix(heap, fits.count, 2)
    cdef Matrix *squares = matrix(heap, fits.count, 1)  # D
    cdef double change, surprise
    cdef double *shares
    for i in range(fits.count):
        change = dot(n_periods, row(fits.targets.series, i), row(fits.contrasts, i))
        row(estimates, i)[0] = change - dot(n, row(fits.weights, i), row(fits.changes, i))
        row(estimates, i)[1] = change - dot(n, row(fits.corrected, i), row(fits.changes, i))
        squares.at[i] = ((row(estimates, i)[1] - row(estimates, i)[0]) / fits.noises[i]) ** 2

    cdef double *usual_squares = usual(heap, fits, CORRECTION_SQUARE, squares).at
    cdef Matrix *odds = log_odds_of(heap, fits, CORRECTION_ERRORS, estimates, 1)
    for i in range(fits.count):
        surprise = squares.at[i] / (usual_squares[i] + LEAST ** 2)
        row(odds, i)[1] += (
            log1p(surprise) - tuning.LOG_ODDS_AGAINST_CORRECTION
            + tuning.UNLIKENESS_POWER * log1p(fits.unlikeness[i] ** 2 / tuning.UNLIKENESS_DEGREES)
        )
        if not fits.n_placebos:
            row(odds, i)[1] = -INFINITY
        shares = row(fits.correction_shares, i)
        share_out(2, row(odds, i), shares)
        multiply(n, row(fits.weights, i), shares[0])
        add_multiple(n, row(fits.weights, i), shares[1], row(fits.corrected, i))
        fits.variances[i] = (
            shares[0] * fits.variances[i] + shares[1] * fits.corrected_variances[i]
            + weighted_variance(2, shares, row(estimates, i))
        )
    return 0
