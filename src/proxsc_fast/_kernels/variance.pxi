# The ATT's standard error in one pass over the periods.
#
# The scores G'g_t serve only to choose the bandwidth, so each tile of them is reduced to a few
# sums and dropped. Only the ATT's influence series is kept.
#
# Needs: simd, arena, bandwidth, fourier, longrun, moments, jacobian
# Offers: Scratch, att_variance, scratch_allocate

cdef struct Scratch:
    double *influence
    double *weights      # first the summed scores, if the bandwidth needs them
    double *score        # one tile, with a readable place before it
    Autoregression *scores
    Fourier fourier


cdef int scratch_allocate(Scratch *scratch, Arena arena, Index periods, int n_params) except -1:
    scratch.influence = arena.doubles(periods)
    scratch.weights = arena.doubles(periods + WIDEST)
    scratch.score = arena.doubles(TILE + WIDEST) + WIDEST
    scratch.scores = <Autoregression *> arena.allocate(n_params * sizeof(Autoregression))
    return 0


cdef void list_terms(ModelState *model, Part *part, int slot, const double *factors,
                     int stride) noexcept nogil:
    """Record a combination of the moments by its non-zero terms in this part."""
    cdef int i, n = 0, first = slot * part.count
    for i in range(part.count):
        if factors[part.rows[i] * stride] != 0:
            part.terms[first + n] = model.tile[i]
            part.factors[first + n] = factors[part.rows[i] * stride]
            n += 1
    part.n_terms[slot] = n


cdef inline void combine_terms(Part *part, int slot, Index n, double *out) noexcept nogil:
    loops.combine(0, n, 0, part.terms + slot * part.count, part.factors + slot * part.count,
                  part.n_terms[slot], out)


cdef void scan_part(ModelState *model, Part *part, Scratch *scratch) noexcept nogil:
    cdef int j, p = model.n_params
    cdef Rule rule = model.hac.rule
    cdef Index at, n, period
    list_terms(model, part, p, model.influence, 1)
    if rule == ANDREWS:
        for j in range(p):
            list_terms(model, part, j, model.jacobian + j, p)
    elif rule != FIXED:
        clear(model.work, model.n_moments)
        for j in range(model.n_moments * p):
            model.work[j // p] += model.jacobian[j]
        list_terms(model, part, p + 1, model.work, 1)
    for at from part.first <= at < part.stop by TILE:
        n, period = tile_length(at, part.stop), period_of(model.pool, at)
        fill_moments(model, part, at, n)
        combine_terms(part, p, n, scratch.influence + period)
        if rule == ANDREWS:
            for j in range(p):
                if part.n_terms[j]:
                    combine_terms(part, j, n, scratch.score)
                    extend_series(scratch.scores + j, scratch.score, n, at == 0)
                else:
                    scratch.scores[j].last = 0
        elif rule != FIXED:
            combine_terms(part, p + 1, n, scratch.weights + period)


cdef double att_variance(ModelState *model, Scratch *scratch, double *bandwidth) noexcept nogil:
    cdef Index count, periods = model.pool.n_pre + model.pool.n_post
    cdef Hac hac = model.hac
    fill_jacobian(model)
    fill_influence(model)
    memset(scratch.scores, 0, model.n_params * sizeof(Autoregression))
    scan_part(model, model.parts, scratch)
    scan_part(model, model.parts + 1, scratch)
    if hac.rule == ANDREWS:
        hac.bandwidth = andrews_rule(hac.kernel, scratch.scores, model.n_params, periods)
    elif hac.rule != FIXED:
        hac.bandwidth = newey_west_rule(hac, scratch.weights, periods, 0)
    bandwidth[0] = hac.bandwidth
    if isnan(hac.bandwidth):
        return NAN
    count = most_lags(hac.kernel, hac.bandwidth, periods)
    count = fill_weights(hac.kernel, hac.bandwidth, count, scratch.weights)
    return (weighted_square(&scratch.fourier, scratch.influence, periods, scratch.weights, count)
            / periods / (periods - (model.n_params if hac.adjust else 0)))
