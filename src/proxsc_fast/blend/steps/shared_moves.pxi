# Step 2: a move that all units share at the date, be it a step, a percentage or both.
#
# A history without such moves cannot show whether given weights cancel them. A step cancels where
# the weights sum to one, and a percentage where the weighted donors have the target's level. Either
# can be brought about by the change of weights that adds the least variance, as in kriging.

cdef struct Moves:  # for one target
    double *pulls[MOVES]  # Pe
    double information[MOVES]
    double sizes[MOVES]
    double imbalances[MOVES]  # of the members' weighted mean
    double overlap  # the projection of a percentage's exposure on a step's
    double log_evidence[KINDS]


cdef inline bint cancels(Index kind, Index move) noexcept nogil:
    """The last kind cancels the step, and the rest of the percentage."""
    return kind == move + 1 or (kind == KINDS - 1 and move == 0)


cdef double percentage_exposure(Pool *pool, const double *series, double level) noexcept nogil:
    return dot(pool.settings.n_pre, series, pool.settings.recent) + level + pool.origin / pool.unit


cdef int prepare_traits(Heap *heap, Pool *pool, double *levels) except -1 nogil:
    cdef Index i
    pool.traits = matrix(heap, 3, pool.n)
    fill(pool.n, row(pool.traits, 0), 1)
    for i in range(pool.n if pool.has_percentages else 0):
        row(pool.traits, 1)[i] = percentage_exposure(pool, row(pool.series, i), levels[i])
    copy(row(pool.traits, 2), dots(heap, pool.mean_contrast, pool.series).at, pool.n)
    return 0


cdef double log_evidence(Tuning *tuning, double without, double within,
                         Index freedom) noexcept nogil:
    cdef double f_statistic = max(freedom, 0) * max(without / within - 1, 0)
    return tuning.F_POWER * log1p(f_statistic) - tuning.LOG_ODDS_AGAINST_MOVE


cdef void measure_moves(Pool *pool, Index n_donors, Moves *m) noexcept nogil:
    """`m.pulls` comes as P times the three traits. The last gives way to the third move's."""
    cdef Tuning *tuning = &pool.settings.tuning
    cdef Index move, kind, n = pool.n, n_moves = MOVES if pool.has_percentages else 1
    cdef double *changes = row(pool.traits, 2)
    cdef double total = dot(n, m.pulls[2], changes), both
    cdef double left[KINDS]
    for move in range(2):
        m.information[move] = dot(n, m.pulls[move], row(pool.traits, move))
    both = dot(n, m.pulls[0], row(pool.traits, 1))
    m.overlap = both / m.information[0]
    subtract(n, m.pulls[1], m.overlap, m.pulls[0], m.pulls[2])
    m.information[2] = m.information[1] - m.overlap * both
    for move in range(n_moves):
        m.information[move] = max(m.information[move], DBL_MIN)
    m.information[2] += tuning.LEAST_INFORMATION * m.information[1]
    for move in range(n_moves):
        m.sizes[move] = dot(n, m.pulls[move], changes) / m.information[move]

    for kind in range(KINDS):
        left[kind] = total
        for move in range(n_moves):
            left[kind] -= cancels(kind, move) * m.sizes[move] ** 2 * m.information[move]
        left[kind] = max(left[kind], 0) + LEAST ** 2 * (1 + total)
    for kind in range(1, 3):
        m.log_evidence[kind] = log_evidence(tuning, left[0], left[kind], n_donors - 1)
    m.log_evidence[3] = max(m.log_evidence[1], m.log_evidence[2]) + log_evidence(
        tuning, min(left[1], left[2]), left[3], n_donors - 2
    )


cdef int cancel_shared_moves(Heap *heap, Fits *fits) except -1 nogil:
    cdef Pool *pool = fits.pool
    cdef Targets *targets = fits.targets
    cdef Index i, j, kind, move, n = pool.n, n_members = pool.settings.n_members
    cdef Index n_kinds = fits.move_shares.columns, n_moves = n_kinds - 1
    cdef Moves *moves = <Moves *> records(heap, fits.count, sizeof(Moves))
    cdef Moves *m
    cdef Matrix *rows = matrix(heap, fits.count, n)
    cdef Matrix *pulls
    if targets.own:
        leave_placebos_out(heap, fits)
    for j in range(3):
        for i in range(fits.count):
            copy(row(rows, i), row(pool.traits, j), n)
        pulls = times_precision(heap, fits, rows)
        for i in range(fits.count):
            moves[i].pulls[j] = row(pulls, i)

    # Each member's estimate under each kind, and their means under the members' shares.
    cdef Matrix *plain = member_estimates(heap, fits)
    cdef Matrix *each = matrix(heap, fits.count, n_members * n_kinds)
    cdef Matrix *estimates = matrix(heap, fits.count, n_kinds)
    cdef double imbalances[MOVES]
    cdef double exposure, estimate, share
    for i in range(fits.count):
        m = moves + i
        measure_moves(pool, n - (targets.own != NULL), m)
        exposure = percentage_exposure(pool, row(targets.series, i), targets.levels[i])
        for j in range(n_members):
            share = row(fits.member_shares, i)[j]
            imbalances[0] = 1 - row(fits.member_traits, i * n_members + j)[0]
            imbalances[1] = exposure - row(fits.member_traits, i * n_members + j)[1]
            imbalances[2] = imbalances[1] - m.overlap * imbalances[0]
            for move in range(n_moves):
                m.imbalances[move] += share * imbalances[move]
            for kind in range(n_kinds):
                estimate = row(plain, i)[j]
                for move in range(n_moves):
                    estimate -= cancels(kind, move) * imbalances[move] * m.sizes[move]
                row(each, i)[j * n_kinds + kind] = estimate
                row(estimates, i)[kind] += share * estimate

    cdef Matrix *odds = log_odds_of(heap, fits, MOVE_ERRORS, estimates,
                                    pool.settings.tuning.MEMBER_TRUST)
    cdef double *joint = zeros(heap, each.columns)
    cdef double *shares
    for i in range(fits.count):
        m, shares = moves + i, row(fits.move_shares, i)
        add_multiple(n_kinds, row(odds, i), 1, m.log_evidence)
        share_out(n_kinds, row(odds, i), shares)
        for j in range(n_members):
            for kind in range(n_kinds):
                joint[j * n_kinds + kind] = row(fits.member_shares, i)[j] * shares[kind]
        fits.variances[i] = weighted_variance(each.columns, joint, row(each, i))
        for move in range(n_moves):
            share = 0
            for kind in range(n_kinds):
                share += cancels(kind, move) * shares[kind]
            add_multiple(n, row(fits.weights, i), share * m.imbalances[move] / m.information[move],
                         m.pulls[move])
            rescale(n, m.pulls[move], sqrt(share) / sqrt(m.information[move]), 0,
                    row(fits.removed[fits.n_removed + move], i))
    fits.n_removed += n_moves
    return 0
