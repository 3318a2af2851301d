# The QR factorisation of a small matrix, and what can be solved with it.
#
# Needs: simd, arena, linalg
# Offers: QR, qr_allocate, qr_back, qr_column, qr_factor, qr_factor_scaled, qr_forward,
#         qr_has_full_rank, qr_pseudo_inverse_row, qr_rotate

cdef struct QR:
    int rows
    int size
    bint keeps_order  # of the columns: only rows are pivoted
    double *a         # column-major; R above the diagonal, reflectors on and below it
    double *diagonal  # of R
    double *work
    int *order        # the original column at each position
    int *swaps        # the row exchanged with each pivot row


cdef int qr_allocate(QR *qr, Arena arena, int most_rows, int size) except -1:
    qr.rows, qr.size, qr.keeps_order = most_rows, size, False
    qr.a = arena.doubles(most_rows * size)
    qr.diagonal = arena.doubles(size)
    qr.work = arena.doubles(most_rows)
    qr.order = arena.integers(range(size))
    qr.swaps = arena.integers(range(size))
    return 0


cdef inline void reflect(QR *qr, int k, double *x) noexcept nogil:
    cdef double *v = qr.a + k * qr.rows
    cdef double factor
    cdef int i
    if qr.diagonal[k] != 0:
        factor = short_dot(qr.rows - k, v + k, x + k) / (qr.diagonal[k] * v[k])
        for i in range(k, qr.rows):
            x[i] += factor * v[i]


cdef void qr_factor(QR *qr) noexcept nogil:
    """Householder QR with column and row pivots, stable however unequal the rows' units."""
    cdef int rows = qr.rows, i, j, k, best
    cdef double norm, largest
    cdef double *pivot
    cdef double *other
    for j in range(qr.size):
        qr.order[j] = j
    for k in range(qr.size):
        best, largest = k, -1
        for j in range(k, k + 1 if qr.keeps_order else qr.size):
            norm = short_dot(rows - k, qr.a + j * rows + k, qr.a + j * rows + k)
            if norm > largest or isnan(norm):
                best, largest = j, norm
        pivot, other = qr.a + k * rows, qr.a + best * rows
        for i in range(rows):
            pivot[i], other[i] = other[i], pivot[i]
        qr.order[k], qr.order[best] = qr.order[best], qr.order[k]
        best = k
        for i in range(k + 1, rows):
            if fabs(pivot[i]) > fabs(pivot[best]):
                best = i
        qr.swaps[k] = best
        for j in range(k, qr.size):
            other = qr.a + j * rows
            other[k], other[best] = other[best], other[k]
        qr.diagonal[k] = -copysign(sqrt(largest), pivot[k])
        pivot[k] -= qr.diagonal[k]
        for j in range(k + 1, qr.size):
            reflect(qr, k, qr.a + j * rows)


cdef void qr_rotate(QR *qr, double *x) noexcept nogil:
    """x = Q' x."""
    cdef int k
    for k in range(qr.size):
        x[k], x[qr.swaps[k]] = x[qr.swaps[k]], x[k]
        reflect(qr, k, x)


cdef void qr_back(QR *qr, double *x, double *out) noexcept nogil:
    """Solve R out = x, with out in the original order of columns. Overwrites x."""
    cdef int i, k
    for k in range(qr.size - 1, -1, -1):
        x[k] /= qr.diagonal[k]
        for i in range(k):
            x[i] -= x[k] * qr.a[k * qr.rows + i]
        out[qr.order[k]] = x[k]


cdef void qr_forward(QR *qr, const double *x, int stride, double *out) noexcept nogil:
    """Solve R' out = x, with x in the original order of columns."""
    cdef int k
    for k in range(qr.size):
        out[k] = x[qr.order[k] * stride] - short_dot(k, qr.a + k * qr.rows, out)
        out[k] /= qr.diagonal[k]


cdef void qr_expand(QR *qr, double *x) noexcept nogil:
    """x = Q x."""
    cdef int k
    for k in range(qr.size - 1, -1, -1):
        reflect(qr, k, x)
        x[k], x[qr.swaps[k]] = x[qr.swaps[k]], x[k]


cdef void qr_column(QR *qr, int k, double *out) noexcept nogil:
    """Column k of Q."""
    clear(out, qr.rows)
    out[k] = 1
    qr_expand(qr, out)


cdef void qr_pseudo_inverse_row(QR *qr, const double *contrast, double *out) noexcept nogil:
    """out = contrast' A⁺."""
    clear(out, qr.rows)
    qr_forward(qr, contrast, 1, out)
    qr_expand(qr, out)


cdef void qr_factor_scaled(QR *qr, const double *matrix, double *sizes) noexcept nogil:
    """Factor a row-major matrix with each column divided by its largest entry, kept in sizes."""
    cdef int i, j
    cdef double *column
    for j in range(qr.size):
        column = qr.a + j * qr.rows
        for i in range(qr.rows):
            column[i] = matrix[i * qr.size + j]
        sizes[j] = largest_size(qr.rows, column)
        rescale(qr.rows, column, 1 / sizes[j], 0, column)
    qr_factor(qr)


cdef inline bint qr_has_full_rank(QR *qr) noexcept nogil:
    return fabs(qr.diagonal[qr.size - 1]) > 1e-10 * fabs(qr.diagonal[0])
