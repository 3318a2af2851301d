# An orthonormal basis of a few long columns, which may be collinear.
#
# Needs: simd, arena
# Offers: Span, normalise, orthonormalise, span_allocate

cdef struct Span:
    Index n
    int count
    int rank
    double **columns     # of lengths near one, or zero; the first `rank` become the basis
    double *coordinates  # rank by count: the given columns in that basis
    double *squares      # of what is left of each column
    double *overlaps
    int *order


cdef int span_allocate(Span *span, Arena arena, double **columns, int most) except -1:
    span.columns, span.coordinates = columns, arena.doubles(<Index> most * most)
    span.squares, span.overlaps = arena.doubles(most), arena.doubles(most)
    span.order = arena.integers(range(most))
    return 0


cdef double normalise(Index n, double *column) noexcept nogil:
    """Divide by the length, which is returned; a column of zeros counts as of length one."""
    cdef double length = sqrt(loops.dot(n, column, column))
    if length == 0:
        return 1
    rescale(n, column, 1 / length, 0, column)
    return length


cdef void clean_column(Span *span, int k) noexcept nogil:
    """Remove what rounding has left of the basis so far in a column that has shrunk."""
    cdef int i
    cdef double overlap
    for i in range(k):
        overlap = loops.dot(span.n, span.columns[i], span.columns[k])
        subtract_multiple(span.n, overlap, span.columns[i], span.columns[k])
        span.coordinates[i * span.count + span.order[k]] += overlap


cdef void orthonormalise(Span *span, Index n, int count, double tolerance) noexcept nogil:
    """Gram and Schmidt, longest column first, until none is longer than the tolerance."""
    cdef double **columns = span.columns
    cdef double *squares = span.squares
    cdef double length
    cdef int j, k, best
    span.n, span.count, span.rank = n, count, 0
    clear(span.coordinates, count * count)
    for j in range(count):
        span.order[j], squares[j] = j, loops.dot(n, columns[j], columns[j])
    for k in range(count):
        best = k
        for j in range(k + 1, count):
            if squares[j] > squares[best]:
                best = j
        columns[k], columns[best] = columns[best], columns[k]
        squares[k], squares[best] = squares[best], squares[k]
        span.order[k], span.order[best] = span.order[best], span.order[k]
        if 0 < squares[k] < 1e-4:
            clean_column(span, k)
        length = sqrt(loops.dot(n, columns[k], columns[k]))
        if not length > tolerance:
            return
        span.rank += 1
        span.coordinates[k * count + span.order[k]] = length
        rescale(n, columns[k], 1 / length, 0, columns[k])
        for j in range(k + 1, count):
            length = loops.dot(n, columns[k], columns[j])
            span.coordinates[k * count + span.order[j]] = length
            subtract_multiple(n, length, columns[k], columns[j])
            squares[j] -= length ** 2
            if squares[j] < 1e-8:  # the subtractions have used up its digits
                squares[j] = loops.dot(n, columns[j], columns[j])
