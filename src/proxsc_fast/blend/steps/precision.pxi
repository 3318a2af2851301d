# P, the inverse of the donors' covariance, as each target sees it.
#
# Its rows are each donor's ridge regression on the others. Steps 2 and 5 read from it which of the
# donors' changes at the date their history does not explain.

cdef int prepare_precision(Heap *heap, Pool *pool) except -1 nogil:
    cdef Viewed *changes = pool.viewed + pool.settings.n_views - 1
    cdef Index i, n_pre = pool.settings.n_pre
    cdef double ridge = <double> pool.n / n_pre
    cdef Matrix *series = copy_of(heap, changes.series)
    for i in range(pool.n):
        multiply(n_pre, row(series, i), changes.sizes[i] / changes.spreads[i])
    cdef Components components
    principal_components(heap, series, &components)
    pool.precisions, pool.loadings = zeros(heap, pool.n), ridge_loadings(heap, &components, ridge)
    for i in range(pool.n):
        pool.precisions[i] = 1 / (ridge * changes.spreads[i] ** 2)
        multiply(pool.loadings.columns, row(pool.loadings, i), sqrt(pool.precisions[i]))
    return 0


cdef void clear_own(Fits *fits, Matrix *rows) noexcept nogil:
    cdef Index i
    for i in range(fits.count if fits.targets.own else 0):
        row(rows, i)[fits.targets.own[i]] = 0


cdef Matrix *times_whole_precision(Heap *heap, Pool *pool, Matrix *rows) except NULL nogil:
    cdef Matrix *out = matrix(heap, rows.rows, pool.n)
    cdef Index i
    for i in range(rows.rows):
        loops.multiply(pool.n, row(rows, i), pool.precisions, 0, 0, row(out, i))
    add_product(out, -1, product(heap, rows, pool.loadings), pool.loadings, True)
    return out


cdef Matrix *times_precision(Heap *heap, Fits *fits, Matrix *rows) except NULL nogil:
    """Each target's row times its own P. A placebo's own entry is cleared in both."""
    cdef Index i, k, n = fits.pool.n
    cdef double *removed
    clear_own(fits, rows)
    cdef Matrix *out = times_whole_precision(heap, fits.pool, rows)
    for k in range(fits.n_removed):
        for i in range(fits.count):
            removed = row(fits.removed[k], i)
            add_multiple(n, row(out, i), -dot(n, removed, row(rows, i)), removed)
    clear_own(fits, out)
    return out


cdef int leave_placebos_out(Heap *heap, Fits *fits) except -1 nogil:
    """To take a unit out of an inverse is a change of rank one."""
    cdef Matrix *rows = fits.removed[fits.n_removed]
    cdef Index i
    for i in range(fits.count):
        row(rows, i)[fits.targets.own[i]] = 1
    cdef Matrix *own = times_whole_precision(heap, fits.pool, rows)
    for i in range(fits.count):
        rescale(rows.columns, row(own, i), 1 / sqrt(row(own, i)[fits.targets.own[i]]), 0,
                row(rows, i))
    fits.n_removed += 1
    return 0
