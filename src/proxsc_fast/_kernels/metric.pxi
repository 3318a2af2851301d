# A bridge's equations as a least-squares problem.
#
# The objective measures the gap in the instruments' own units. A root does not depend on units,
# so it is sought with standardised instruments, where the problem is better conditioned.
#
# Needs: simd, linalg, qr, bridge
# Offers: factor_jacobian, gap_jacobian, gauss_newton_step, measure_gap, metric_rows,
#         moment_weights, take_step, to_metric

cdef inline void to_metric(BridgeState *bridge, const double *centred, int stride, double factor,
                           double *out) noexcept nogil:
    cdef int i
    for i in range(bridge.n_moments):
        if bridge.standardised:
            out[i] = factor * centred[i * stride] / bridge.g_scale[i]
        else:
            out[i] = factor * (centred[i * stride] + bridge.g_centre[i] * centred[0])


cdef inline int metric_rows(BridgeState *bridge) noexcept nogil:
    return bridge.n_moments + (bridge.size if bridge.penalty > 0 else 0)


cdef double measure_gap(BridgeState *bridge) noexcept nogil:
    """Set gap, and return its sum of squares."""
    cdef int i, m = bridge.n_moments
    for i in range(m):
        bridge.qr.work[i] = bridge.mean[i] - bridge.target[i]
    to_metric(bridge, bridge.qr.work, 1, 1, bridge.gap)
    if bridge.penalty > 0:
        bridge.gap[m] = 0  # the intercept is free
        for i in range(1, bridge.size):
            bridge.gap[m + i] = sqrt(bridge.penalty) * bridge.point[i]
    return short_dot(metric_rows(bridge), bridge.gap, bridge.gap)


cdef void gap_jacobian(BridgeState *bridge, double *out) noexcept nogil:
    """The derivative of gap by point, column-major."""
    cdef int j, m = bridge.n_moments, rows = metric_rows(bridge)
    for j in range(bridge.size):
        to_metric(bridge, bridge.derivative + j, bridge.size, 1 / bridge.x_scale[j], out + j * rows)
        if rows > m:
            clear(out + j * rows + m, bridge.size)
            out[j * rows + m + j] = sqrt(bridge.penalty) if j else 0


cdef void factor_jacobian(BridgeState *bridge) noexcept nogil:
    bridge.qr.rows = metric_rows(bridge)
    gap_jacobian(bridge, bridge.qr.a)
    qr_factor(&bridge.qr)


cdef double gauss_newton_step(BridgeState *bridge) noexcept nogil:
    """After `measure_gap` and `factor_jacobian`: set step, and return its size."""
    cdef int i
    for i in range(bridge.qr.rows):
        bridge.qr.work[i] = -bridge.gap[i]
    qr_rotate(&bridge.qr, bridge.qr.work)
    qr_back(&bridge.qr, bridge.qr.work, bridge.step)
    return largest_size(bridge.size, bridge.step)


cdef inline void take_step(BridgeState *bridge) noexcept nogil:
    cdef int j
    for j in range(bridge.size):
        bridge.point[j] += bridge.step[j]


cdef void moment_weights(BridgeState *bridge, double *contrast, double factor,
                         double *out) noexcept nogil:
    """out = factor contrast' D⁺, for raw moments and a contrast of centred coefficients."""
    cdef int i
    for i in range(bridge.size):
        contrast[i] *= factor / bridge.x_scale[i]
    qr_pseudo_inverse_row(&bridge.qr, contrast, bridge.qr.work)
    copy(out, bridge.qr.work, bridge.n_moments)
    if bridge.standardised:
        for i in range(bridge.n_moments):
            out[i] /= bridge.g_scale[i]
            out[0] -= out[i] * bridge.g_centre[i]
