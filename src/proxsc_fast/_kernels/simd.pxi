# The vectorised loops of simd.h, and the choice among their variants.
#
# Offers: Index, TILE, WIDEST, add_triangle, clear, copy, loops, rescale, subtract_multiple,
#         tile_length

cdef extern from "simd.h" nogil:
    ctypedef Py_ssize_t Index
    ctypedef struct Loops:
        const char *name
        int lanes
        double (*dot)(Index, const double *, const double *) noexcept nogil
        double (*sum)(Index, const double *) noexcept nogil
        double (*largest)(Index, const double *) noexcept nogil
        double (*gather)(Index, const char *, Index, double *) noexcept nogil
        void (*cross)(
            Index, const double *, double **, int, double **, int, double *, Index
        ) noexcept nogil
        void (*add_product)(
            int, int, int, const double *, int, int, const double *, double *
        ) noexcept nogil
        void (*combine)(
            Index, Index, double, double **, const double *, int, double *
        ) noexcept nogil
        void (*multiply)(
            Index, const double *, const double *, double, double, double *
        ) noexcept nogil
        void (*exponentiate)(Index, double *) noexcept nogil
        void (*logistic)(Index, double *, double *) noexcept nogil
        void (*lag_sums)(Index, const double *, double *) noexcept nogil
        Index (*count_outside)(Index, const double *, Index, const double *) noexcept nogil
        void (*quadratic_spectral)(Index, double, double *) noexcept nogil
        void (*transform)(Index, const double *, const double *, double *) noexcept nogil
        void (*transform_even)(
            Index, const double *, const double *, const double *, const double *, double *
        ) noexcept nogil
    const Loops *loops_of_rank(int rank)

cdef enum:
    TILE = 512  # periods handled at a time, so that their columns stay in cache
    WIDEST = 8  # doubles in the widest vector


def instruction_sets():
    """The variants of the loops that this processor can run, narrowest first."""
    return [loops_of_rank(rank).name.decode() for rank in range(3) if loops_of_rank(rank)]


cdef const Loops *choose_loops() except NULL:
    available = instruction_sets()
    wanted = os.environ.get("PROXSC_SIMD") or available[len(available) - 1]
    if wanted not in available:
        raise ImportError(f"PROXSC_SIMD is {wanted!r}; unset it or use one of {available}.")
    return loops_of_rank(available.index(wanted))


cdef const Loops *loops = choose_loops()
INSTRUCTION_SET = loops.name.decode()


cdef inline void clear(double *values, Index n) noexcept nogil:
    memset(values, 0, n * sizeof(double))


cdef inline void copy(double *target, const double *source, Index n) noexcept nogil:
    memcpy(target, source, n * sizeof(double))


cdef inline void rescale(Index n, double *values, double factor, double constant,
                         double *out) noexcept nogil:
    loops.combine(0, n, constant, &values, &factor, 1, out)


cdef inline Index tile_length(Index at, Index stop) noexcept nogil:
    return min(<Index> TILE, stop - at)


cdef inline void subtract_multiple(Index n, double factor, double *other,
                                   double *values) noexcept nogil:
    cdef double *pair[2]
    cdef double factors[2]
    pair[0], pair[1], factors[0], factors[1] = values, other, 1, -factor
    loops.combine(0, n, 0, pair, factors, 2, values)


cdef void add_triangle(Index n, const double *weight, double **columns, int count,
                       double *out) noexcept nogil:
    """Add the weighted products of the columns to out, of which the lower triangle counts."""
    cdef int i
    for i in range(0, count, 3):
        loops.cross(n, weight, columns + i, min(3, count - i), columns, min(i + 3, count),
                    out + i * count, count)
