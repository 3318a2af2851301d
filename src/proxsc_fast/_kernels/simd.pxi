# The vectorised loops of simd.h, and the choice among their variants.
#
# Offers: Index, TILE, WIDEST, clear, copy, loops, rescale, tile_length

cdef extern from "simd.h" nogil:
    ctypedef Py_ssize_t Index
    ctypedef struct Loops:
        const char *name
        int lanes
        double (*dot)(Index, const double *, const double *) noexcept nogil
        double (*gather)(Index, const char *, Index, double *) noexcept nogil
        void (*cross)(
            Index, const double *, double **, int, double **, int, double *, Index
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
