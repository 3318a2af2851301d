# Step 5: donors that go their own way after the date are poor donors.
#
# Each donor's change at the date is compared with what a ridge regression on the others predicts.
# Where the error is far above the usual one, part of the donor's weight passes to that prediction,
# so that only a bounded error gets through (Huber's rule).

cdef int pass_on(Heap *heap, Fits *fits, Matrix *parts, Matrix *weights) except -1 nogil:
    cdef Matrix *passed = matrix(heap, weights.rows, weights.columns)
    cdef Index size = weights.rows * weights.columns
    loops.multiply(size, weights.at, parts.at, 0, 0, passed.at)
    add_multiple(size, weights.at, -1, times_precision(heap, fits, passed).at)
    return 0


cdef int bound_outliers(Heap *heap, Fits *fits) except -1 nogil:
    cdef Pool *pool = fits.pool
    cdef Tuning *tuning = &pool.settings.tuning
    cdef Index i, j, k, own, count, n = pool.n
    cdef Matrix *surprises = times_precision(heap, fits, copy_of(heap, fits.changes))
    cdef Matrix *parts = matrix(heap, fits.count, n)  # q over P's diagonal
    cdef double *whole = zeros(heap, n)
    cdef double *diagonal = zeros(heap, n)
    cdef double *others = zeros(heap, n)
    cdef double *z
    cdef double bound
    for j in range(n):
        whole[j] = pool.precisions[j] - sum_of_squares(pool.loadings, j)
    for i in range(fits.count):
        z, count, own = row(surprises, i), 0, fits.targets.own[i] if fits.targets.own else -1
        for j in range(n):
            diagonal[j] = whole[j]
            for k in range(fits.n_removed):
                diagonal[j] -= row(fits.removed[k], i)[j] ** 2
            diagonal[j] = max(diagonal[j], 1e-10 * whole[j])
            others[count] = z[j] = fabs(z[j]) / sqrt(diagonal[j])
            count += j != own
        bound = max(tuning.HUBER_BOUND * median(count, others), tuning.LEAST_BOUND)
        for j in range(n):
            if z[j] > bound:
                row(parts, i)[j] = (1 - bound / z[j]) / diagonal[j]
    pass_on(heap, fits, parts, fits.weights)
    pass_on(heap, fits, parts, fits.corrected)
    return 0
