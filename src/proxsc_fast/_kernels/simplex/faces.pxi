# The best z on one face of the simplex, whatever its signs, and the gain from each other point.
#
# Products of the gaps give it fastest, but square the condition number. So they are given up as
# soon as they lose six digits or leave a sign in doubt, and Gram-Schmidt takes over.

cdef double HEALTHY = 1e-6, DOUBTFUL = 1e-10, SPANNED = 1e-13, ROUNDING = 1e-15


cdef inline bint is_wide(Simplex *p) noexcept nogil:
    """Only a penalty gives weight to more points than they have coordinates."""
    return p.is_penalised and not p.has_products and p.count > p.m + 1


cdef inline void give_up_products(Simplex *p) noexcept nogil:
    p.has_products, p.factored = False, 0


cdef inline double solve_entry(Simplex *p, Index i, double value, double *known) noexcept nogil:
    """Entry i of a solution by the factor, of which the earlier entries are known."""
    cdef Index k
    cdef double *row = p.factor + i * p.width
    for k in range(i):
        value -= row[k] * known[k]
    return value * p.inverse[i]


cdef void solve_transposed(Simplex *p, Index count, double *values) noexcept nogil:
    cdef Index i, k
    cdef double value
    cdef double *row
    for i in range(count - 1, -1, -1):
        row, value = p.factor + i * p.width, values[i] * p.inverse[i]
        values[i] = value
        for k in range(i):
            values[k] -= value * row[k]


cdef void extend_by_products(Simplex *p) noexcept nogil:
    """Cholesky's new rows, a column at a time: their entries then do not wait for each other."""
    cdef Index i, k, j
    cdef double pivot, lifted = p.lift * p.lift
    cdef double *row
    cdef double *products
    for i in range(p.count):
        j = p.face[i]
        row, products = p.factor + i * p.width, p.products + j * p.n
        if i >= p.factored:
            pivot = products[j] + lifted + p.penalty[j]
            for k in range(i):
                pivot -= row[k] * row[k]
            if not pivot > HEALTHY * p.lengths[j] * p.lengths[j]:
                give_up_products(p)
                return
            p.inverse[i] = 1 / sqrt(pivot)
            p.half[i] = solve_entry(p, i, lifted, p.half)
        for k in range(max(i + 1, p.factored), p.count):
            row = p.factor + k * p.width
            row[i] = solve_entry(p, i, products[p.face[k]] + lifted, row)


cdef void project_out(Simplex *p, Index count, Index length, double *vector,
                      double *shares) noexcept nogil:
    """Take the first rows of the basis out of `vector`, and add how much of each to `shares`."""
    cdef Index i
    cdef double share
    cdef double *row
    for i in range(count):
        row = p.basis + i * (p.n + p.m + 1)
        share = loops.dot(length, row, vector)
        subtract_multiple(length, share, row, vector)
        shares[i] += share


cdef void extend_by_gaps(Simplex *p) noexcept nogil:
    """A row of the basis is a gap, its lift, and a coordinate for each penalty so far."""
    cdef Index k, j, length
    cdef double left
    cdef double *vector
    cdef double *row
    for k in range(p.factored, p.count):
        j, length = p.face[k], p.m + 2 + k
        vector, row = p.basis + k * (p.n + p.m + 1), p.factor + k * p.width
        copy(vector, p.gaps + j * p.m, p.m)
        clear(vector + p.m, 1 + min(p.n, p.m + 2))
        clear(row, k)
        vector[p.m], vector[length - 1] = p.lift, sqrt(p.penalty[j])
        for _ in range(2):  # once leaves errors as large as the condition number
            project_out(p, k, length, vector, row)
        left = sqrt(loops.dot(length, vector, vector))
        if p.is_penalised or (k <= p.m and left > SPANNED * p.lengths[j]):
            p.inverse[k] = 1 / left
        else:
            p.inverse[k] = 0
        rescale(length, vector, p.inverse[k], 0, vector)
        p.half[k] = p.lift * vector[p.m]


