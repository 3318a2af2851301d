# The meat of a long-run variance: sums over s and t of weights[|s - t|] x_s x_t'.
#
# Needs: simd, arena, linalg, bandwidth, fourier
# Offers: LagWindow, fill_meat, scalar_meat, set_kernel, window_allocate, window_transform

cdef enum:
    DIRECT_LAGS = 32  # up to here, plain lagged products of one series beat two transforms


cdef struct LagWindow:
    Index n          # periods
    Index count      # weights, lag 0 included
    double *weights
    Fourier fourier


cdef LagWindow *window_allocate(Arena arena, Index periods) except NULL:
    cdef LagWindow *window = <LagWindow *> arena.zeroed(sizeof(LagWindow))
    window.weights = arena.doubles(periods + WIDEST)
    window.fourier.most = padded_length(2 * periods)
    window.fourier.buffer = arena.doubles(5 * window.fourier.most)  # most of it is seldom touched
    return window


cdef inline bint is_direct(LagWindow *window, int width) noexcept nogil:
    return window.count <= (DIRECT_LAGS if width == 1 else 1)


cdef void window_transform(LagWindow *window, Index n, Index count, int width) noexcept nogil:
    """With its weights filled in, prepare for up to `width` series."""
    window.n, window.count = n, count
    if not is_direct(window, width):
        fourier_resize(&window.fourier, padded_length(min(n + count - 1, 8 * (count - 1))))
        set_window(&window.fourier, window.weights, count)


cdef void set_kernel(LagWindow *window, Kernel kernel, double bandwidth, Index n,
                     int width) noexcept nogil:
    cdef Index count = most_lags(kernel, bandwidth, n)
    window_transform(window, n, fill_weights(kernel, bandwidth, count, window.weights), width)


cdef void add_stretch(Fourier *fourier, double **series, int width, Index first, Index n,
                      double **spectra, double *out) noexcept nogil:
    cdef Index size = fourier.length // 2, at, n_tile = min(<Index> TILE, size)
    cdef int j
    for j in range(width):
        spectrum(fourier, series[j] + first, n, spectra[j])
    for at from 0 <= at < 2 * size by n_tile:  # real parts, then imaginary parts
        add_triangle(n_tile, fourier.window + at % size, spectra, width, out)
        for j in range(width):
            spectra[j] += n_tile
    for j in range(width):
        spectra[j] -= 2 * size


cdef void fill_meat(LagWindow *window, double **series, int width, double **spectra,
                    double *out) noexcept nogil:
    """Width by width. spectra is scratch, with a column as long as the transform for each."""
    cdef Fourier *fourier = &window.fourier
    cdef Index lag, first = 0, n = window.n, reach = window.count - 1, span
    clear(out, width * width)
    if is_direct(window, width):
        add_triangle(n, NULL, series, width, out)
        rescale(width * width, out, window.weights[0], 0, out)
        for lag in range(1, window.count):
            out[0] += 2 * window.weights[lag] * loops.dot(n - lag, series[0], series[0] + lag)
    else:
        # A long series goes in overlapping stretches, so that time is linear in n and the
        # transform stays in cache. Pairs within an overlap are counted twice, and taken off once.
        span = fourier.length - reach
        while first + span < n:
            add_stretch(fourier, series, width, first, span, spectra, out)
            first += span - reach
            rescale(width * width, out, -1, 0, out)
            add_stretch(fourier, series, width, first, reach, spectra, out)
            rescale(width * width, out, -1, 0, out)
        add_stretch(fourier, series, width, first, n - first, spectra, out)
    mirror_lower(width, out)


cdef inline double scalar_meat(LagWindow *window, double *series) noexcept nogil:
    cdef double total
    fill_meat(window, &series, 1, &window.fourier.buffer, &total)
    return total
