# The views of the periods before the date, and the distances between units in them.

cdef double *fading(Heap *heap, Settings *settings, double rate) except NULL nogil:
    cdef double *weights = zeros(heap, settings.n_pre)
    cdef Index t
    for t in range(settings.n_pre):
        weights[t] = exp(-rate * settings.ages[t] / (settings.ages[0] + 1))
    normalise(settings.n_pre, weights)
    return weights


cdef int prepare_whitening(Heap *heap, Settings *settings, double persistence, double rate,
                           Whitening *out) except -1 nogil:
    cdef Index t, n = settings.n_pre
    out.persistence, out.weights = persistence, fading(heap, settings, rate)
    out.roots, out.constant = zeros(heap, n), zeros(heap, n)
    for t in range(n):
        out.roots[t] = sqrt(out.weights[t])
        out.constant[t] = out.roots[t] * (1 - persistence if t else sqrt(1 - persistence ** 2))
    multiply(n, out.constant, 1 / sqrt(dot(n, out.constant, out.constant)))
    return 0


cdef Matrix *whitened(Heap *heap, Whitening *by, Matrix *earlier) except NULL nogil:
    """Generalised least squares' transform for AR(1) noise, with the intercept taken out."""
    cdef Index i, n = earlier.columns
    cdef Matrix *white = matrix(heap, earlier.rows, n)
    cdef double *series
    cdef double *out
    for i in range(earlier.rows):
        series, out = row(earlier, i), row(white, i)
        out[0] = sqrt(1 - by.persistence ** 2) * series[0]
        subtract(n - 1, series + 1, by.persistence, series, out + 1)
        loops.multiply(n, out, by.roots, 0, 0, out)
        add_multiple(n, out, -dot(n, out, by.constant), by.constant)
    return white


cdef int look(Heap *heap, Pool *pool, Index number, Matrix *earlier, double *levels,
              double least_size, Viewed *out) except -1 nogil:
    """Units in one view. The size of a constant one is at least `least_size`."""
    cdef View *view = pool.settings.views + number
    cdef Whitening *whitening = pool.settings.whitenings + number
    cdef Index i, t, count = earlier.rows, n = earlier.columns
    cdef double size, level
    cdef double *series
    out.series = whitened(heap, whitening, earlier)
    out.sizes, out.spreads, out.squares = zeros(heap, count), zeros(heap, count), zeros(heap, count)
    for i in range(count):
        series = row(out.series, i)
        out.spreads[i] = sqrt(dot(n, series, series))
        size = out.spreads[i] ** view.sizing
        if view.as_index and pool.has_percentages:
            size, level = 0, levels[i] + pool.origin / pool.unit
            for t in range(n):
                size += whitening.weights[t] * fabs(row(earlier, i)[t] + level)
        out.sizes[i] = max(size, least_size) if out.spreads[i] == 0 else size
        if view.levels:
            add_multiple(n, series, levels[i], whitening.roots)
        multiply(n, series, 1 / out.sizes[i])
        out.squares[i] = dot(n, series, series)
    return 0


cdef Matrix *squared_distances(Heap *heap, Viewed *a, Viewed *b) except NULL nogil:
    """From the series' products, but for the close pairs, where those would lose two digits."""
    cdef Matrix *distances = dots(heap, a.series, b.series)
    cdef Index i, j, n = a.series.columns
    cdef double *difference = zeros(heap, n)
    cdef double *out
    cdef double squares
    for i in range(distances.rows):
        out = row(distances, i)
        for j in range(distances.columns):
            squares = a.squares[i] + b.squares[j]
            out[j] = squares - 2 * out[j]
            if out[j] < 0.01 * squares:
                subtract(n, row(a.series, i), 1, row(b.series, j), difference)
                out[j] = dot(n, difference, difference)
    return distances
