# One model's whole fit, from its solved bridges to the numbers that are reported.
#
# Needs: simd, arena, status, inputs, linalg, bandwidth, bridge, diagnostics, solve, moments, theta,
#        equations, trend, influence, variance, joint, weights
# Offers: Field, FitState, fit_allocate, prepare_equations, report_fit

cpdef enum Field:
    ATT = 0
    STD_ERROR = 1
    STATUS = 2
    OBJECTIVE = 3
    EFFECTIVE_PERIODS = 4
    IMBALANCE = 5
    BANDWIDTH = 6
    ITERATIONS = 7
    H_STRENGTH = 8
    Q_STRENGTH = 9
    SHARE_OUTSIDE = 10
    UNEXPLAINED = 11
    DF = 12
    CUE_SHIFT = 13
    N_WHITENED = 14      # the series that there were too few periods to prewhiten
    N_FIELDS = 15


cdef struct FitState:
    ModelState model
    Variance variance
    Weighting *weighting  # NULL for the identity weight
    bint was_weighted     # false if the fit failed before its weight was applied
    Versions *versions    # these two are NULL unless a trend is allowed for
    ModelState *moved


cdef int fit_allocate(FitState *fit, Arena arena, BridgeState *bridges, Versions *versions, plan,
                      Mishap mishap) except -1:
    cdef Hac hac = read_hac(plan.variance)
    model_allocate(&fit.model, arena, bridges + <int> plan.h,
                   NULL if plan.q is None else bridges + <int> plan.q, plan)
    if plan.weight != UNWEIGHTED:
        fit.weighting = weighting_allocate(arena, &fit.model, plan, hac, mishap)
    if plan.allows_for_trend:
        fit.versions, fit.moved = versions, model_on(&versions.pool, arena, &fit.model)
    return variance_allocate(&fit.variance, arena, &fit.model, hac,
                             &versions.trend if fit.versions else NULL,
                             fit.weighting.search.root if fit.weighting else NULL)


cdef Status prepare_equations(FitState *fit, InputArray *inputs, Index panel, bint holds_mean,
                              bint may_prewhiten) noexcept nogil:
    """At the model's θ. holds_mean says that an efficient weight holds ψ₀ at 1."""
    cdef ModelState *model = &fit.model
    cdef Equations *equations = &fit.variance.linear.equations
    equations.certain = -1
    if model.q and not equations.ridge:
        # L (ψ₀ - 1) is then zero but for rounding, which a weight or a VAR would magnify.
        if holds_mean or (may_prewhiten and fabs(model.theta[model.psi] - 1) < 1e-9):
            equations.certain = model.block2
    linearise(&fit.variance.linear)
    if fit.versions and not measure_moves(equations, fit.versions, fit.moved, inputs, panel,
                                          fit.variance.spare):
        return NOT_FINITE_OFF_TREND
    return CONVERGED


cdef Status report_weighted(FitState *fit, double *record) noexcept nogil:
    cdef Weighting *weighting = fit.weighting
    cdef BridgeState *q = fit.model.q
    cdef Status status = reweight(weighting)
    if status == TOO_SHORT_TO_PREWHITEN:
        record[<int> N_WHITENED] = weighting.covariance.whitener.span.rank
    if status >= NOT_FINITE:
        return status
    fit.was_weighted = True
    record[<int> OBJECTIVE] = weighted_objective(&weighting.search)
    record[<int> ITERATIONS] += weighting.search.iterations
    record[<int> CUE_SHIFT] = weighting.shift
    if q:
        record[<int> EFFECTIVE_PERIODS] = effective_periods(q)
        record[<int> IMBALANCE] = imbalance(q)
        if status != CONVERGED and not record[<int> EFFECTIVE_PERIODS] > q.size:
            return DIVERGED
    return status


cdef Status report_variance(FitState *fit, Scratch *scratch, InputArray *inputs, Index panel,
                            double *record) noexcept nogil:
    cdef Variance *variance = &fit.variance
    cdef bint weighted = fit.weighting != NULL
    cdef Status status = prepare_equations(fit, inputs, panel,
                                           weighted and fit.weighting.kind != GIVEN,
                                           weighted or variance.hac.prewhite > 0)
    if status == CONVERGED:
        status = measure_variance(variance, scratch)
    if status == CONVERGED:
        record[<int> STD_ERROR], record[<int> DF] = variance.std_error, variance.df
        record[<int> BANDWIDTH] = variance.bandwidth
    elif status == TOO_SHORT_TO_PREWHITEN:
        record[<int> N_WHITENED] = variance.whitener.span.rank
    return status


cdef void report_fit(FitState *fit, Scratch *scratch, InputArray *inputs, Index panel,
                     double *record) noexcept nogil:
    """Fill a record from the solved bridges."""
    cdef ModelState *model = &fit.model
    cdef BridgeState *h = model.h
    cdef BridgeState *q = model.q
    cdef Status status = q.status if q and q.status > h.status else h.status
    cdef int j
    for j in range(<int> N_FIELDS):
        record[j] = NAN
    record[<int> DF], record[<int> CUE_SHIFT], fit.was_weighted = INFINITY, 0, False
    if status < NOT_FINITE:
        record[<int> OBJECTIVE] = complete_theta(model)
        record[<int> ITERATIONS] = h.iterations + (q.iterations if q else 0)
        record[<int> H_STRENGTH] = h.strength
        if q:
            record[<int> Q_STRENGTH] = q.strength
            record[<int> EFFECTIVE_PERIODS] = q.effective_periods
            record[<int> IMBALANCE] = q.imbalance
    if status == CONVERGED and fit.weighting:
        status = report_weighted(fit, record)
    if status == CONVERGED:
        status = report_variance(fit, scratch, inputs, panel, record)
    if status != DIVERGED and status < NOT_FINITE:
        record[<int> ATT] = short_dot(model.n_params, model.contrast, model.theta)
    record[<int> STATUS] = <int> status
