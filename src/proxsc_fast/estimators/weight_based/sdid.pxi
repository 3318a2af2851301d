# SDID for a treated unit and its placebos.
#
# Each has two problems: for the weights of the units and of the periods. A placebo's products are
# a change of low rank to those of the whole panel, and its period weights start from the panel's.

cdef struct Sdid:
    Index n, n_pre
    Simplex units, periods
    double *histories  # for the treated unit, then each control: earlier values less their mean
    double *contrasts  # for each earlier period: the controls less their later means, centred
    double *unit_products
    double *period_products
    double *step_means  # of each control's changes from period to period
    double *step_squares  # their sums of squares about that mean
    double *sizes  # its largest earlier value
    double *scratch
    char *start


cdef bint products_pay(Index n, Index m) noexcept nogil:
    return n <= min(4 * m + 16, 1000)


cdef Sdid new_sdid(Memory memory, Index n, Index n_pre) except *:
    cdef Sdid s
    s.n, s.n_pre = n, n_pre
    s.units = new_simplex(memory, n, n_pre, products_pay(n, n_pre))
    s.periods = new_simplex(memory, n_pre, n, products_pay(n_pre, n))
    s.histories, s.contrasts = memory.take((n + 1) * n_pre), memory.take(n_pre * n)
    s.unit_products = memory.take((n + 1) * (n + 1)) if s.units.products else NULL
    s.period_products = memory.take(n_pre * n_pre) if s.periods.products else NULL
    s.step_means, s.step_squares, s.sizes = memory.take(n), memory.take(n), memory.take(n)
    s.scratch, s.start = memory.take(n + n_pre), <char *> memory.take(n_pre)
    return s


cdef void all_products(double *rows, Index n, Index m, double *out) noexcept nogil:
    cdef Index i, j
    for i in range(n):
        for j in range(i + 1):
            out[i * n + j] = out[j * n + i] = loops.dot(m, rows + i * m, rows + j * m)


cdef void prepare(Sdid *s, double *rows, Index n_periods, const double *shares) noexcept nogil:
    cdef Index j, t, n = s.n, n_pre = s.n_pre
    cdef double later
    cdef double *row
    for j in range(n + 1):
        copy(s.histories + j * n_pre, rows + j * n_periods, n_pre)
        centre(s.histories + j * n_pre, n_pre)
    for j in range(n):
        row = rows + (j + 1) * n_periods
        later = loops.dot(n_periods - n_pre, shares, row + n_pre)
        for t in range(n_pre):
            s.contrasts[t * n + j] = row[t] - later
        subtract(n_pre - 1, row + 1, row, s.scratch)
        s.step_means[j] = centre(s.scratch, n_pre - 1)
        s.step_squares[j] = loops.dot(n_pre - 1, s.scratch, s.scratch)
        s.sizes[j] = loops.largest(n_pre, row)
        s.units.rows[j], s.units.trial[j] = s.histories + (j + 1) * n_pre, 1.0 / n
    # What all series share leaves their gaps alone, and would cost the products digits.
    loops.combine(0, n_pre, 0, s.units.rows, s.units.trial, n, s.scratch)
    for j in range(n + 1):
        subtract(n_pre, s.histories + j * n_pre, s.scratch, s.histories + j * n_pre)
    for t in range(n_pre):
        centre(s.contrasts + t * n, n)
    if s.unit_products:
        all_products(s.histories, n + 1, n_pre, s.unit_products)
    if s.period_products:
        all_products(s.contrasts, n_pre, n, s.period_products)


cdef double noise_without(Sdid *s, Index placebo) noexcept nogil:
    """The variance of the controls' changes, or zero if it is all rounding.

    Here and below, the placebo -1 is the treated unit.
    """
    cdef Index j, count = s.n - (placebo >= 0), steps = s.n_pre - 1
    cdef double mean = 0, squares = 0, size = 0
    for j in range(s.n):
        if j != placebo:
            mean, size = mean + s.step_means[j], max(size, s.sizes[j])
    mean /= count
    for j in range(s.n):
        if j != placebo:
            squares += s.step_squares[j] + steps * (s.step_means[j] - mean) ** 2
    squares /= count * steps - 1
    return 0 if squares <= (ROUNDING * size) ** 2 else squares


