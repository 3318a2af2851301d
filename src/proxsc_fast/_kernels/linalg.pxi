# The small matrices in a fit. At these sizes LAPACK's call overhead exceeds the arithmetic, and
# its thread pool would compete with ours.
#
# Needs: simd
# Offers: add_product, backward_solve, cholesky, forward_solve, largest_size, mirror_lower, product,
#         short_dot, smallest_eigenvalue, solve_positive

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


cdef inline void add_product(int rows, int inner, int columns, const double *a, bint transposed,
                             const double *b, double *out) noexcept nogil:
    """out += a b, or a' b; all row-major."""
    loops.add_product(rows, inner, columns, a, 1 if transposed else inner,
                      rows if transposed else 1, b, out)


cdef inline void product(int rows, int inner, int columns, const double *a, bint transposed,
                         const double *b, double *out) noexcept nogil:
    clear(out, rows * columns)
    add_product(rows, inner, columns, a, transposed, b, out)


cdef void mirror_lower(int n, double *a) noexcept nogil:
    cdef int i, j
    for i in range(n):
        for j in range(i):
            a[j * n + i] = a[i * n + j]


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


cdef void backward_solve(int n, const double *lower, double *x) noexcept nogil:
    cdef int i, j
    for i in range(n - 1, -1, -1):
        x[i] /= lower[i * n + i]
        for j in range(i):
            x[j] -= lower[i * n + j] * x[i]


cdef bint solve_positive(int n, double *a, double *x) noexcept nogil:
    """x = a⁻¹ x, overwriting a; false unless a is positive definite."""
    if cholesky(n, a, 0) < n:
        return False
    forward_solve(n, a, x, 1)
    backward_solve(n, a, x)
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
