# Damped Newton iterations with the exact Hessian, for a bridge that is not linear.
#
# Needs: simd, status, linalg, qr, pool, bridge, evaluation, metric
# Offers: STEP_TOLERANCE, has_collapsed, minimise, rescale_equations

cdef double STEP_TOLERANCE = 1e-10
cdef double NEGLIGIBLE = 1e-4  # a period's weight, relative to the mean
cdef double VANISHED = 1e-11


cdef double evaluate_gap(BridgeState *bridge) noexcept nogil:
    """Evaluate at the current point, moved to its best intercept, and return the objective.

    A log link's intercept only scales the equations, so its best value has a closed form.
    Using it straightens the valley that would otherwise hold the steps short.
    """
    cdef int m = bridge.n_moments
    cdef double factor
    evaluate(bridge)
    if bridge.link == LOG:
        to_metric(bridge, bridge.mean, 1, 1, bridge.gap)
        to_metric(bridge, bridge.target, 1, 1, bridge.qr.work)
        factor = short_dot(m, bridge.gap, bridge.qr.work) / short_dot(m, bridge.gap, bridge.gap)
        if 0 < factor < INFINITY:
            rescale_equations(bridge, factor)
            bridge.factors[0] = bridge.point[0]
            rescale(bridge.pool.n_pre, bridge.value, factor, 0, bridge.value)
    return measure_gap(bridge)


cdef inline void rescale_equations(BridgeState *bridge, double factor) noexcept nogil:
    bridge.point[0] += log(factor)
    rescale(bridge.n_moments, bridge.mean, factor, 0, bridge.mean)
    rescale(bridge.n_moments * bridge.size, bridge.derivative, factor, 0, bridge.derivative)


cdef void measure_curvature(BridgeState *bridge) noexcept nogil:
    """The part of the Hessian that Gauss-Newton leaves out: the gap times its second derivative."""
    cdef int i, j, size = bridge.size, m = bridge.n_moments
    cdef Index n_pre = bridge.pool.n_pre
    cdef double *pull = bridge.qr.work  # the gap, as a combination of centred instruments
    for i in range(m):
        pull[i] = bridge.gap[i] / bridge.g_scale[i] if bridge.standardised else bridge.gap[i]
        if not bridge.standardised:
            pull[0] += bridge.gap[i] * bridge.g_centre[i]
    loops.combine(0, n_pre, 0, bridge.g, pull, m, bridge.series)
    second_derivative(bridge, False)
    for i in range(size):
        for j in range(i + 1):
            bridge.curvature[i * size + j] /= n_pre * bridge.x_scale[i] * bridge.x_scale[j]
    mirror_lower(size, bridge.curvature)


cdef double damped_step(BridgeState *bridge, double damping) noexcept nogil:
    """Solve (J'J + curvature + damping) step = -J'gap, and return the step's length.

    J and gap are read from `saved`. With R from the QR of J, the system is
    (I + R⁻ᵀ curvature R⁻¹) R step = -Q'gap, so J'J is never formed. Infinity means that the
    matrix is not positive definite.
    """
    cdef QR *qr = &bridge.qr
    cdef int i, j, size = bridge.size, rows = metric_rows(bridge)
    cdef double *half = bridge.square
    cdef double *matrix = bridge.other_square
    qr.rows = rows + size
    clear(qr.a, qr.rows * size)
    for j in range(size):
        copy(qr.a + j * qr.rows, bridge.saved + j * rows, rows)
        qr.a[j * qr.rows + rows + j] = sqrt(damping)
    qr_factor(qr)
    for i in range(qr.rows):
        qr.work[i] = -bridge.saved[size * rows + i] if i < rows else 0
    qr_rotate(qr, qr.work)
    for j in range(size):
        qr_forward(qr, bridge.curvature + j * size, 1, half + j * size)
    for j in range(size):
        qr_forward(qr, half + j, size, matrix + j * size)
        matrix[j * size + j] += 1
    if not solve_positive(size, matrix, qr.work):
        return INFINITY
    qr_back(qr, qr.work, bridge.step)
    return sqrt(short_dot(size, bridge.step, bridge.step))


