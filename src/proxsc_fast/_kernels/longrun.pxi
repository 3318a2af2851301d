# The HAC meat: sums over s and t of weights[|s - t|] x_s x_t'.
#
# Needs: simd, arena, bandwidth, fourier
# Offers: weighted_square

cdef enum:
    DIRECT_LAGS = 32  # up to here, plain lagged products beat two transforms


cdef double window_sum(Fourier *fourier, const double *series, Index n) noexcept nogil:
    cdef Index size = fourier.length // 2
    cdef double *real = fourier.buffer
    cdef double *imaginary = fourier.buffer + size
    cdef double total = 0
    spectrum(fourier, series, n, real)
    loops.cross(size, fourier.window, &real, 1, &real, 1, &total, 1)
    loops.cross(size, fourier.window, &imaginary, 1, &imaginary, 1, &total, 1)
    return total


cdef double weighted_square(Fourier *fourier, const double *series, Index n,
                            const double *weights, Index count) noexcept nogil:
    """The meat of one series; NaN if memory runs out."""
    cdef Index lag, first = 0, reach = count - 1, span
    cdef double total = 0
    if count <= DIRECT_LAGS:
        for lag in range(count):
            total += (2 if lag else 1) * weights[lag] * loops.dot(n - lag, series, series + lag)
        return total
    if not fourier_resize(fourier, padded_length(min(n + reach, 8 * reach))):
        return NAN
    set_window(fourier, weights, count)
    # A long series goes in overlapping stretches, so that time is linear in n and the
    # transform stays in cache. Pairs within an overlap are counted twice, and taken off once.
    span = fourier.length - reach
    while first + span < n:
        total += window_sum(fourier, series + first, span)
        first += span - reach
        total -= window_sum(fourier, series + first, reach)
    return total + window_sum(fourier, series + first, n - first)


cdef void weighted_products(Fourier *fourier, double **series, int width, Index n,
                            const double *weights, Index count, double **spectra,
                            double *out) noexcept nogil:
    """Add the meat of several series to out. spectra is scratch, and is used up."""
    cdef Index size = fourier.length // 2, at, n_tile
    cdef int j
    set_window(fourier, weights, count)
    for j in range(width):
        spectrum(fourier, series[j], n, spectra[j])
    n_tile = min(<Index> TILE, size)
    for at from 0 <= at < 2 * size by n_tile:  # real parts, then imaginary parts
        loops.cross(n_tile, fourier.window + at % size, spectra, width, spectra, width, out, width)
        for j in range(width):
            spectra[j] += n_tile


cdef double **column_pointers(Arena arena, const double[::1, :] matrix) except NULL:
    cdef double **columns = arena.pointers(matrix.shape[1])
    cdef int j
    if matrix.shape[0] < 2 or matrix.shape[1] < 1:
        raise ValueError("expected at least two periods of one series")
    for j in range(matrix.shape[1]):
        columns[j] = <double *> &matrix[0, j]
    return columns


def meat(series, Kernel kernel, double bandwidth):
    """The kernel-weighted sum of all lagged products of the columns of `series`."""
    cdef const double[::1, :] matrix = np.require(series, np.float64, "FA")
    cdef Arena arena = Arena()
    cdef double **columns = column_pointers(arena, matrix)
    cdef Index n = matrix.shape[0], count = most_lags(kernel, bandwidth, n)
    cdef int width = matrix.shape[1]
    cdef double *weights = arena.doubles(count + WIDEST)
    cdef double **spectra
    cdef Fourier fourier
    result = np.zeros((width, width))
    cdef double[:, ::1] out = result
    fourier.length, fourier.memory = 0, NULL
    count = fill_weights(kernel, bandwidth, count, weights)
    try:
        if width == 1:
            with nogil:
                out[0, 0] = weighted_square(&fourier, columns[0], n, weights, count)
        else:
            if not fourier_resize(&fourier, padded_length(n + count)):
                raise MemoryError
            spectra = arena.columns(width, fourier.length)
            with nogil:
                weighted_products(&fourier, columns, width, n, weights, count, spectra, &out[0, 0])
    finally:
        free(fourier.memory)
    return (result + result.T) / 2


def choose_bandwidth(scores, settings, int prewhitened):
    """The bandwidth for these scores, from which prewhitening took `prewhitened` periods."""
    cdef Hac hac = read_hac(settings)
    if hac.rule == FIXED:
        return hac.bandwidth
    if hac.rule != ANDREWS:
        scores = np.sum(scores, axis=1, keepdims=True)
    cdef const double[::1, :] matrix = np.require(scores, np.float64, "FA")
    cdef Arena arena = Arena()
    cdef double **columns = column_pointers(arena, matrix)
    cdef Index n = matrix.shape[0]
    cdef int j, width = matrix.shape[1]
    if hac.rule != ANDREWS:
        return newey_west_rule(hac, columns[0], n, prewhitened)
    cdef double *values = arena.doubles(n + 1) + 1
    cdef Autoregression *series = <Autoregression *> arena.allocate(width * sizeof(Autoregression))
    with nogil:
        memset(series, 0, width * sizeof(Autoregression))
        for j in range(width):
            copy(values, columns[j], n)
            extend_series(series + j, values, n, True)
    return andrews_rule(hac.kernel, series, width, n)
