# The minimum under a fixed weight, by Newton's method in a trust region.
#
# Needs: simd, linalg, moments, jacobian, joint
# Offers: SETTLED, minimise_fixed

cdef double SETTLED = 1e-6  # a step, in standard errors


cdef void fill_derivatives(Search *search, double factor) noexcept nogil:
    """After `weighted_objective`: the gradient and Hessian of factor ‖gap‖² / 2 along the axes."""
    cdef ModelState *model = search.model
    cdef int m = model.n_moments, p = model.n_params
    cdef double *slopes = search.other_tall
    fill_jacobian(model)
    product(m, p, p, model.jacobian, False, search.axes, search.tall)
    product(m, m, p, search.root, False, search.tall, slopes)
    product(1, m, p, search.gap, False, slopes, search.gradient)
    fill_curvature(model, search.pull, search.hessian)
    product(p, p, p, search.hessian, False, search.axes, search.square)
    product(p, p, p, search.axes, True, search.square, search.hessian)
    add_product(p, m, p, slopes, True, slopes, search.hessian)
    rescale(p, search.gradient, factor, 0, search.gradient)
    rescale(p * p, search.hessian, factor, 0, search.hessian)


cdef bint shifted_step(Search *search, double shift) noexcept nogil:
    """Solve (Hessian + shift) step = -gradient, or leave the step if that is not positive."""
    cdef int j, p = search.model.n_params
    copy(search.square, search.hessian, p * p)
    for j in range(p):
        search.square[j * p + j] += shift
    if cholesky(p, search.square, 1e-12) < p:
        return False
    rescale(p, search.gradient, -1, 0, search.step)
    forward_solve(p, search.square, search.step, 1)
    backward_solve(p, search.square, search.step)
    return True


cdef bint step_within(Search *search, double radius) noexcept nogil:
    """About the best step no longer than the radius; true if that is Newton's own.

    Moré and Sorensen (1983), without their hard case.
    """
    cdef int _attempt, p = search.model.n_params
    cdef double shift = 0, low = 0, length
    cdef double high = (sqrt(short_dot(p, search.gradient, search.gradient)) / radius
                        + sqrt(short_dot(p * p, search.hessian, search.hessian)))
    clear(search.step, p)
    for _attempt in range(60):
        if shifted_step(search, shift):
            length = sqrt(short_dot(p, search.step, search.step))
            if shift == 0 and length <= radius:
                return True
            if fabs(length - radius) <= 0.1 * radius:
                break
            low, high = (low, shift) if length < radius else (shift, high)
            copy(search.spare, search.step, p)
            forward_solve(p, search.square, search.spare, 1)
            shift += length ** 2 / short_dot(p, search.spare, search.spare) * (length / radius - 1)
        else:
            low = shift
        if not low < shift < high:
            shift = max(sqrt(low * high), low + 0.01 * (high - low))
    return False


cdef double predicted_fall(Search *search) noexcept nogil:
    cdef int j, p = search.model.n_params
    cdef double fall = 0
    for j in range(p):
        fall -= search.step[j] * (search.gradient[j]
                                  + short_dot(p, search.hessian + j * p, search.step) / 2)
    return fall


cdef bint polish(Search *search, double factor) noexcept nogil:
    """Plain Newton steps: near the minimum the objective is all rounding, but not its gradient."""
    cdef int _iteration, p = search.model.n_params
    cdef double size
    for _iteration in range(5):
        if not shifted_step(search, 0):
            return False
        size = largest_size(p, search.step)
        if not size < 1:
            return False
        try_step(search, 1)
        if size < SETTLED:
            return True
        copy(search.point, search.trial, p)
        weighted_objective(search)
        fill_derivatives(search, factor)
    return False


cdef bint minimise_fixed(Search *search) noexcept nogil:
    """From the model's θ, which is left at the last point reached. True if that is a minimum."""
    cdef int p = search.model.n_params
    cdef double radius = 1, factor, objective, trial, fall
    cdef bint is_newton
    set_axes(search)
    factor = 1 / largest_size(p, search.lengths) ** 2
    objective = factor * weighted_objective(search) / 2
    fill_derivatives(search, factor)
    search.iterations = 0
    while search.iterations < search.max_iterations and not must_stop(search):
        is_newton = step_within(search, radius)
        fall = predicted_fall(search)
        if (not objective - fall < objective or (is_newton and fall < 1e-12 * objective)
                or short_dot(p, search.gradient, search.gradient) < 1e-16):
            if polish(search, factor):
                return True
            break
        search.iterations += 1
        try_step(search, 1)
        trial = factor * weighted_objective(search) / 2
        if not objective - trial >= 0.25 * fall:
            radius /= 4
        elif objective - trial > 0.75 * fall and not is_newton:
            radius = min(2 * radius, 1000.0)
        if objective - trial > 0.15 * fall:
            objective = trial
            copy(search.point, search.trial, p)
            fill_derivatives(search, factor)
    move_to(search, search.point)
    return False