cdef bint has_run_off(BridgeState *bridge) noexcept nogil:
    """Whether to give up: a log link's values leave some regressor no variance of its own."""
    cdef int i, j, size = bridge.size
    cdef double *weighted = bridge.other_square
    if bridge.link != LOG:
        return largest_size(size, bridge.point) * VANISHED > 1
    if bridge.mean[0] < VANISHED * bridge.unit:
        return True
    if bridge.penalty > 0 or largest_size(size - 1, bridge.point + 1) < 5:
        return False
    clear(weighted, size * size)
    add_gram(bridge.pool, 0, bridge.pool.n_pre, bridge.value, bridge.x, size, weighted)
    for i in range(size):
        for j in range(i + 1):
            weighted[i * size + j] /= (bridge.pool.n_pre * bridge.mean[0]
                                       * bridge.x_scale[i] * bridge.x_scale[j])
    cholesky(size, weighted, 1e-14)
    for j in range(size):
        if weighted[j * size + j] ** 2 < VANISHED * bridge.x_pivots[j] ** 2:
            return True
    return False


cdef bint has_collapsed(BridgeState *bridge) noexcept nogil:
    """Whether an end point rests on fewer periods than it has coefficients."""
    cdef Index t, count = 0, n_pre = bridge.pool.n_pre
    cdef double least = NEGLIGIBLE * bridge.mean[0]
    if bridge.link == LOG and bridge.penalty == 0:
        for t in range(n_pre):
            count += bridge.value[t] > least
        if count < bridge.size:
            return True
    return has_run_off(bridge)


cdef Status minimise(BridgeState *bridge) noexcept nogil:
    """Descend from the current point within a trust region. CONVERGED means a zero gradient."""
    cdef int j, _iteration, _attempt, size = bridge.size, rows = metric_rows(bridge)
    cdef double objective = evaluate_gap(bridge)
    cdef double radius = 1, damping = 0, previous = INFINITY
    cdef double trial, length, least, predicted, noise, reach
    cdef bint undamped
    if not isfinite(objective):
        return NOT_FINITE
    for _iteration in range(bridge.max_iterations):
        bridge.iterations += 1
        if has_run_off(bridge):
            return DIVERGED
        gap_jacobian(bridge, bridge.saved)
        copy(bridge.saved + size * rows, bridge.gap, rows)
        copy(bridge.origin, bridge.point, size)
        for j in range(size):
            bridge.gradient[j] = short_dot(rows, bridge.saved + j * rows, bridge.gap)
        to_metric(bridge, bridge.target, 1, 1, bridge.qr.work)
        noise = 1e-14 * sqrt(objective) * largest_size(bridge.n_moments, bridge.qr.work)
        measure_curvature(bridge)
        least = (1e-16 * largest_size(size * rows, bridge.saved)) ** 2
        reach = 1 + largest_size(size, bridge.point)

        length = damped_step(bridge, least)
        # Steps that are tiny yet no longer shrink are rounding error.
        if length < STEP_TOLERANCE * reach or previous / 2 < length < 1e-6 * reach:
            return CONVERGED
        damping /= 16
        undamped = True
        while True:
            for _attempt in range(200):
                if length <= radius:
                    break
                undamped = False
                if damping <= least:
                    damping = 1e-6 * largest_size(size, bridge.gradient) / radius + least
                damping *= 4
                length = damped_step(bridge, damping)
            if not 1e-14 * reach < length <= radius:
                copy(bridge.point, bridge.origin, size)
                evaluate_gap(bridge)
                return DIVERGED if has_collapsed(bridge) else MAX_ITERATIONS
            predicted = -short_dot(size, bridge.gradient, bridge.step)
            if not undamped:
                predicted += damping * length ** 2
            copy(bridge.point, bridge.origin, size)
            take_step(bridge)
            trial = evaluate_gap(bridge)
            if trial < objective or (predicted < noise and trial <= objective + noise):
                break
            radius = length / 4
        if objective - trial > 0.75 * predicted or predicted < noise:
            radius = max(radius, 2 * length) if undamped else 2 * radius
        elif objective - trial < 0.25 * predicted:
            radius = length / 2
        objective = trial
        previous = length if undamped else INFINITY
    return DIVERGED if has_collapsed(bridge) else MAX_ITERATIONS
