# Going on from the solution under the identity weight to the one under another.
#
# Needs: simd, arena, status, linalg, qr, bandwidth, moments, theta, efficient, joint, trust,
#        updating
# Offers: Weight, Weighting, reweight, weighting_allocate

cpdef enum Weight:
    UNWEIGHTED = 0
    GIVEN = 1
    TWO_STEP = 2
    ITERATED = 3
    CONTINUOUS = 4


cdef struct Weighting:
    Weight kind
    Search search
    MomentCovariance covariance
    Updating updating
    double *yardstick    # the inverse of the axes at the two-step estimate
    double *before
    double shift         # of the ATT from the two-step estimate, in that one's standard errors


cdef Weighting *weighting_allocate(Arena arena, ModelState *model, plan, Hac hac,
                                   Mishap mishap) except NULL:
    cdef Weighting *weighting = <Weighting *> arena.zeroed(sizeof(Weighting))
    cdef int m = model.n_moments, p = model.n_params
    cdef double *root
    weighting.kind = plan.weight
    if weighting.kind == GIVEN and plan.root.shape != (m, m):
        raise ValueError("the root does not have a row and a column for each moment")
    root = arena.copy_of(plan.root) if weighting.kind == GIVEN else arena.doubles(m * m)
    search_allocate(&weighting.search, arena, model, root, plan.max_iterations, mishap)
    if weighting.kind != GIVEN:
        covariance_allocate(&weighting.covariance, arena, model, hac)
    weighting.updating.search, weighting.updating.covariance = (
        &weighting.search, &weighting.covariance
    )
    weighting.updating.previous = arena.doubles(p)
    weighting.yardstick, weighting.before = arena.doubles(p * p), arena.doubles(p)
    return weighting


cdef Status iterate(Weighting *weighting) noexcept nogil:
    """Weigh and minimise by turns, until θ stays put."""
    cdef Search *search = &weighting.search
    cdef QR *qr = &search.qr
    cdef int i, j, rounds, p = search.model.n_params
    cdef double *before = weighting.before
    cdef Status status
    clear(weighting.yardstick, p * p)
    for i in range(p):
        for j in range(i, p):
            weighting.yardstick[i * p + j] = search.sizes[j] / search.lengths[i] * (
                qr.a[j * qr.rows + i] if j > i else qr.diagonal[i]
            )
    for rounds in range(1, search.max_iterations + 1):
        status = update_root(&weighting.covariance, search.root)
        if status != CONVERGED:
            return MAX_ITERATIONS if status == SINGULAR_COVARIANCE else status
        if not minimise_fixed(search):
            break
        get_centred(search.model, before)
        subtract_multiple(p, 1, search.origin, before)
        product(p, p, 1, weighting.yardstick, False, before, search.spare)
        if largest_size(p, search.spare) < SETTLED:
            search.iterations = rounds
            return CONVERGED
    return MAX_ITERATIONS


cdef Status update_continuously(Weighting *weighting) noexcept nogil:
    cdef Search *search = &weighting.search
    cdef ModelState *model = search.model
    cdef int p = model.n_params
    cdef double two_step = short_dot(p, model.contrast, model.theta), std_error
    cdef bint settled
    product(1, p, p, model.contrast, False, search.axes, search.spare)
    std_error = sqrt(short_dot(p, search.spare, search.spare))
    settled = minimise_updating(&weighting.updating)
    weighting.shift = fabs(short_dot(p, model.contrast, model.theta) - two_step) / std_error
    if weighting.updating.refusal != CONVERGED:
        return weighting.updating.refusal
    return CONVERGED if settled else MAX_ITERATIONS


cdef Status reweight(Weighting *weighting) noexcept nogil:
    """Moves the model, and with it its bridges, unless it has no equations to spare."""
    cdef Search *search = &weighting.search
    cdef MomentCovariance *covariance = &weighting.covariance
    cdef Status status
    search.iterations, weighting.shift = 0, 0
    if weighting.kind != GIVEN:
        status = load_moments(covariance)
        if status == CONVERGED:
            choose_window(covariance)
            status = fill_root(covariance, search.root)
        if status != CONVERGED:
            return status
    if search.model.n_moments == search.model.n_params:
        return CONVERGED  # a root is the minimum under every weight
    if not minimise_fixed(search):
        return MAX_ITERATIONS
    if weighting.kind == GIVEN or weighting.kind == TWO_STEP:
        return CONVERGED
    set_axes(search)
    return iterate(weighting) if weighting.kind == ITERATED else update_continuously(weighting)
