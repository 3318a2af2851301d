# The continuously updated estimate, whose weight moves with θ, by the BFGS method.
#
# It sets out from the Hessian under a fixed weight, which is about diagonal along the axes.
#
# Needs: simd, status, linalg, moments, jacobian, efficient, joint
# Offers: Updating, minimise_updating

cdef struct Updating:
    Search *search
    MomentCovariance *covariance
    Status refusal       # by the prewhitening, at any point that was tried
    double constraint    # the root's entry that holds ψ₀ at 1; fixed while the search lasts
    double *previous     # the gradient before the last step


cdef bint note(Updating *updating, Status status) noexcept nogil:
    """Whether all went well. A singular covariance only marks a point to back away from."""
    if status != CONVERGED and status != SINGULAR_COVARIANCE:
        updating.refusal = status
    return status == CONVERGED


cdef double updated_objective(Updating *updating) noexcept nogil:
    """Half the J statistic at the model's θ; infinity where there is no weight."""
    cdef Search *search = updating.search
    cdef ModelState *model = search.model
    if not note(updating, update_root(updating.covariance, search.root)):
        return INFINITY
    if model.q:
        search.root[model.block2 * (model.n_moments + 1)] = updating.constraint
    return weighted_objective(search) * updating.covariance.periods / 2


cdef void fill_updated_gradient(Updating *updating) noexcept nogil:
    """After `updated_objective` at the search's point; the model is left near it.

    With v = Ω ḡ held still, v'ḡ - v'S v / 2 has the gradient of ḡ'S⁻¹ḡ / 2. So only the variance
    of one series is differenced, and not the whole covariance S.
    """
    cdef Search *search = updating.search
    cdef ModelState *model = search.model
    cdef int j, p = model.n_params
    cdef double sign, variance, delta = 1e-4
    fill_jacobian(model)
    product(1, model.n_moments, p, search.pull, False, model.jacobian, search.spare)
    product(1, p, p, search.spare, False, search.axes, search.gradient)
    copy(search.trial, search.point, p)
    for j in range(p):
        for sign in (-1.0, 1.0):
            search.trial[j] = search.point[j] + sign * delta
            move_to(search, search.trial)
            variance = NAN
            if not must_stop(search):
                note(updating, variance_along(updating.covariance, search.pull, &variance))
            search.gradient[j] -= sign * variance / (4 * delta)
        search.trial[j] = search.point[j]
    rescale(p, search.gradient, updating.covariance.periods, 0, search.gradient)


cdef double search_line(Updating *updating, double objective, double share) noexcept nogil:
    """Leave the model at a lower `trial` along the step, and return its objective; else NaN."""
    cdef Search *search = updating.search
    cdef double slope = short_dot(search.model.n_params, search.gradient, search.step)
    cdef double trial, lower = INFINITY
    cdef bint may_grow = True
    cdef int _attempt
    for _attempt in range(30):
        if must_stop(search) or not slope < 0:
            break
        try_step(search, share)
        trial = updated_objective(updating)
        if not trial <= min(objective + 1e-4 * share * slope, lower):
            if lower < INFINITY:  # the last doubling went too far
                share, lower = share / 2, INFINITY
            else:  # to the bottom of a parabola, within limits
                share *= max(0.1, min(0.5, 0.5 / (1 + (objective - trial) / (share * slope))))
            may_grow = False
        elif may_grow and trial < objective + 0.95 * share * slope and share * slope < -1e-9:
            share, lower = 2 * share, trial  # no sign of a bottom yet
        else:
            return trial
    return NAN


cdef void update_inverse_hessian(Search *search, double *change) noexcept nogil:
    """From the step just taken, and the change of the gradient over it."""
    cdef int i, j, p = search.model.n_params
    cdef double bend = short_dot(p, change, search.step), stretch
    cdef double *image = search.spare
    if not bend > 0:
        return
    product(1, p, p, change, False, search.hessian, image)
    stretch = 1 + short_dot(p, change, image) / bend
    for i in range(p):
        for j in range(p):
            search.hessian[i * p + j] += (search.step[i] * (stretch * search.step[j] - image[j])
                                          - image[i] * search.step[j]) / bend


cdef bint minimise_updating(Updating *updating) noexcept nogil:
    """From the model's θ, which is left at the last point reached. True if the slope is gone."""
    cdef Search *search = updating.search
    cdef ModelState *model = search.model
    cdef int j, p = model.n_params
    cdef double objective, fall, share
    updating.refusal, search.iterations = CONVERGED, 0
    if not note(updating, update_root(updating.covariance, search.root)):
        return False
    updating.constraint = search.root[model.block2 * (model.n_moments + 1)] if model.q else 0
    set_axes(search)
    objective = weighted_objective(search) * updating.covariance.periods / 2
    fill_updated_gradient(updating)
    clear(search.hessian, p * p)
    for j in range(p):
        search.hessian[j * (p + 1)] = 1 / (updating.covariance.periods * search.lengths[j] ** 2)
    fall = sqrt(short_dot(p, search.gradient, search.gradient)) / 2
    while (search.iterations < search.max_iterations and updating.refusal == CONVERGED
           and largest_size(p, search.gradient) > 1e-6):
        rescale(p, search.gradient, -1, 0, updating.previous)
        product(1, p, p, updating.previous, False, search.hessian, search.step)
        # First try the length that would repeat the last fall (Nocedal and Wright, equation 3.60).
        share = 2.02 * fall / short_dot(p, updating.previous, search.step)
        fall = objective - search_line(updating, objective, share if 0 < share < 1 else 1)
        if not fall > 0:
            break
        search.iterations += 1
        objective -= fall
        for j in range(p):
            search.step[j], search.point[j] = search.trial[j] - search.point[j], search.trial[j]
        fill_updated_gradient(updating)
        subtract_multiple(p, -1, search.gradient, updating.previous)
        update_inverse_hessian(search, updating.previous)
    move_to(search, search.point)
    return (note(updating, update_root(updating.covariance, search.root))
            and largest_size(p, search.gradient) < 1e-4)
