# Tables and buffers for the transform of simd_fourier.h.
#
# Needs: simd
# Offers: Fourier, fourier_resize, padded_length, set_window, spectrum

cdef struct Fourier:
    Index length     # of the padded real series: a power of two
    Index most       # the greatest length that there is room for
    double *roots
    double *lane_roots
    double *twist    # the cosines, then the sines, of the first half turn in length / 4 steps
    double *window   # the transform of the kernel weights
    double *buffer   # the start of a block of five times that, which holds the others too


cdef void fill_lane_roots(const double *roots, Index size, double *out) noexcept nogil:
    """After a riffle the lanes cycle through the descendants of the pair's parent node."""
    cdef Index lanes = loops.lanes, parents = size // (2 * lanes), parent, lane, count, node
    for parent in range(parents, 2 * parents):
        count = 2
        while count <= lanes:
            for lane in range(lanes):
                node = parent * count + lane % count
                out[lane], out[lanes + lane] = roots[2 * node], roots[2 * node + 1]
            out += 2 * lanes
            count *= 2


cdef void fourier_resize(Fourier *fourier, Index length) noexcept nogil:
    cdef Index size = length // 2, node
    cdef double *angles
    if fourier.length == length:
        return
    fourier.length = length
    fourier.window = fourier.buffer + length
    fourier.roots = fourier.window + length
    fourier.twist = fourier.roots + length
    fourier.lane_roots = fourier.twist + size

    angles = fourier.buffer  # node n of the tree is the factor x^m - exp(i angles[n])
    angles[1] = M_PI / 2
    for node in range(1, size):
        angles[2 * node], angles[2 * node + 1] = angles[node] / 2, angles[node] / 2 + M_PI
        if node > 1 and node % 2:  # a quarter turn from its sibling's
            fourier.roots[2 * node] = -fourier.roots[2 * node - 1]
            fourier.roots[2 * node + 1] = fourier.roots[2 * node - 2]
        else:
            fourier.roots[2 * node] = cos(angles[node] / 2)
            fourier.roots[2 * node + 1] = sin(angles[node] / 2)
    for node in range(size // 2):
        fourier.twist[node] = cos(2 * M_PI * node / size)
        fourier.twist[size // 2 + node] = sin(2 * M_PI * node / size)
    fill_lane_roots(fourier.roots, size, fourier.lane_roots)


cdef void spectrum(Fourier *fourier, const double *series, Index n, double *out) noexcept nogil:
    copy(out, series, n)
    clear(out + n, fourier.length - n)
    loops.transform(fourier.length // 2, fourier.roots, fourier.lane_roots, out)


cdef Index padded_length(Index needed) noexcept nogil:
    cdef Index length = 8 * WIDEST
    while length < needed:
        length *= 2
    return length


cdef void set_window(Fourier *fourier, const double *weights, Index count) noexcept nogil:
    """Make window such that the sum of window times squared spectrum is the weighted sum.

    There are at most length / 2 weights. Half of the frequencies stand for all.
    """
    cdef Index size = fourier.length // 2
    rescale(count, <double *> weights, 1.0 / size, 0, fourier.buffer)
    clear(fourier.buffer + count, size + 1 - count)
    loops.transform_even(size, fourier.roots, fourier.lane_roots, fourier.twist, fourier.buffer,
                         fourier.window)
