"""Panels from a factor model, drawn without the GIL. factor_model.py says what is drawn."""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport copysign, fabs
from libc.stdint cimport int64_t, uint32_t, uint64_t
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

cdef struct Stream:
    uint64_t a, b, c, counter


cdef inline Stream start_stream(BitGenerator *source) noexcept nogil:
    cdef Stream stream
    stream.a = source.next_uint64(source.state)
    stream.b = source.next_uint64(source.state)
    stream.c = source.next_uint64(source.state)
    stream.counter = 1
    return stream


cdef inline double next_uniform(Stream *s) noexcept nogil:
    """The numbers of NumPy's SFC64. Calling it through a pointer took half of the time here."""
    cdef uint64_t result = s.a + s.b + s.counter
    s.counter += 1
    s.a = s.b ^ (s.b >> 11)
    s.b = s.c + (s.c << 3)
    s.c = ((s.c << 24) | (s.c >> 40)) + result
    return <double> <int64_t> (result >> 11) * (1.0 / 9007199254740992.0)  # 2^-53


cdef inline double polynomial(const double *c, double t) noexcept nogil:
    """Estrin's order, whose chain of dependent steps is short."""
    cdef double square = t * t
    return ((c[0] + t * c[1]) + square * (c[2] + t * c[3])
            + square * square * ((c[4] + t * c[5]) + square * (c[6] + t * c[7])))


cdef inline double normal_quantile(double uniform, const double *table) noexcept nogil:
    """At the middle of the uniform's step. The tail's exponent and next 4 bits choose the piece."""
    cdef double centred = (uniform - 0.5) + 1.0 / 18014398509481984.0  # 2^-54
    cdef double tail = 0.5 - fabs(centred)
    cdef int64_t bits = 0
    memcpy(&bits, &tail, sizeof(bits))
    cdef int64_t piece = (bits >> 48) - (1023 - 1 - <int> OCTAVES) * <int> PIECES_PER_OCTAVE
    cdef double place = <double> (bits & ((<int64_t> 1 << 48) - 1)) * (1.0 / 140737488355328.0)
    return copysign(polynomial(table + piece * <int> TERMS, place - 1), centred)


cdef inline double exponential_quantile(double latent, const double *table) noexcept nogil:
    cdef double position = (latent + <int> REACH) * <int> PIECES_PER_UNIT
    cdef int piece = <int> position
    return polynomial(table + piece * <int> TERMS, 2 * (position - piece) - 1)


cdef Stream draw_latent(Stream stream, Py_ssize_t n, const double *table, double *x) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(n):
        x[t] = next_uniform(&stream)
    cdef double latent = normal_quantile(x[0], table)
    x[0] = latent
    for t in range(1, n):
        latent = 0.1 * latent + 0.9 * normal_quantile(x[t], table)
        x[t] = latent
    return stream


cdef Stream draw_noise(Stream stream, Py_ssize_t n, const double *trend, const double *table,
                       double *x) noexcept nogil:
    """Uniform where there is no table of normal quantiles."""
    cdef Py_ssize_t t
    for t in range(n):
        x[t] = next_uniform(&stream)
    if table:
        for t in range(n):
            x[t] = normal_quantile(x[t], table) + trend[t]
    else:
        for t in range(n):
            x[t] = (2 * x[t] - 1) + trend[t]
    return stream


cdef void to_exponential(Py_ssize_t n, double mean, const double *table, double *x) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(n):
        x[t] = mean * exponential_quantile(x[t], table)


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
    cdef Py_ssize_t n = panels.shape[2], n_pre = n - effect.shape[0], i, j, k
    if (len(bit_generators) != panels.shape[0] or loadings.shape[0] != panels.shape[1]
            or not loadings.shape[0] or trend.shape[0] != n or not 0 < n_pre < n
            or normal_table.shape[0] != <int> OCTAVES * <int> PIECES_PER_OCTAVE
            or exponential_table.shape[0] != 2 * <int> REACH * <int> PIECES_PER_UNIT
            or normal_table.shape[1] != TERMS or exponential_table.shape[1] != TERMS):
        raise ValueError("the shapes of the arrays do not agree")
    cdef double[:, ::1] factors = np.empty((loadings.shape[1], n))
    cdef size_t[::1] addresses = np.empty(len(bit_generators), np.uintp)
    cdef Stream stream
    cdef double *x
    cdef const double *normal = &normal_table[0, 0]
    for i in range(addresses.shape[0]):
        addresses[i] = <size_t> PyCapsule_GetPointer(bit_generators[i].capsule, "BitGenerator")
    with nogil:
        for i in range(addresses.shape[0]):
            stream = start_stream(<BitGenerator *> addresses[i])
            for k in range(factors.shape[0]):
                x = &factors[k, 0]
                stream = draw_latent(stream, n, normal, x)
                if not gaussian:
                    to_exponential(n_pre, 1.0, &exponential_table[0, 0], x)
                    to_exponential(n - n_pre, 0.5, &exponential_table[0, 0], x + n_pre)
            for j in range(panels.shape[1]):
                x = &panels[i, j, 0]
                stream = draw_noise(stream, n, &trend[0], normal if gaussian else NULL, x)
                for k in range(factors.shape[0]):
                    if loadings[j, k] != 0:
                        add_multiple(n, loadings[j, k], &factors[k, 0], x)
            add_multiple(n - n_pre, 1.0, &effect[0], &panels[i, 0, n_pre])
