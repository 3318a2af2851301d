# What Python calls for the long-run covariance of series that it has in hand, periods by columns.
#
# Needs: simd, arena, status, bandwidth, fourier, longrun, cosine, span, prewhiten, scores

cdef object column_major(series):
    """A copy, which the kernels may overwrite."""
    matrix = np.array(series, np.float64, order="F")
    if matrix.ndim != 2 or matrix.shape[0] < 2 or matrix.shape[1] < 1:
        raise ValueError("expected at least two periods of one series")
    return matrix


cdef object stacked(double **columns, int count, Index n):
    return np.reshape([as_array(columns[j], 1, n) for j in range(count)], (count, n)).T


def meat(series, Kernel kernel, double bandwidth):
    """The kernel-weighted sum of all lagged products of the columns."""
    cdef Arena arena = Arena()
    cdef double **columns = arena.columns_of(column_major(series))
    cdef Index n = len(series)
    cdef int width = series.shape[1]
    cdef LagWindow *window = window_allocate(arena, n)
    set_kernel(window, kernel, bandwidth, n, width)
    cdef double **spectra = arena.columns(width, window.fourier.length)
    cdef double *out = arena.doubles(width * width)
    with nogil:
        fill_meat(window, columns, width, spectra, out)
    return as_array(out, width, width)


def choose_bandwidth(scores, settings):
    """The bandwidth for these scores, which any prewhitening has already been applied to."""
    cdef Arena arena = Arena()
    cdef double **columns = arena.columns_of(column_major(scores))
    cdef int width = scores.shape[1]
    return bandwidth_of(read_hac(settings), columns, width, len(scores),
                        <Autoregression *> arena.allocate(width * sizeof(Autoregression)),
                        arena.doubles(len(scores)))


@cython.final
cdef class CosineEstimator:
    """For series with these two stretches. Its tables are only read, so threads may share it."""

    cdef Arena arena
    cdef Cosines *cosines

    def __cinit__(self, tuple stretches):
        self.arena = Arena()
        self.cosines = cosines_allocate(self.arena, stretches, stretches[0][0] + stretches[1][0], 2)

    def covariance(self, series):
        """Of the columns' means; and the degrees of freedom for the first column's."""
        cdef Arena arena = Arena()
        cdef Cosines *cosines = self.cosines
        cdef double **columns = arena.columns_of(column_major(series))
        cdef int width = series.shape[1]
        cdef Index longest = max(cosines.lengths[0], cosines.lengths[1])
        cdef double **mirrored = arena.columns(width, 2 * longest)
        cdef double **spectra = arena.columns(width, padded_length(4 * longest))
        cdef double *before = arena.doubles(2 * width * width)
        cdef double *after = before + width * width
        if len(series) != cosines.lengths[0] + cosines.lengths[1]:
            raise ValueError("the stretches do not make up the series")
        with nogil:
            cosine_part(cosines, 0, columns, width, mirrored, spectra, before)
            cosine_part(cosines, 1, columns, width, mirrored, spectra, after)
        return (as_array(before, width, width) + as_array(after, width, width),
                welch_degrees(cosines, before[0], after[0]))


def basis_of(series, double tolerance=SPAN_TOLERANCE):
    """An orthonormal basis of the span of columns whose lengths are of order one, or less."""
    cdef Arena arena = Arena()
    cdef Span span
    span_allocate(&span, arena, arena.columns_of(column_major(series)), series.shape[1])
    orthonormalise(&span, len(series), series.shape[1], tolerance)
    return stacked(span.columns, span.rank, span.n)


def spanning_scores(equations, influences):
    """Well-conditioned columns with the span of the scores, from what `linearised` returns."""
    cdef Arena arena = Arena()
    cdef double **columns = arena.columns_of(column_major(equations))
    cdef Index n = len(equations)
    cdef int m = equations.shape[1], p = influences.shape[1]
    cdef ScoreSpan span
    if not p <= m == len(influences):
        raise ValueError("expected a row of influences for each equation")
    score_span_allocate(&span, arena, m, p)
    span_scores(&span, columns, arena.columns(p, n), n, arena.copy_of(influences.T))
    return stacked(columns, p, n)


def var_residuals(basis, loadings, int order, bint recolour):
    """A status; and the residuals of `basis @ loadings` from a VAR fitted to the basis."""
    cdef Arena arena = Arena()
    cdef double **columns = arena.columns_of(column_major(basis))
    cdef Index n = len(basis)
    cdef int j, rank = basis.shape[1], width = loadings.shape[1]
    if order < 1 or len(loadings) != rank:
        raise ValueError("expected a positive order, and a row of loadings for each column")
    cdef Whitener *whitener = whitener_allocate(arena, columns, rank, n, order)
    cdef double *factors = arena.copy_of(loadings.T)
    cdef double **out = arena.columns(width, n)
    cdef Status status = fit_whitener(whitener, n, rank)
    if status != CONVERGED:
        return status, None
    for j in range(width):
        whiten(whitener, factors + j * rank, recolour, out[j])
    return status, stacked(out, width, n - order)
