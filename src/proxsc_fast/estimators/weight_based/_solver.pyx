# cython: binding=False, auto_pickle=False, optimize.unpack_method_calls=False
"""Abadie's and SDID's weights for a stack of panels, without the GIL. The stub has the shapes."""

import os  # no-cython-lint

from libc.math cimport NAN, frexp, ldexp

include "../../_kernels/simd.pxi"
include "../../_kernels/simplex/problem.pxi"
include "../../_kernels/simplex/faces.pxi"
include "../../_kernels/simplex/search.pxi"

cdef double TIE = 1e-11
cdef double PERIOD_PENALTY = 1e-12  # only to make the period weights unique


cdef void load(const double[:, :, :] series, Index panel, double *out) noexcept nogil:
    """A row for each series, divided by a power of two so that no square overflows."""
    cdef Index t, j, periods = series.shape[1], size = periods * series.shape[2]
    cdef int exponent
    for j in range(series.shape[2]):
        for t in range(periods):
            out[j * periods + t] = series[panel, t, j]
    frexp(loops.largest(size, out), &exponent)
    rescale(size, out, ldexp(1, -max(exponent, -1000)), 0, out)


cdef inline void add_multiple(Index n, double *a, double factor, double *b, double constant,
                              double *out) noexcept nogil:
    cdef double *pair[2]
    cdef double factors[2]
    pair[0], pair[1], factors[0], factors[1] = a, b, 1, factor
    loops.combine(0, n, constant, pair, factors, 2, out)


cdef inline void subtract(Index n, double *a, double *b, double *out) noexcept nogil:
    add_multiple(n, a, -1, b, 0, out)


cdef inline void fill(double *values, Index n, double value) noexcept nogil:
    cdef Index i
    for i in range(n):
        values[i] = value


cdef inline double centre(double *values, Index n) noexcept nogil:
    cdef double mean = loops.sum(n, values) / n
    rescale(n, values, 1, -mean, values)
    return mean


cdef void solve(Simplex *p, bint expects_many, double *out) noexcept nogil:
    if minimise(p, expects_many):
        write_weights(p, out)
    else:
        fill(out, p.n, NAN)


cdef void even_out(Simplex *p, double *weights) noexcept nogil:
    """Where other weights fit as well, a tiny penalty picks the most even."""
    cdef Index j
    cdef bint is_unique = True, are_exact = True
    cdef double slope, size = loops.sum(p.n, p.sizes) / p.n
    for j in range(p.n):
        p.rows[j] = p.gaps + j * p.m
    loops.combine(0, p.m, 0, p.rows, weights, p.n, p.residual)
    cdef double loss = loops.dot(p.m, p.residual, p.residual)
    for j in range(p.n):
        if p.state[j] == FREE:
            continue
        slope = loops.dot(p.m, p.rows[j], p.residual) - loss
        if slope > TIE * size:
            p.state[j] = BARRED
            continue
        are_exact &= fabs(slope) <= 10 * ROUNDING * sqrt(p.sizes[j] * loss)
        if is_unique:
            enter(p, j)
            solve_face(p)
            is_unique = p.inverse[p.count - 1] != 0
        p.state[j] = FREE
    if not is_unique:
        if are_exact:  # the misfit then plays no part, and its rounding would rival the penalty
            for j in range(p.n):
                subtract(p.m, p.rows[j], p.residual, p.rows[j])
        fill(p.penalty, p.n, TIE * size or 1.0)
        solve(p, True, weights)


def convex_weights(const double[:, :, :] series, bint most_even, double[:, ::1] out):
    cdef Index panel, j, m = series.shape[1], n = series.shape[2] - 1
    if min(m, n) < 1 or out.shape[0] != series.shape[0] or out.shape[1] != n:
        raise ValueError("the shapes of the arrays do not agree")
    cdef Memory memory = Memory()
    cdef Simplex p = new_simplex(memory, n, m, False)
    cdef double *rows = memory.take((n + 1) * m)
    with nogil:
        for panel in range(series.shape[0]):
            load(series, panel, rows)
            for j in range(n):
                subtract(m, rows + (j + 1) * m, rows, p.gaps + j * m)
                p.state[j], p.penalty[j] = ZERO, 0
            solve(&p, False, &out[panel, 0])
            if most_even and out[panel, 0] >= 0:
                even_out(&p, &out[panel, 0])


include "sdid.pxi"
