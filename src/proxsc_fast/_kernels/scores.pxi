# Columns that span the scores, for prewhitening.
#
# The scores themselves mix units and lose directions to rounding, so the span is taken from
# standardised equations.
#
# Needs: simd, arena, qr, span
# Offers: ScoreSpan, in_span, score_span_allocate, span_scores

cdef struct ScoreSpan:
    int n_equations
    int count            # of the spanning columns: one for each parameter
    double *sizes        # of the equations
    QR qr                # of the standardised influence loadings, where there are spare equations


cdef int score_span_allocate(ScoreSpan *span, Arena arena, int n_equations, int n_params) except -1:
    span.n_equations, span.count, span.sizes = n_equations, n_params, arena.doubles(n_equations)
    return qr_allocate(&span.qr, arena, n_equations, n_params)


cdef void span_scores(ScoreSpan *span, double **columns, double **spare, Index n,
                      const double *influences) noexcept nogil:
    """Replace the first of the equations' columns, by exchanges with spare ones if need be.

    influences has a row for each parameter, and is read only if there are spare equations.
    """
    cdef int i, j, m = span.n_equations
    cdef QR *qr = &span.qr
    for i in range(m):
        span.sizes[i] = normalise(n, columns[i])
    if span.count == m:
        return
    for i in range(span.count * m):
        qr.a[i] = influences[i] * span.sizes[i % m]
    qr_factor(qr)
    for j in range(span.count):
        qr_column(qr, j, qr.work)
        loops.combine(0, n, 0, columns, qr.work, m, spare[j])
    for j in range(span.count):
        columns[j], spare[j] = spare[j], columns[j]


cdef const double *in_span(ScoreSpan *span, const double *loadings, int stride) noexcept nogil:
    """A combination of the equations that lies among the scores, as one of the spanning columns."""
    cdef int i
    for i in range(span.n_equations):
        span.qr.work[i] = loadings[i * stride] * span.sizes[i]
    if span.count < span.n_equations:
        qr_rotate(&span.qr, span.qr.work)
    return span.qr.work
