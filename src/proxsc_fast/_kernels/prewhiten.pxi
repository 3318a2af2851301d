# Prewhitening by a least-squares VAR (Andrews and Monahan 1992).
#
# The VAR is fitted to an orthonormal basis of the scores. That gives the same answer as the scores
# themselves would, and also copes with scores that are collinear.
#
# Needs: simd, arena, status, linalg, qr, span
# Offers: SPAN_TOLERANCE, Whitener, fit_whitener, whiten, whitener_allocate

cdef double SPAN_TOLERANCE = 1e-11


cdef struct Whitener:
    int order
    Span span
    double **terms       # the basis from period `order` on, then each of its lags
    double *slopes       # one row for each column of the basis, on all the lags
    double *factors
    double *products
    QR colour            # of I less the sum of the VAR's matrices
    Span lags            # these two serve where the lags are nearly collinear
    QR shortest


cdef Whitener *whitener_allocate(Arena arena, double **columns, int most, Index n,
                                 int order) except NULL:
    """For up to `most` series, which the caller will put into `span.columns`."""
    cdef Whitener *whitener = <Whitener *> arena.allocate(sizeof(Whitener))
    cdef int n_lags = min(<Index> order * most, n)  # any more are refused
    whitener.order = order
    span_allocate(&whitener.span, arena, columns, most)
    span_allocate(&whitener.lags, arena, arena.columns(n_lags, n), n_lags)
    whitener.terms, whitener.factors = arena.pointers(most + n_lags), arena.doubles(most + n_lags)
    whitener.slopes = arena.doubles(<Index> most * n_lags)
    whitener.products = arena.doubles(<Index> n_lags * n_lags)
    qr_allocate(&whitener.colour, arena, most, most)
    qr_allocate(&whitener.shortest, arena, n_lags, n_lags)
    return whitener


cdef void regress_carefully(Whitener *whitener, Index n) noexcept nogil:
    """The shortest slopes among those of least squares."""
    cdef int j, rank = whitener.span.rank, n_lags = whitener.order * rank
    cdef Span *lags = &whitener.lags
    cdef QR *qr = &whitener.shortest
    for j in range(n_lags):
        copy(lags.columns[j], whitener.terms[rank + j], n)
    orthonormalise(lags, n, n_lags, 2.2e-16 * n)
    qr.rows, qr.size = n_lags, lags.rank
    copy(qr.a, lags.coordinates, lags.rank * n_lags)
    qr_factor(qr)
    for j in range(rank):
        clear(whitener.factors, lags.rank)
        loops.cross(n, NULL, whitener.terms + j, 1, lags.columns, lags.rank, whitener.factors, 0)
        qr_pseudo_inverse_row(qr, whitener.factors, whitener.slopes + j * n_lags)


cdef void regress_on_lags(Whitener *whitener, Index n) noexcept nogil:
    """The lags of an orthonormal basis are mostly far enough apart for the normal equations."""
    cdef int j, rank = whitener.span.rank, n_lags = whitener.order * rank
    cdef double **lags = whitener.terms + rank
    clear(whitener.products, n_lags * n_lags)
    add_triangle(n, NULL, lags, n_lags, whitener.products)
    if cholesky(n_lags, whitener.products, 1e-3) < n_lags:
        regress_carefully(whitener, n)
        return
    clear(whitener.slopes, rank * n_lags)
    loops.cross(n, NULL, whitener.terms, rank, lags, n_lags, whitener.slopes, n_lags)
    for j in range(rank):
        forward_solve(n_lags, whitener.products, whitener.slopes + j * n_lags, 1)
        backward_solve(n_lags, whitener.products, whitener.slopes + j * n_lags)


cdef Status fit_whitener(Whitener *whitener, Index n, int count) noexcept nogil:
    """To the columns of its span, which become the basis."""
    cdef int i, j, lag, rank, order = whitener.order
    cdef QR *colour = &whitener.colour
    orthonormalise(&whitener.span, n, count, SPAN_TOLERANCE)
    rank = whitener.span.rank
    if n - order <= order * rank + 1:
        return TOO_SHORT_TO_PREWHITEN
    for j in range((order + 1) * rank):
        whitener.terms[j] = whitener.span.columns[j % rank] + order - j // rank
    regress_on_lags(whitener, n - order)
    colour.rows = colour.size = rank
    for j in range(rank):
        for i in range(rank):
            colour.a[j * rank + i] = i == j
            for lag in range(order):
                colour.a[j * rank + i] -= whitener.slopes[(j * order + lag) * rank + i]
    qr_factor(colour)
    return CONVERGED if rank == 0 or qr_has_full_rank(colour) else UNIT_ROOT


cdef void whiten(Whitener *whitener, const double *loadings, bint recolour,
                 double *out) noexcept nogil:
    """The VAR's residuals of a combination of the given columns; `order` periods are lost.

    If recoloured, their long-run variance is that of the combination itself.
    """
    cdef Span *span = &whitener.span
    cdef int j, rank = span.rank, n_lags = whitener.order * rank
    cdef double *factors = whitener.factors
    for j in range(rank):
        factors[j] = short_dot(span.count, span.coordinates + j * span.count, loadings)
    if recolour:
        copy(whitener.colour.work, factors, rank)
        qr_rotate(&whitener.colour, whitener.colour.work)
        qr_back(&whitener.colour, whitener.colour.work, factors)
    product(1, rank, n_lags, factors, False, whitener.slopes, factors + rank)
    rescale(n_lags, factors + rank, -1, 0, factors + rank)
    loops.combine(0, span.n - whitener.order, 0, whitener.terms, factors, rank + n_lags, out)
