# Solving one bridge: which start, which metric, and what the outcome is called.
#
# Needs: simd, status, qr, bridge, evaluation, metric, diagnostics, start, newton
# Offers: effective_periods, factor_solution, solve

# A root on fewer effective periods than this per coefficient may have rivals.
cdef double SAFE_PERIODS = 5


cdef inline double effective_periods(BridgeState *bridge) noexcept nogil:
    cdef Index n = bridge.pool.n_pre
    return (n * bridge.mean[0]) ** 2 / loops.dot(n, bridge.value, bridge.value)


cdef bint quick_root(BridgeState *bridge) noexcept nogil:
    """Plain Newton steps from q = 1; false at the first sign that the start might matter."""
    cdef double objective, previous = INFINITY, excess
    cdef int _iteration
    constant_start(bridge)
    if bridge.offset:
        evaluate(bridge)
    else:
        bridge.point[0] = 1  # at q = 1 the equations are those of a linear q = 1
        evaluate_linear(bridge)
        bridge.point[0] = 0
    for _iteration in range(min(12, bridge.max_iterations)):
        bridge.iterations += 1
        excess = bridge.mean[0] - 1
        rescale_equations(bridge, 1 / bridge.mean[0])
        objective = measure_gap(bridge)
        if not objective < previous + 1e-24:
            return False
        previous = objective
        factor_jacobian(bridge)
        if gauss_newton_step(bridge) < STEP_TOLERANCE and _iteration > 0:
            if fabs(excess) > 1e-14:
                rescale(bridge.pool.n_pre, bridge.value, 1 / (1 + excess), 0, bridge.value)
            return (qr_has_full_rank(&bridge.qr)
                    and effective_periods(bridge) >= SAFE_PERIODS * bridge.size)
        take_step(bridge)
        evaluate(bridge)
    return False


cdef void scale_by_gradient(BridgeState *bridge) noexcept nogil:
    """Give a user's coefficients the scale on which each moves the value by about one unit."""
    cdef int j
    cdef double size
    set_coefficients(bridge, bridge.start)
    evaluate(bridge)
    for j in range(bridge.size):
        size = sqrt(loops.dot(bridge.pool.n_pre, bridge.x[j], bridge.x[j]) / bridge.pool.n_pre)
        bridge.x_scale[j] = size / bridge.unit if 0 < size / bridge.unit < INFINITY else 1


cdef Status descend(BridgeState *bridge) noexcept nogil:
    if bridge.start != NULL:
        set_coefficients(bridge, bridge.start)
    else:
        glm_start(bridge)
    return minimise(bridge)


cdef bint is_identified(BridgeState *bridge) noexcept nogil:
    """Whether the Jacobian has full rank, judged free of units. Leaves its QR in place."""
    bridge.standardised = True
    factor_jacobian(bridge)
    return qr_has_full_rank(&bridge.qr)


cdef bint is_root(BridgeState *bridge) noexcept nogil:
    bridge.standardised = True
    return measure_gap(bridge) <= (1e-8 * bridge.unit) ** 2


cdef Status solve_nonlinear(BridgeState *bridge, bint square) noexcept nogil:
    cdef Status status
    if bridge.link == CUSTOM:
        scale_by_gradient(bridge)
    if square:
        bridge.standardised = True
        if bridge.link == LOG and not bridge.is_outcome and bridge.start == NULL:
            if quick_root(bridge):
                return CONVERGED
        if descend(bridge) == CONVERGED and is_root(bridge) and is_identified(bridge):
            return CONVERGED
    bridge.standardised = False
    status = descend(bridge)
    if status != CONVERGED:
        return status
    if has_collapsed(bridge):
        return DIVERGED
    if square:
        return CONVERGED if is_root(bridge) and is_identified(bridge) else NO_ROOT
    if bridge.penalty == 0 and not is_identified(bridge):
        return NO_ROOT
    bridge.standardised = False
    factor_jacobian(bridge)
    return CONVERGED


cdef Status solve_linear(BridgeState *bridge, bint square) noexcept nogil:
    clear(bridge.point, bridge.size)
    evaluate_linear(bridge)
    if bridge.penalty == 0 and not is_identified(bridge):
        return UNIDENTIFIED
    if not square:
        bridge.standardised = False
        factor_jacobian(bridge)
    measure_gap(bridge)
    gauss_newton_step(bridge)
    take_step(bridge)
    evaluate_linear(bridge)
    return CONVERGED


cdef void solve(BridgeState *bridge, bint diagnose) noexcept nogil:
    """Solve for the panel in the pool. If CONVERGED, qr holds the Jacobian at the solution."""
    cdef bint square = bridge.n_moments == bridge.size and bridge.penalty == 0
    cdef int j
    bridge.iterations, bridge.objective, bridge.status = 0, 0, CONVERGED
    bridge.strength = bridge.effective_periods = bridge.imbalance = NAN
    if bridge.size == 0:
        fill_series(bridge)
        return
    if metric_rows(bridge) < bridge.size:
        bridge.status = UNIDENTIFIED
        return
    if bridge.link != CUSTOM:
        if factor_correlations(bridge.pool, bridge.x_index, bridge.size,
                               bridge.other_square) < bridge.size:
            bridge.status = COLLINEAR
            return
        for j in range(bridge.size):
            bridge.x_pivots[j] = bridge.other_square[j * bridge.size + j]
        if diagnose:
            bridge.strength = instrument_strength(bridge)
    if bridge.link == IDENTITY:
        bridge.status = solve_linear(bridge, square)
    else:
        bridge.status = solve_nonlinear(bridge, square)
    if bridge.status >= NOT_FINITE:
        return
    set_factors(bridge)
    fill_series(bridge)
    bridge.objective = raw_gap(bridge)
    if not bridge.is_outcome:
        bridge.effective_periods = effective_periods(bridge)
        bridge.imbalance = imbalance(bridge)


cdef void factor_solution(BridgeState *bridge) noexcept nogil:
    """After `evaluate` at a solution found earlier: leave the QR that `solve` would have left."""
    bridge.standardised = bridge.n_moments == bridge.size and bridge.penalty == 0
    if bridge.size:
        factor_jacobian(bridge)
