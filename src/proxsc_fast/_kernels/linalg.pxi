# Factorisations of the small matrices in a fit. At these sizes LAPACK's call overhead exceeds
# the arithmetic, and its thread pool would compete with ours.
#
# Needs: simd, arena
# Offers: QR, cholesky, forward_solve, largest_size, qr_allocate, qr_back, qr_factor, qr_forward,
#         qr_has_full_rank, qr_pseudo_inverse_row, qr_rotate, short_dot, smallest_eigenvalue,
#         solve_positive

cdef struct QR:
    int rows
    int size
    double *a         # column-major; R above the diagonal, reflectors on and below it
    double *diagonal  # of R
    double *work
    int *order        # the original column at each position
    int *swaps        # the row exchanged with each pivot row


cdef int qr_allocate(QR *qr, Arena arena, int most_rows, int size) except -1:
    qr.size = size
    qr.a = arena.doubles(most_rows * size)
    qr.diagonal = arena.doubles(size)
    qr.work = arena.doubles(most_rows)
    qr.order = arena.integers(range(size))
    qr.swaps = arena.integers(range(size))
    return 0


cdef inline double short_dot(int n, const double *a, const double *b) noexcept nogil:
    cdef double total = 0
    cdef int i
    if n > 12:
        return loops.dot(n, a, b)
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef inline double largest_size(int n, const double *values) noexcept nogil:
    """The largest absolute value; NaN if there is one."""
    cdef double largest = 0
    cdef int i
    for i in range(n):
        if fabs(values[i]) > largest or isnan(values[i]):
            largest = fabs(values[i])
    return largest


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
        for j in range(k, qr.size):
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


cdef void qr_pseudo_inverse_row(QR *qr, const double *contrast, double *out) noexcept nogil:
    """out = contrast' A⁺."""
    cdef int k
    clear(out, qr.rows)
    qr_forward(qr, contrast, 1, out)
    for k in range(qr.size - 1, -1, -1):
        reflect(qr, k, out)
        out[k], out[qr.swaps[k]] = out[qr.swaps[k]], out[k]


cdef inline bint qr_has_full_rank(QR *qr) noexcept nogil:
    return fabs(qr.diagonal[qr.size - 1]) > 1e-10 * fabs(qr.diagonal[0])


cdef int cholesky(int n, double *a, double tolerance) noexcept nogil:
    """Factor the lower triangle of row-major a in place, and return the rank.

    A column whose squared pivot is not above the tolerance is left out: it becomes zero.
    """
    cdef int i, j, rank = 0
    cdef double pivot, inverse
    for j in range(n):
        pivot = a[j * n + j] - short_dot(j, a + j * n, a + j * n)
        if not pivot > tolerance:
            for i in range(j, n):
                a[i * n + j] = 0
            continue
        rank += 1
        a[j * n + j] = sqrt(pivot)
        inverse = 1 / a[j * n + j]
        for i in range(j + 1, n):
            a[i * n + j] = (a[i * n + j] - short_dot(j, a + i * n, a + j * n)) * inverse
    return rank


cdef void forward_solve(int n, const double *lower, double *x, int stride) noexcept nogil:
    cdef int i, j
    cdef double total
    for i in range(n):
        total = x[i * stride]
        for j in range(i):
            total -= lower[i * n + j] * x[j * stride]
        x[i * stride] = total / lower[i * n + i] if lower[i * n + i] != 0 else 0


cdef bint solve_positive(int n, double *a, double *x) noexcept nogil:
    """x = a⁻¹ x, overwriting a; false unless a is positive definite."""
    cdef int i, j
    if cholesky(n, a, 0) < n:
        return False
    forward_solve(n, a, x, 1)
    for i in range(n - 1, -1, -1):
        x[i] /= a[i * n + i]
        for j in range(i):
            x[j] -= a[i * n + j] * x[i]
    return True


cdef double smallest_eigenvalue(int n, double *a) noexcept nogil:
    """Of a symmetric matrix with entries of order one, by Jacobi's rotations. Overwrites a."""
    cdef int i, j, k, _sweep
    cdef double off, half_gap, tangent, c, s, smallest = INFINITY
    cdef bint rotated
    for _sweep in range(30):
        rotated = False
        for i in range(n):
            for j in range(i):
                off = a[i * n + j]
                if not fabs(off) > 1e-11:
                    continue
                rotated = True
                half_gap = (a[j * n + j] - a[i * n + i]) / 2
                tangent = off / (half_gap + copysign(sqrt(half_gap ** 2 + off ** 2), half_gap))
                c = 1 / sqrt(1 + tangent ** 2)
                s = tangent * c
                for k in range(n):
                    if k != i and k != j:
                        a[i * n + k], a[j * n + k] = (c * a[i * n + k] - s * a[j * n + k],
                                                      s * a[i * n + k] + c * a[j * n + k])
                        a[k * n + i], a[k * n + j] = a[i * n + k], a[j * n + k]
                a[i * n + i] -= tangent * off
                a[j * n + j] += tangent * off
                a[i * n + j] = a[j * n + i] = 0
        if not rotated:
            break
    for i in range(n):
        smallest = min(smallest, a[i * n + i])
    return smallest
