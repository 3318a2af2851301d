"""Panels from a factor model, drawn without the GIL. factor_model.py says what is drawn."""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport copysign, fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

cpdef enum:  # the layout of the two tables of polynomials
    TERMS = 8
    OCTAVES = 53  # tail probabilities run from 2^-54 to 1/2
    PIECES_PER_OCTAVE = 16
    REACH = 9  # no latent value is larger in size
    PIECES_PER_UNIT = 8

cdef struct BitGenerator:  # NumPy's documented bitgen_t, so that the build needs no NumPy headers
    void *state
    uint64_t (*next_uint64)(void *state) noexcept nogil
    uint32_t (*next_uint32)(void *state) noexcept nogil
    double (*next_double)(void *state) noexcept nogil
    uint64_t (*next_raw)(void *state) noexcept nogil

cdef double HALF_STEP = 1.0 / 18014398509481984.0  # 2^-54: moves a uniform off zero


cdef inline double polynomial(const double *c, double t) noexcept nogil:
    """Estrin's order, whose chain of dependent steps is short."""
    cdef double square = t * t
    return ((c[0] + t * c[1]) + square * (c[2] + t * c[3])
            + square * square * ((c[4] + t * c[5]) + square * (c[6] + t * c[7])))


cdef void to_normal(Py_ssize_t n, double *x, const double *table) noexcept nogil:
    """The tail probability's exponent and first four bits choose the piece."""
    cdef Py_ssize_t t, piece
    cdef double centred, tail, place
    cdef uint64_t bits = 0, low_bits = (<uint64_t> 1 << 48) - 1
    for t in range(n):
        centred = (x[t] - 0.5) + HALF_STEP
        tail = 0.5 - fabs(centred)
        memcpy(&bits, &tail, sizeof(bits))
        piece = <Py_ssize_t> (bits >> 48) - (1023 - 1 - <int> OCTAVES) * <int> PIECES_PER_OCTAVE
        place = <double> <long long> (bits & low_bits) * (1.0 / 140737488355328.0) - 1
        x[t] = copysign(polynomial(table + piece * <int> TERMS, place), centred)


cdef void to_exponential(Py_ssize_t n, double *x, double mean, const double *table) noexcept nogil:
    cdef Py_ssize_t t
    cdef int piece
    cdef double position
    for t in range(n):
        position = (x[t] + <int> REACH) * <int> PIECES_PER_UNIT
        piece = <int> position
        x[t] = mean * polynomial(table + piece * <int> TERMS, 2 * (position - piece) - 1)


cdef inline void draw_uniform(BitGenerator *source, Py_ssize_t n, double *x) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(n):
        x[t] = source.next_double(source.state)


cdef inline void add_multiple(Py_ssize_t n, double size, const double *x,
                              double *total) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(n):
        total[t] += size * x[t]


def fill_panels(list bit_generators, double[:, :, ::1] panels, const double[:, ::1] loadings,
                const double[::1] trend, const double[::1] effect, bint gaussian,
                const double[:, ::1] normal_table, const double[:, ::1] exponential_table):
    """Fill panels (by series, by periods), each from its own bit generator.

    The first series is the treated unit, and `effect` covers the last periods. No other thread
    may use the bit generators meanwhile.
    """
    cdef Py_ssize_t n = panels.shape[2], n_pre = n - effect.shape[0], i, j, k, t
    if (len(bit_generators) != panels.shape[0] or loadings.shape[0] != panels.shape[1]
            or not loadings.shape[0] or trend.shape[0] != n or not 0 < n_pre < n
            or normal_table.shape[0] != <int> OCTAVES * <int> PIECES_PER_OCTAVE
            or exponential_table.shape[0] != 2 * <int> REACH * <int> PIECES_PER_UNIT
            or normal_table.shape[1] != TERMS or exponential_table.shape[1] != TERMS):
        raise ValueError("the shapes of the arrays do not agree")
    cdef double[:, ::1] factors = np.empty((loadings.shape[1], n))
    cdef size_t[::1] addresses = np.empty(len(bit_generators), np.uintp)
    cdef BitGenerator *source
    cdef double *x
    cdef const double *level = &trend[0]
    for i in range(addresses.shape[0]):
        addresses[i] = <size_t> PyCapsule_GetPointer(bit_generators[i].capsule, "BitGenerator")
    with nogil:
        for i in range(addresses.shape[0]):
            source = <BitGenerator *> addresses[i]
            for k in range(factors.shape[0]):
                x = &factors[k, 0]
                draw_uniform(source, n, x)
                to_normal(n, x, &normal_table[0, 0])
                for t in range(1, n):
                    x[t] = 0.1 * x[t - 1] + 0.9 * x[t]
                if not gaussian:
                    to_exponential(n_pre, x, 1.0, &exponential_table[0, 0])
                    to_exponential(n - n_pre, x + n_pre, 0.5, &exponential_table[0, 0])
            for j in range(panels.shape[1]):
                x = &panels[i, j, 0]
                draw_uniform(source, n, x)
                if gaussian:
                    to_normal(n, x, &normal_table[0, 0])
                    add_multiple(n, 1.0, level, x)
                else:
                    for t in range(n):
                        x[t] = (2 * x[t] - 1) + level[t]
                for k in range(factors.shape[0]):
                    if loadings[j, k] != 0:
                        add_multiple(n, loadings[j, k], &factors[k, 0], x)
            add_multiple(n - n_pre, 1.0, &effect[0], &panels[i, 0, n_pre])
