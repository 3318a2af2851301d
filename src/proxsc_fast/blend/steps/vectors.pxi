# Sums, spreads and medians of n numbers.

cdef inline double dot(Index n, const double *a, const double *b) noexcept nogil:
    return loops.dot(n, a, b)


cdef inline double mean(Index n, const double *values) noexcept nogil:
    return loops.sum(n, values) / n


cdef void multiply(Index n, double *values, double factor) noexcept nogil:
    rescale(n, values, factor, 0, values)


cdef void add_multiple(Index n, double *values, double factor, double *other) noexcept nogil:
    subtract_multiple(n, -factor, other, values)


cdef void subtract(Index n, double *a, double factor, double *b, double *out) noexcept nogil:
    """out = a - factor b."""
    cdef double *pair[2]
    cdef double factors[2]
    pair[0], pair[1], factors[0], factors[1] = a, b, 1, -factor
    loops.combine(0, n, 0, pair, factors, 2, out)


cdef void fill(Index n, double *values, double value) noexcept nogil:
    cdef Index i
    for i in range(n):
        values[i] = value


cdef void normalise(Index n, double *weights) noexcept nogil:
    multiply(n, weights, 1 / loops.sum(n, weights))


cdef double centre(Index n, double *values) noexcept nogil:
    """Take off the mean, and return the standard deviation."""
    rescale(n, values, 1, -mean(n, values), values)
    return sqrt(dot(n, values, values) / n)


cdef double root_mean_square(Index n, const double *values) noexcept nogil:
    return sqrt(dot(n, values, values) / n)


cdef double weighted_variance(Index n, const double *shares, const double *values) noexcept nogil:
    cdef Index i
    cdef double total = 0, middle = dot(n, shares, values)
    for i in range(n):
        total += shares[i] * (values[i] - middle) ** 2
    return total


cdef inline Index move_forward(Index n, double *values, double bound) noexcept nogil:
    """Put the values below `bound` first, and count them. No branch depends on a value."""
    cdef Index i, count = 0
    cdef double value
    for i in range(n):
        value, values[i] = values[i], values[count]
        values[count] = value
        count += value < bound
    return count


cdef double select(Index n, double *values, Index rank) noexcept nogil:
    """The value of this rank from zero. The lesser ones are moved before it (Hoare 1961)."""
    cdef Index below
    cdef double pivot
    while n > 1:
        pivot = values[n // 2]
        below = move_forward(n, values, pivot)
        if not below:  # then set aside all that equal it
            below = move_forward(n, values, nextafter(pivot, INFINITY))
            if rank < below or not below:
                return pivot
        if rank < below:
            n = below
        else:
            values, n, rank = values + below, n - below, rank - below
    return values[0]


cdef double median(Index n, double *values) noexcept nogil:
    """Reorders the values."""
    cdef Index i
    cdef double upper = select(n, values, n // 2), lower = values[0]
    for i in range(1, n // 2):
        lower = max(lower, values[i])
    return upper if n % 2 else (lower + upper) / 2
