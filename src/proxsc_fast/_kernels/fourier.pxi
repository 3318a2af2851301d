# Tables and buffers for the transform of simd_fourier.h.

cdef struct Fourier:
    Index length     # of the padded real series: a power of two
    void *memory
    double *roots
    double *twists
    double *window   # the transform of the kernel weights
    double *buffer


cdef bint fourier_resize(Fourier *fourier, Index length) noexcept nogil:
    """Prepare for this length; false if there is no memory for it."""
    cdef Index size = length // 2, lanes = loops.lanes, blocks = size // lanes, node, i, j
    cdef double *angles
    cdef double *matrix
    if fourier.length == length:
        return True
    free(fourier.memory)
    fourier.length = 0
    fourier.memory = malloc((3 * length + 2 * blocks + 2 * lanes * lanes + WIDEST) * sizeof(double))
    if fourier.memory == NULL:
        return False
    fourier.length = length
    fourier.buffer = <double *> ((<size_t> fourier.memory + 63) // 64 * 64)
    fourier.window = fourier.buffer + length
    fourier.twists = fourier.window + length
    matrix = fourier.twists + length
    fourier.roots = matrix + 2 * lanes * lanes

    angles = fourier.buffer  # node n of the tree is the factor x^m - exp(i angles[n])
    angles[1] = M_PI / 2
    for node in range(1, blocks):
        angles[2 * node], angles[2 * node + 1] = angles[node] / 2, angles[node] / 2 + M_PI
        fourier.roots[2 * node] = cos(angles[node] / 2)
        fourier.roots[2 * node + 1] = sin(angles[node] / 2)
    for i in range(blocks):
        for j in range(lanes):
            fourier.twists[i * lanes + j] = cos(angles[blocks + i] * j / lanes)
            fourier.twists[size + i * lanes + j] = sin(angles[blocks + i] * j / lanes)
    for i in range(lanes):
        for j in range(lanes):
            matrix[i * lanes + j] = cos(2 * M_PI * (i * j % lanes) / lanes)
            matrix[(lanes + i) * lanes + j] = sin(2 * M_PI * (i * j % lanes) / lanes)
    return True


cdef void spectrum(Fourier *fourier, const double *series, Index n, double *out) noexcept nogil:
    copy(out, series, n)
    clear(out + n, fourier.length - n)
    loops.transform(fourier.length // 2, fourier.roots, fourier.twists, out)


cdef Index padded_length(Index needed) noexcept nogil:
    cdef Index length = 4 * WIDEST
    while length < needed:
        length *= 2
    return length


cdef void set_window(Fourier *fourier, const double *weights, Index count) noexcept nogil:
    """Make window such that the sum of window times squared spectrum is the weighted sum."""
    cdef Index size = fourier.length // 2
    spectrum(fourier, weights, count, fourier.window)
    # Lags count in both directions, except lag 0; half of the frequencies stand for all.
    rescale(size, fourier.window, 2.0 / size, -weights[0] / size, fourier.window)
