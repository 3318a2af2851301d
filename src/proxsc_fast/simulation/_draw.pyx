# distutils: depends = src/proxsc_fast/simulation/draw_variant.h
"""Panels from a factor model, drawn without the GIL. factor_model.py says what is drawn."""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint32_t, uint64_t, uintptr_t


cdef extern from "draw.h" nogil:
    enum:
        DRAW_TERMS
        DRAW_OCTAVES
        DRAW_PIECES_PER_OCTAVE
        DRAW_REACH
        DRAW_PIECES_PER_UNIT

    ctypedef struct FactorModel:
        ptrdiff_t n_periods, n_pre, n_series, n_factors
        bint gaussian
        const double *loadings
        const double *trend
        const double *effect
        const double *normal_table
        const double *exponential_table

    int widest_draw()
    void draw_1(const FactorModel *model, const uint64_t *seeds, double *scratch, double *panel)
    void draw_4(const FactorModel *model, const uint64_t *seeds, double *scratch, double *panels)


TERMS, OCTAVES, PIECES_PER_OCTAVE = DRAW_TERMS, DRAW_OCTAVES, DRAW_PIECES_PER_OCTAVE
REACH, PIECES_PER_UNIT = DRAW_REACH, DRAW_PIECES_PER_UNIT

cdef struct BitGenerator:  # NumPy's documented bitgen_t, so that the build needs no NumPy headers
    void *state
    uint64_t (*next_uint64)(void *state) noexcept nogil
    uint32_t (*next_uint32)(void *state) noexcept nogil
    double (*next_double)(void *state) noexcept nogil
    uint64_t (*next_raw)(void *state) noexcept nogil


def fill_panels(list bit_generators, double[:, :, ::1] panels, const double[:, ::1] loadings,
                const double[::1] trend, const double[::1] effect, bint gaussian,
                const double[:, ::1] normal_table, const double[:, ::1] exponential_table):
    """Fill panels (by series, by periods), each from its own bit generator.

    The first series is the treated unit, and `effect` covers the last periods. No other thread
    may use the bit generators meanwhile.
    """
    cdef Py_ssize_t n = panels.shape[2], n_pre = n - effect.shape[0], i, j
    if (len(bit_generators) != panels.shape[0] or loadings.shape[0] != panels.shape[1]
            or not loadings.shape[0] or trend.shape[0] != n or not 0 < n_pre < n
            or normal_table.shape[0] != OCTAVES * PIECES_PER_OCTAVE
            or exponential_table.shape[0] != 2 * REACH * PIECES_PER_UNIT
            or normal_table.shape[1] != TERMS or exponential_table.shape[1] != TERMS):
        raise ValueError("the shapes of the arrays do not agree")
    cdef FactorModel model = FactorModel(
        n, n_pre, loadings.shape[0], loadings.shape[1], gaussian, &loadings[0, 0], &trend[0],
        &effect[0], &normal_table[0, 0], &exponential_table[0, 0])
    cdef uint64_t[:, ::1] seeds = np.empty((panels.shape[0], 3), np.uint64)
    cdef BitGenerator *source
    for i in range(panels.shape[0]):
        source = <BitGenerator *> PyCapsule_GetPointer(bit_generators[i].capsule, "BitGenerator")
        for j in range(3):
            seeds[i, j] = source.next_uint64(source.state)

    cdef Py_ssize_t n_wide = panels.shape[0] // 4 * 4 if widest_draw() == 4 else 0
    cdef double[::1] room = np.empty((4 if n_wide else 1) * model.n_factors * n + 4)
    cdef double *scratch = &room[0] + (4 - <uintptr_t> &room[0] // 8 % 4)  # aligned for vectors
    with nogil:
        for i in range(0, n_wide, 4):
            draw_4(&model, &seeds[i, 0], scratch, &panels[i, 0, 0])
        for i in range(n_wide, panels.shape[0]):
            draw_1(&model, &seeds[i, 0], scratch, &panels[i, 0, 0])
