# A search over all of θ at once, for weights that couple the blocks.
#
# It moves along axes that are orthogonal under Ω and each about one standard error long, so that
# its tolerances are free of units.
#
# Needs: simd, arena, status, linalg, qr, moments, theta, jacobian
# Offers: Search, move_to, must_stop, search_allocate, set_axes, try_step, weighted_objective

cdef struct Search:
    ModelState *model
    void *mishap
    int max_iterations
    int iterations
    double *root         # C in Ω = C'C, row-major
    QR qr
    double *sizes
    double *lengths
    double *axes         # a column for each, in the coefficients of centred regressors
    double *origin
    double *point        # along the axes
    double *trial
    double *step
    double *gradient
    double *hessian
    double *mean         # of the moments
    double *gap          # C times that
    double *pull         # Ω times that
    double *spare        # the rest is scratch
    double *tall
    double *other_tall
    double *square


cdef int search_allocate(Search *search, Arena arena, ModelState *model, double *root,
                         int max_iterations, Mishap mishap) except -1:
    cdef int m = model.n_moments, p = model.n_params
    search.model, search.root, search.mishap = model, root, <void *> mishap
    search.max_iterations = max_iterations
    qr_allocate(&search.qr, arena, m, p)
    search.qr.keeps_order = True
    search.sizes, search.lengths = arena.doubles(p), arena.doubles(p)
    search.origin = arena.doubles(p)
    search.point, search.trial, search.step = arena.doubles(p), arena.doubles(p), arena.doubles(p)
    search.gradient, search.spare = arena.doubles(p), arena.doubles(m)
    search.mean, search.gap, search.pull = arena.doubles(m), arena.doubles(m), arena.doubles(m)
    search.axes, search.hessian = arena.doubles(p * p), arena.doubles(p * p)
    search.tall, search.other_tall = arena.doubles(m * p), arena.doubles(m * p)
    search.square = arena.doubles(p * p)
    return 0


cdef inline bint must_stop(Search *search) noexcept nogil:
    return (<Mishap> search.mishap).should_stop()


cdef void measure_lengths(Search *search) noexcept nogil:
    """The standard error along each orthogonal direction, were the periods independent."""
    cdef ModelState *model = search.model
    cdef int i, j, side, m = model.n_moments, p = model.n_params
    cdef Part *part
    cdef Index at, n
    cdef double largest, periods = model.pool.n_pre + model.pool.n_post
    for j in range(p):
        qr_column(&search.qr, j, search.spare)
        product(1, m, m, search.spare, False, search.root, search.tall + j * m)
    clear(search.lengths, p)
    for side in range(2):
        part = model.parts + side
        for at from part.first <= at < part.stop by TILE:
            n = tile_length(at, part.stop)
            fill_moments(model, part, at, n)
            for j in range(p):
                for i in range(part.count):
                    search.spare[i] = search.tall[j * m + part.rows[i]]
                loops.combine(0, n, 0, model.tile, search.spare, part.count, model.h.tile)
                search.lengths[j] += loops.dot(n, model.h.tile, model.h.tile)
    largest = largest_size(p, search.lengths)
    for j in range(p):
        search.lengths[j] = sqrt(max(search.lengths[j], 1e-6 * largest)) / periods


cdef void set_axes(Search *search) noexcept nogil:
    """Start afresh at the model's θ, under the current root."""
    cdef ModelState *model = search.model
    cdef int i, j, m = model.n_moments, p = model.n_params
    get_centred(model, search.origin)
    fill_jacobian(model)
    product(m, m, p, search.root, False, model.jacobian, search.tall)
    qr_factor_scaled(&search.qr, search.tall, search.sizes)
    measure_lengths(search)
    for j in range(p):
        clear(search.spare, p)
        search.spare[j] = search.lengths[j]
        qr_back(&search.qr, search.spare, search.step)
        for i in range(p):
            search.axes[i * p + j] = search.step[i] / search.sizes[i]
    clear(search.point, p)


cdef void move_to(Search *search, const double *point) noexcept nogil:
    cdef int j, p = search.model.n_params
    for j in range(p):
        search.spare[j] = search.origin[j] + short_dot(p, search.axes + j * p, point)
    set_theta(search.model, search.spare, True)


cdef void try_step(Search *search, double share) noexcept nogil:
    """Move to `trial`, this share of the step from the point."""
    cdef int j
    for j in range(search.model.n_params):
        search.trial[j] = search.point[j] + share * search.step[j]
    move_to(search, search.trial)


cdef double weighted_objective(Search *search) noexcept nogil:
    """At the model's θ: set mean, gap and pull, and return ‖gap‖²."""
    cdef int i, m = search.model.n_moments
    mean_moments(search.model, search.mean)
    for i in range(m):
        search.gap[i] = short_dot(m, search.root + i * m, search.mean)
    product(1, m, m, search.gap, False, search.root, search.pull)
    return short_dot(m, search.gap, search.gap)
