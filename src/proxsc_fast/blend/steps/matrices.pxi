# Matrices by rows, their memory, and their products by BLAS.
#
# Whatever cannot be computed becomes NaN. The only exception that is raised is a MemoryError.

cdef struct Matrix:
    double *at
    Index rows, columns, stride

cdef struct Heap:
    void **last  # each block begins with the address of the one before


cdef int out_of_memory() except -1 with gil:
    raise MemoryError


cdef double *zeros(Heap *heap, Index count) except NULL nogil:
    cdef void **block = <void **> calloc(count + 2, sizeof(double))
    if block == NULL:
        out_of_memory()
    block[0] = heap.last
    heap.last = block
    return <double *> block + 2


cdef void *records(Heap *heap, Index count, size_t size) except NULL nogil:
    return zeros(heap, (count * size + sizeof(double) - 1) // sizeof(double))


cdef void free_since(Heap *heap, Heap earlier) noexcept nogil:
    cdef void **block
    while heap.last != earlier.last:
        block = heap.last
        heap.last = <void **> block[0]
        free(block)


cdef Matrix *matrix_at(Heap *heap, const double *at, Index rows, Index columns,
                       Index stride) except NULL nogil:
    cdef Matrix *a = <Matrix *> zeros(heap, 4)
    a.at, a.rows, a.columns, a.stride = <double *> at, rows, columns, stride
    return a


cdef Matrix *matrix(Heap *heap, Index rows, Index columns) except NULL nogil:
    cdef Matrix *a = <Matrix *> zeros(heap, 4 + rows * columns)
    a.at, a.rows, a.columns, a.stride = <double *> a + 4, rows, columns, columns
    return a


cdef Matrix *column(Heap *heap, double *values, Index n) except NULL nogil:
    return matrix_at(heap, values, n, 1, 1)


cdef Matrix *some_rows(Heap *heap, Matrix *a, Index first, Index count) except NULL nogil:
    return matrix_at(heap, row(a, first), count, a.columns, a.stride)


cdef Matrix *first_columns(Heap *heap, Matrix *a, Index count) except NULL nogil:
    return matrix_at(heap, a.at, a.rows, count, a.stride)


cdef inline double *row(Matrix *a, Index i) noexcept nogil:
    return a.at + i * a.stride


cdef inline double sum_of_squares(Matrix *a, Index i) noexcept nogil:
    return dot(a.columns, row(a, i), row(a, i))


cdef Matrix *copy_of(Heap *heap, Matrix *a) except NULL nogil:
    cdef Matrix *b = matrix(heap, a.rows, a.columns)
    cdef Index i
    for i in range(a.rows):
        copy(row(b, i), row(a, i), a.columns)
    return b


cdef Matrix *transposed(Heap *heap, Matrix *a) except NULL nogil:
    cdef Matrix *b = matrix(heap, a.columns, a.rows)
    cdef Index i, j
    for i in range(a.rows):
        for j in range(a.columns):
            row(b, j)[i] = row(a, i)[j]
    return b


cdef void add_product(Matrix *out, double factor, Matrix *a, Matrix *b,
                      bint by_rows=False) noexcept nogil:
    """out += factor a b, or with `by_rows` factor a b'."""
    cdef int rows = out.rows, columns = out.columns, inner = a.columns
    cdef int a_stride = a.stride, b_stride = b.stride, stride = out.stride, step = 1
    cdef int b_rows = b.rows, b_columns = b.columns
    cdef char plain = b"N", turn = b"T" if by_rows else b"N"
    cdef double one = 1
    if rows == 1:  # a product of matrices would first copy b
        dgemv(&turn, &b_columns, &b_rows, &factor, b.at, &b_stride, a.at, &step, &one, out.at,
              &step)
    else:
        dgemm(&turn, &plain, &columns, &rows, &inner, &factor, b.at, &b_stride, a.at, &a_stride,
              &one, out.at, &stride)


cdef Matrix *product(Heap *heap, Matrix *a, Matrix *b) except NULL nogil:
    cdef Matrix *out = matrix(heap, a.rows, b.columns)
    add_product(out, 1, a, b)
    return out


cdef Matrix *dots(Heap *heap, Matrix *a, Matrix *b) except NULL nogil:
    """Of each row of a with each row of b."""
    cdef Matrix *out = matrix(heap, a.rows, b.rows)
    add_product(out, 1, a, b, True)
    return out


cdef Matrix *residuals(Heap *heap, Matrix *y, Matrix *weights, Matrix *x) except NULL nogil:
    cdef Matrix *out = copy_of(heap, y)
    add_product(out, -1, weights, x)
    return out


cdef int diagonalise(Heap *heap, Matrix *a, double *values) except -1 nogil:
    """Replace the rows of a symmetric matrix by its eigenvectors. No eigenvalue is negative."""
    cdef int i, n = a.rows, info = 1, room = 1 + 6 * n + 2 * n * n, integers = 3 + 5 * n
    cdef Heap start = heap[0]
    if isfinite(loops.sum(a.rows * n, a.at)):
        dsyevd("V", "L", &n, a.at, &n, values, zeros(heap, room), &room,
               <int *> zeros(heap, integers), &integers, &info)
    for i in range(n):
        values[i] = NAN if info else max(values[i], 0)
    free_since(heap, start)
    return 0


cdef struct Components:
    Matrix *scores  # S, with orthogonal columns, such that S S' holds the rows' products
    double *values  # the columns' squared lengths


cdef int principal_components(Heap *heap, Matrix *a, Components *out) except -1 nogil:
    """From the products of the rows or of the columns, whichever are fewer."""
    cdef Index k, rank = min(a.rows, a.columns)
    out.scores, out.values = matrix(heap, a.rows, rank), zeros(heap, rank)
    cdef Heap start = heap[0]
    cdef Matrix *fewer = a if rank == a.rows else transposed(heap, a)
    cdef Matrix *vectors = dots(heap, fewer, fewer)
    diagonalise(heap, vectors, out.values)
    if rank == a.rows:
        for k in range(rank):
            multiply(rank, row(vectors, k), sqrt(out.values[k]))
        copy(out.scores.at, transposed(heap, vectors).at, rank * rank)
    else:
        add_product(out.scores, 1, a, vectors, True)
    free_since(heap, start)
    return 0


cdef Matrix *ridge_loadings(Heap *heap, Components *a, double ridge) except NULL nogil:
    """L, such that L L' is G (G + ridge)⁻¹ for the rows' products G."""
    cdef Index i, rank = a.scores.columns
    cdef Matrix *loadings = matrix(heap, a.scores.rows, rank)
    cdef double *factors = zeros(heap, rank)
    for i in range(rank):
        factors[i] = 1 / sqrt(a.values[i] + ridge)
    for i in range(loadings.rows):
        loops.multiply(rank, row(a.scores, i), factors, 0, 0, row(loadings, i))
    return loadings