cdef inline double times_point(Simplex *p, Index j, double *vector) noexcept nogil:
    return loops.dot(p.m, p.gaps + j * p.m, vector) + p.lift * vector[p.m]


cdef void solve_wide(Simplex *p) noexcept nogil:
    """For the residual r, which has few coordinates: z_j is point_j · r / penalty_j.

    With the points as the columns of C, (I + C C' / penalty) r is the target.
    """
    cdef Index i, k, m = p.m, length = p.count + m + 1
    cdef double *vector
    cdef double *step = p.half
    for k in range(p.count):
        p.trial[k] = 1 / sqrt(p.penalty[p.face[k]])
    for i in range(m + 1):
        vector = p.basis + i * (p.n + m + 1)
        for k in range(p.count):
            vector[k] = p.trial[k] * (p.gaps[p.face[k] * m + i] if i < m else p.lift)
        clear(vector + p.count, m + 1)
        vector[p.count + i] = 1
        clear(p.factor + i * p.width, i)
        project_out(p, i, length, vector, p.factor + i * p.width)
        p.inverse[i] = 1 / sqrt(loops.dot(length, vector, vector))
        rescale(length, vector, p.inverse[i], 0, vector)
    clear(p.residual, m + 1)
    clear(p.trial, p.count)
    for k in range(p.count):
        p.rows[k] = p.gaps + p.face[k] * m
    for _ in range(3):  # the later rounds mend what a tiny penalty made of the rounding
        loops.combine(0, m, 0, p.rows, p.trial, p.count, step)
        step[m] = p.lift * (loops.sum(p.count, p.trial) - 1)
        for i in range(m + 1):
            step[i] = solve_entry(p, i, -step[i] - p.residual[i], step)
        solve_transposed(p, m + 1, step)
        subtract_multiple(m + 1, -1, step, p.residual)
        for k in range(p.count):
            p.trial[k] += times_point(p, p.face[k], step) / p.penalty[p.face[k]]
    p.factored = 0


cdef void solve_face(Simplex *p) noexcept nogil:
    """Fill `trial`. The factor is kept as far as the face has not changed."""
    if p.has_products:
        extend_by_products(p)
    if is_wide(p):
        solve_wide(p)
        return
    if not p.has_products:
        extend_by_gaps(p)
    p.factored = p.count
    copy(p.trial, p.half, p.count)
    solve_transposed(p, p.count, p.trial)


cdef Index find_gains(Simplex *p) noexcept nogil:
    """After `solve_face`. How many points would lower the loss, or -1 to solve the face again."""
    cdef Index j, k, found = 0, doubtful = 0
    cdef double margin, lifted = p.lift * p.lift, reach = 0
    for k in range(p.count):
        reach += fabs(p.trial[k]) * p.lengths[p.face[k]]
    if p.has_products:
        for k in range(p.count):
            p.rows[k] = p.products + p.face[k] * p.n
        lifted *= loops.sum(p.count, p.trial) - 1
        loops.combine(0, p.n, lifted, p.rows, p.trial, p.count, p.gain)
        margin = DOUBTFUL * reach
    else:
        if not is_wide(p):  # by projection, which keeps the digits of a tiny residual
            clear(p.residual, p.m + 1 + p.count)
            p.residual[p.m] = p.lift
            for _ in range(2):
                project_out(p, p.count, p.m + 1 + p.count, p.residual, p.gain)
        margin = sqrt(loops.dot(p.m + 1, p.residual, p.residual))
        if not p.is_penalised and margin <= 10 * ROUNDING * reach:  # an exact fit
            margin = INFINITY
        margin *= ROUNDING
    for j in range(p.n):
        if p.state[j] != ZERO:
            p.gain[j] = 0
            continue
        p.gain[j] = -p.gain[j] if p.has_products else times_point(p, j, p.residual)
        doubtful += p.gain[j] > -margin * p.lengths[j]
        if p.gain[j] > margin * p.lengths[j]:
            found += 1
        else:
            p.gain[j] = 0
    if p.has_products and doubtful and not found:
        give_up_products(p)
        return -1
    return found
