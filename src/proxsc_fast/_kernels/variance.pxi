# The ATT's standard error.
#
# Without prewhitening it takes one pass over the periods. The scores serve only to choose the
# bandwidth, so each tile of them is reduced to a few sums and dropped. Only the ATT's influence
# series is kept.
#
# Needs: simd, arena, status, bandwidth, longrun, cosine, prewhiten, pool, moments, equations,
#        influence, scores
# Offers: Scratch, Variance, measure_variance, scratch_allocate, variance_allocate

cdef struct Scratch:     # shared by all the models of an engine
    double *influence
    double *score        # one tile
    Autoregression *sums
    LagWindow *window    # its weights first hold the summed scores, if the bandwidth needs them


cdef struct Variance:
    Linearisation linear
    Hac hac
    Cosines *cosines     # NULL unless they are wanted and the stretches are long enough
    Whitener *whitener   # these four serve prewhitening
    ScoreSpan span
    double **spare_columns
    double *influences
    double *att          # the combination of the equations that is the ATT's influence
    double *spare
    double bandwidth
    double df
    double std_error


cdef int scratch_allocate(Scratch *scratch, Arena arena, Index periods, int n_params) except -1:
    scratch.influence = arena.doubles(periods)
    scratch.score = arena.doubles(TILE)
    scratch.sums = <Autoregression *> arena.allocate(n_params * sizeof(Autoregression))
    scratch.window = window_allocate(arena, periods)
    return 0


cdef int variance_allocate(Variance *variance, Arena arena, ModelState *model, Hac hac,
                           Trend *trend, double *root) except -1:
    linearisation_allocate(&variance.linear, arena, model, trend, root)
    cdef Index n = variance.linear.equations.periods
    cdef int m = variance.linear.equations.count, p = model.n_params
    variance.hac, variance.att = hac, arena.doubles(m)
    variance.spare = arena.doubles(m * (trend.size if trend else 1))
    if hac.prewhite:
        variance.whitener = whitener_allocate(arena, arena.columns(m, n), p, n, hac.prewhite)
        variance.spare_columns, variance.influences = arena.columns(p, n), arena.doubles(p * m)
        score_span_allocate(&variance.span, arena, m, p)
    return 0


cdef void extend_scores(Equations *equations, Scratch *scratch, Index n,
                        bint is_first) noexcept nogil:
    """By the tile. Many scores are multiples of one equation, and need only its sums."""
    cdef Autoregression tile
    cdef double *summarised = NULL
    cdef int j, first
    memset(&tile, 0, sizeof(Autoregression))
    for j in range(equations.model.n_params):
        first = j * equations.most_terms
        if equations.n_terms[j] == 0:
            scratch.sums[j].last = 0
        elif equations.n_terms[j] == 1:
            if equations.terms[first] != summarised:
                summarised = equations.terms[first]
                summarise(&tile, summarised, n)
            extend_series(scratch.sums + j, &tile, equations.factors[first], is_first)
        else:
            summarised = scratch.score
            combine_terms(equations, j, n, summarised)
            summarise(&tile, summarised, n)
            extend_series(scratch.sums + j, &tile, 1, is_first)


cdef void scan_part(Variance *variance, int side, Scratch *scratch) noexcept nogil:
    cdef Equations *equations = &variance.linear.equations
    cdef Part *part = equations.parts + side
    cdef int j, p = equations.model.n_params
    cdef BandwidthRule rule = variance.hac.rule
    cdef bint sums_scores = rule == NEWEY_WEST or rule == NEWEY_WEST_LAG
    cdef Index at, n, period
    if part.first == part.stop:
        return
    list_terms(equations, side, p, variance.att, 1)
    if rule == ANDREWS:
        for j in range(p):
            list_terms(equations, side, j, variance.linear.loadings + j, p)
    elif sums_scores:
        for j in range(equations.count):
            variance.spare[j] = loops.sum(p, variance.linear.loadings + j * p)
        list_terms(equations, side, p + 1, variance.spare, 1)
    for at from part.first <= at < part.stop by TILE:
        n, period = tile_length(at, part.stop), period_of(equations.model.pool, at)
        fill_terms(equations, side, at, n)
        combine_terms(equations, p, n, scratch.influence + period)
        if rule == ANDREWS:
            extend_scores(equations, scratch, n, at == 0)
        elif sums_scores:
            combine_terms(equations, p + 1, n, scratch.window.weights + period)


cdef void scan(Variance *variance, Scratch *scratch) noexcept nogil:
    """Set the influence series and the bandwidth."""
    cdef Hac hac = variance.hac
    cdef int side, p = variance.linear.equations.model.n_params
    cdef Index n = variance.linear.equations.periods
    memset(scratch.sums, 0, p * sizeof(Autoregression))
    for side in range(3):
        scan_part(variance, side, scratch)
    if hac.rule == ANDREWS:
        variance.bandwidth = andrews_rule(hac.kernel, scratch.sums, p, n)
    elif hac.rule == FIXED:
        variance.bandwidth = hac.bandwidth
    elif hac.rule != COSINES:
        variance.bandwidth = newey_west_rule(hac, scratch.window.weights, n)


cdef Status scan_whitened(Variance *variance, Scratch *scratch) noexcept nogil:
    """The same after prewhitening, which needs all the scores at once."""
    cdef Equations *equations = &variance.linear.equations
    cdef Whitener *whitener = variance.whitener
    cdef ScoreSpan *span = &variance.span
    cdef int j, p = equations.model.n_params
    cdef Index n = equations.periods
    cdef Status status
    write_equations(equations, variance.spare, whitener.span.columns)
    if equations.count > p:
        fill_influences(&variance.linear, variance.spare, variance.influences)
    span_scores(span, whitener.span.columns, variance.spare_columns, n, variance.influences)
    status = fit_whitener(whitener, n, p)
    if status != CONVERGED:
        return status
    for j in range(0 if variance.hac.rule == FIXED else p):
        whiten(whitener, in_span(span, variance.linear.loadings + j, p), False,
               variance.spare_columns[j])
    variance.bandwidth = bandwidth_of(variance.hac, variance.spare_columns, p, n - whitener.order,
                                      scratch.sums, scratch.influence)
    whiten(whitener, in_span(span, variance.att, 1), True, scratch.influence)
    return CONVERGED


cdef Status measure_variance(Variance *variance, Scratch *scratch) noexcept nogil:
    """After `linearise`: set the bandwidth, standard error and degrees of freedom, or refuse."""
    cdef Equations *equations = &variance.linear.equations
    cdef Hac hac = variance.hac
    cdef Index n = equations.periods
    cdef int n_params = equations.model.n_params + (equations.trend.size if equations.trend else 0)
    cdef Status status = CONVERGED
    variance.bandwidth, variance.std_error, variance.df = NAN, NAN, INFINITY
    if hac.rule == COSINES and not variance.cosines:
        return TOO_SHORT_FOR_COSINES
    fill_influence(&variance.linear, equations.model.contrast, variance.att)
    if hac.prewhite:
        status = scan_whitened(variance, scratch)
    else:
        scan(variance, scratch)
    if hac.rule == COSINES:
        variance.std_error = sqrt(cosine_variance(variance.cosines, scratch.influence,
                                                  &variance.df))
    elif not isnan(variance.bandwidth):
        set_kernel(scratch.window, hac.kernel, variance.bandwidth, n - hac.prewhite, 1)
        variance.std_error = sqrt(scalar_meat(scratch.window, scratch.influence)
                                  / n / (n - (n_params if hac.adjust else 0)))
    return status
