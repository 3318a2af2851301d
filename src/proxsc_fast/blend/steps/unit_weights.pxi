# Step 1: members share by their placebo errors, and by their misfit for the target.

cdef enum:
    TARGETS_AT_ONCE = 32  # whose members' gaps are held together


cdef Matrix *member_misfits(Heap *heap, Fits *fits) except NULL nogil:
    cdef Index i, j, first = 0, n_members = fits.pool.settings.n_members
    cdef Index count, n_pre = fits.pool.settings.n_pre
    cdef Matrix *misfits = matrix(heap, fits.count, n_members)
    cdef Heap start = heap[0]
    cdef Matrix *some
    cdef Matrix *paths
    while first < fits.count:
        count = min(<Index> TARGETS_AT_ONCE, fits.count - first)
        some = some_rows(heap, fits.members, first * n_members, count * n_members)
        paths = product(heap, some, fits.pool.earlier)
        for j in range(paths.rows):
            i = first + j // n_members
            add_multiple(n_pre, row(paths, j), -1, row(fits.targets.earlier, i))
            row(misfits, first)[j] = root_mean_square(n_pre, row(paths, j)) + LEAST * fits.noises[i]
        free_since(heap, start)
        first += count
    return misfits


cdef void average_members(Fits *fits) noexcept nogil:
    """Set the weights to the members' mean under their shares."""
    cdef Index i, n = fits.pool.n, n_members = fits.pool.settings.n_members
    clear(fits.weights.at, fits.count * n)
    for i in range(fits.count):
        loops.add_product(1, n_members, n, row(fits.member_shares, i), 0, 1,
                          row(fits.members, i * n_members), row(fits.weights, i))


cdef Matrix *member_estimates(Heap *heap, Fits *fits) except NULL nogil:
    """Targets by members, under the mean of the candidate period weights."""
    cdef Index j, n_members = fits.pool.settings.n_members
    cdef Matrix *changes = dots(heap, fits.targets.series, fits.pool.mean_contrast)
    cdef Matrix *estimates = matrix(heap, fits.count, n_members)
    for j in range(fits.count * n_members):
        estimates.at[j] = changes.at[j // n_members] - row(fits.member_traits, j)[2]
    return estimates


cdef int weigh_units(Heap *heap, Fits *fits) except -1 nogil:
    cdef Tuning *tuning = &fits.pool.settings.tuning
    cdef Index i, j, n_members = fits.pool.settings.n_members
    fill(fits.count * n_members, fits.member_shares.at, 1.0 / n_members)
    average_members(fits)
    find_noises(heap, fits, MEMBER_NOISE, fits.weights)

    cdef Matrix *misfits = member_misfits(heap, fits)
    for i in range(fits.count):
        fits.convex_misfits[i] = row(misfits, i)[PLAIN_CONVEX]
        for j in range(n_members):
            row(misfits, i)[j] = log(row(misfits, i)[j] / fits.noises[i])
    cdef Matrix *usual_misfits = usual(heap, fits, MEMBER_MISFITS, misfits)

    add_product(fits.member_traits, 1, fits.members, fits.pool.traits, True)
    cdef Matrix *odds = log_odds_of(heap, fits, MEMBER_ERRORS, member_estimates(heap, fits),
                                    tuning.MEMBER_TRUST)
    for i in range(fits.count):
        for j in range(n_members):
            row(odds, i)[j] -= tuning.MISFIT_POWER * (row(misfits, i)[j] - row(usual_misfits, i)[j])
        share_out(n_members, row(odds, i), row(fits.member_shares, i))
    average_members(fits)
    return 0