cdef void weigh_units(Sdid *s, Index placebo, double penalty, double *out) noexcept nogil:
    cdef Simplex *p = &s.units
    cdef Index i, j, n = s.n
    cdef double own, typical = 0
    cdef double *with_target
    cdef double *row
    for j in range(n):
        subtract(p.m, s.histories + (j + 1) * p.m, s.histories + (placebo + 1) * p.m,
                 p.gaps + j * p.m)
        p.state[j], p.penalty[j] = BARRED if j == placebo else FREE, penalty
    p.has_products = p.products != NULL
    if p.has_products:
        with_target = s.unit_products + (placebo + 1) * (n + 1) + 1
        own = with_target[placebo]
        for i in range(n):
            row = s.unit_products + (i + 1) * (n + 1) + 1
            add_multiple(n, row, -1, with_target, own - with_target[i], p.products + i * n)
            p.sizes[i] = row[i] + own
            if i != placebo:
                typical += p.products[i * n + i] / n
        for i in range(n):  # far controls seldom get weight, and would slow the first step
            if i != placebo and p.products[i * n + i] > typical:
                p.state[i] = ZERO
    solve(p, True, out)


cdef void weigh_periods(Sdid *s, Index placebo, double penalty, double *out) noexcept nogil:
    cdef Simplex *p = &s.periods
    cdef Index t, n = s.n, n_pre = s.n_pre
    cdef double share = 1.0 / (n - 1) if placebo >= 0 else 0
    cdef double *row
    cdef double *left_out = s.scratch
    for t in range(n_pre):
        left_out[t] = s.contrasts[t * n + placebo] if placebo >= 0 else 0
        rescale(n, s.contrasts + t * n, 1, share * left_out[t], p.gaps + t * n)
        p.state[t], p.penalty[t] = s.start[t], penalty
        if placebo >= 0:
            p.gaps[t * n + placebo] = 0
    p.has_products = p.products != NULL
    if p.has_products:
        for t in range(n_pre):
            row = s.period_products + t * n_pre
            add_multiple(n_pre, row, -n * share * left_out[t], left_out, 0, p.products + t * n_pre)
            p.sizes[t] = row[t]
    solve(p, False, out)
    if placebo < 0:
        memcpy(s.start, p.state, n_pre)


def sdid_weights(const double[:, :, :] series, const double[::1] shares,
                 const Py_ssize_t[:, :] places, double[:, :, ::1] units,
                 double[:, :, ::1] periods):
    cdef Index panel, fit, placebo, n = series.shape[2] - 1, n_periods = series.shape[1]
    cdef Index n_pre = n_periods - shares.shape[0], n_fits = 1 + places.shape[1]
    cdef Index n_panels = series.shape[0]
    if (not 3 <= n_pre < n_periods or n < min(n_fits, 2) or places.shape[0] != n_panels
            or (units.shape[0], units.shape[1], units.shape[2]) != (n_panels, n_fits, n)
            or (periods.shape[0], periods.shape[1], periods.shape[2]) != (n_panels, n_fits, n_pre)):
        raise ValueError("the shapes of the arrays do not agree")
    cdef Memory memory = Memory()
    cdef Sdid s = new_sdid(memory, n, n_pre)
    cdef double *rows = memory.take((n + 1) * n_periods)
    cdef double noise, n_post = 1 / loops.dot(shares.shape[0], &shares[0], &shares[0])
    with nogil:
        for panel in range(n_panels):
            load(series, panel, rows)
            memset(s.start, ZERO, n_pre)
            prepare(&s, rows, n_periods, &shares[0])
            for fit in range(n_fits):
                placebo = places[panel, fit - 1] if fit else -1
                if fit and not 0 <= placebo < n:
                    raise ValueError("a placebo is not among the controls")
                noise = noise_without(&s, placebo)
                if noise == 0:  # the controls are parallel lines, so all weights fit alike
                    fill(&units[panel, fit, 0], n, 1.0 / (n - (fit > 0)))
                    fill(&periods[panel, fit, 0], n_pre, 1.0 / n_pre)
                    if fit:
                        units[panel, fit, placebo] = 0
                    continue
                weigh_units(&s, placebo, n_pre * sqrt(n_post) * noise, &units[panel, fit, 0])
                weigh_periods(&s, placebo, (n - (fit > 0)) * PERIOD_PENALTY * noise,
                              &periods[panel, fit, 0])
