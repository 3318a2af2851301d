# The equal-weighted cosine estimator, on the stretches before and after treatment apart.
#
# A stretch followed by its mirror image has the cosine coefficients as its Fourier coefficients.
# The sum of their squares is therefore a meat, whose weights are Dirichlet's kernel.
#
# Needs: simd, arena, longrun
# Offers: Cosines, cosine_part, cosine_variance, cosines_allocate, welch_degrees

cdef struct Cosines:
    Index lengths[2]
    Index counts[2]       # of the cosines that are kept
    LagWindow *windows[2]
    double *mirrored      # scratch for one series


cdef LagWindow *dirichlet_window(Arena arena, Index length, Index first, Index count,
                                 int width) except NULL:
    """Lag l has the weight Σ cos(π j l / length), for `count` values of j from `first`."""
    cdef LagWindow *window = window_allocate(arena, 2 * length)
    cdef double angle = M_PI / (2 * length)
    cdef Index lag, turn = 4 * length
    with nogil:
        window.weights[0] = count
        for lag in range(1, length + 1):
            window.weights[lag] = window.weights[2 * length - lag] = (
                cos(angle * ((2 * first + count - 1) * lag % turn))
                * sin(angle * (count * lag % turn)) / sin(angle * lag)
            )
        window_transform(window, 2 * length, 2 * length, width)
    return window


cdef Cosines *cosines_allocate(Arena arena, tuple stretches, Index periods,
                               int width) except NULL:
    """Each stretch is its length, its first cosine and their number."""
    cdef Cosines *cosines = <Cosines *> arena.allocate(sizeof(Cosines))
    cdef Index length, first, count
    cdef int side
    for side in range(2):
        length, first, count = stretches[side]
        if not 0 < first < first + count <= length <= periods:
            raise ValueError("a stretch does not have these cosines")
        cosines.lengths[side], cosines.counts[side] = length, count
        if side and stretches[1] == stretches[0]:
            cosines.windows[1] = cosines.windows[0]
        else:
            cosines.windows[side] = dirichlet_window(arena, length, first, count, width)
    if cosines.lengths[0] + cosines.lengths[1] != periods:
        raise ValueError("the stretches do not make up the series")
    cosines.mirrored = arena.doubles(2 * max(cosines.lengths[0], cosines.lengths[1]))
    return cosines


cdef void cosine_part(Cosines *cosines, int side, double **series, int width, double **mirrored,
                      double **spectra, double *out) noexcept nogil:
    """One stretch's share in the covariance of the series' means."""
    cdef Index t, m = cosines.lengths[side], first = side * cosines.lengths[0]
    cdef double periods = cosines.lengths[0] + cosines.lengths[1]
    cdef double *column
    cdef int j
    for j in range(width):
        column = mirrored[j]
        # The mean is in no cosine, but would add to the rounding.
        rescale(m, series[j] + first, 1, -loops.sum(m, series[j] + first) / m, column)
        for t in range(m):
            column[m + t] = column[m - 1 - t]
    fill_meat(cosines.windows[side], mirrored, width, spectra, out)
    rescale(width * width, out, 0.5 / (cosines.counts[side] * periods ** 2), 0, out)
    for j in range(width):
        if out[j * width + j] < 0:
            out[j * width + j] = 0


cdef double welch_degrees(Cosines *cosines, double before, double after) noexcept nogil:
    """Welch and Satterthwaite's degrees of freedom, for the sum of the two parts."""
    cdef double total = before + after
    if not total > 0:
        return INFINITY
    return 1 / ((before / total) ** 2 / cosines.counts[0]
                + (after / total) ** 2 / cosines.counts[1])


cdef double cosine_variance(Cosines *cosines, double *series, double *df) noexcept nogil:
    cdef double parts[2]
    cdef int side
    for side in range(2):
        cosine_part(cosines, side, &series, 1, &cosines.mirrored,
                    &cosines.windows[side].fourier.buffer, parts + side)
    df[0] = welch_degrees(cosines, parts[0], parts[1])
    return parts[0] + parts[1]
