# cython: binding=False, auto_pickle=False, optimize.unpack_method_calls=False
"""The blend's arithmetic, without the GIL. `steps/` follows docs/blend-method.md.

This file only passes arrays in and out. The stub has their shapes.
"""

import os  # no-cython-lint

import numpy as np

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, NAN, exp, fabs, hypot, isfinite, log, log1p, nextafter, pi, sqrt
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm, dgemv
from scipy.linalg.cython_lapack cimport dgesv, dsyevd

include "../_kernels/simd.pxi"
include "steps/vectors.pxi"
include "steps/matrices.pxi"
include "steps/records.pxi"
include "steps/usual.pxi"
include "steps/views.pxi"
include "steps/least_squares.pxi"
include "steps/members.pxi"
include "steps/unit_weights.pxi"
include "steps/precision.pxi"
include "steps/shared_moves.pxi"
include "steps/period_weights.pxi"
include "steps/proximal.pxi"
include "steps/outliers.pxi"
include "steps/correction_share.pxi"
include "steps/scale.pxi"
include "steps/covariates.pxi"
include "steps/blend.pxi"


cdef class Owner:
    """Memory, and the arrays that it points into, which last as long as this does."""
    cdef Heap heap
    cdef list arrays

    def __cinit__(self):
        self.arrays = []

    def __dealloc__(self):
        cdef Heap empty
        empty.last = NULL
        free_since(&self.heap, empty)

    cdef Matrix *borrow(self, array, Index columns) except NULL:
        """Rows of this length. Only an array that is contiguous already sees what is written."""
        cdef const double[:, ::1] rows = np.ascontiguousarray(array, float)
        if rows.shape[1] != columns:
            raise ValueError("the shapes of the arrays do not agree")
        self.arrays.append(rows)
        if not rows.shape[0]:
            return matrix(&self.heap, 0, columns)
        return matrix_at(&self.heap, &rows[0, 0], rows.shape[0], columns, columns)


cdef object as_array(Matrix *a):
    array = np.empty((a.rows, a.columns))
    cdef double[:, ::1] out = array
    if array.size:
        copy(&out[0, 0], a.at, a.rows * a.columns)
    return array


cdef class BlendSettings(Owner):
    cdef Settings settings

    def __init__(self, timing, bint on_logs, tuning):
        cdef Settings *s = &self.settings
        cdef Heap *heap = &self.heap
        cdef Index k
        s.tuning, s.on_logs = vars(tuning), on_logs
        s.n_pre, s.n_post = len(timing.ages), len(timing.leads)
        s.ages = self.borrow([timing.ages], s.n_pre).at
        s.leads = self.borrow([timing.leads], s.n_post).at
        s.post_weights = self.borrow([timing.post_weights], s.n_post).at
        s.n_views, s.n_priors = len(tuning.VIEWS), len(tuning.COVARIATE_PRIORS)
        s.n_members, s.recent = FITS * s.n_views, fading(heap, s, s.tuning.RECENT_FADING)
        s.covariate_priors = self.borrow([tuning.COVARIATE_PRIORS], s.n_priors).at
        s.views = <View *> records(heap, s.n_views, sizeof(View))
        s.whitenings = <Whitening *> records(heap, s.n_views + 1, sizeof(Whitening))
        for k in range(s.n_views):
            s.views[k] = tuning.VIEWS[k]._asdict()
            prepare_whitening(heap, s, s.views[k].persistence, s.views[k].fading, s.whitenings + k)
        prepare_whitening(heap, s, s.tuning.COVARIATE_PERSISTENCE, 0, s.whitenings + s.n_views)


cdef class BlendPool(Owner):
    cdef Pool pool
    cdef BlendSettings settings
    cdef object donors

    def __init__(self, BlendSettings settings not None, donors, covariates, bint has_rare_events):
        cdef Settings *s = &settings.settings
        cdef Matrix *values = self.borrow(donors, s.n_pre + s.n_post)
        cdef Matrix *extras = self.borrow(covariates, s.n_pre + s.n_post)
        self.settings, self.donors = settings, donors
        with nogil:
            prepare_pool(&self.heap, s, values, extras, has_rare_events, &self.pool)

    @property
    def unit(self):
        return self.pool.unit

    cdef int load(self, Owner call, outcome, placebos, Targets *targets) except -1:
        cdef const Py_ssize_t[::1] places
        cdef const Py_ssize_t *own = NULL
        if outcome is None:
            places = np.arange(self.pool.n, dtype=np.intp)[placebos]
            call.arrays.append(places)
            own = &places[0]
        rows = self.donors[placebos] if outcome is None else [outcome]
        cdef Matrix *outcomes = call.borrow(rows, self.pool.series.columns)
        with nogil:
            prepare_targets(&call.heap, &self.pool, outcomes, own, targets)
        return 0

    def members(self, *, outcome=None, placebos=None):
        cdef Owner call = Owner()
        cdef Targets targets
        self.load(call, outcome, placebos, &targets)
        weights = np.zeros((targets.count * self.pool.settings.n_members, self.pool.n))
        cdef Matrix *out = call.borrow(weights, self.pool.n)
        with nogil:
            fit_members(&call.heap, &targets, out)
        return weights

    def blend(self, members, Index n_placebos, usual=None, *, outcome=None, placebos=None):
        cdef Owner call = Owner()
        cdef Targets targets
        cdef Fits fits
        cdef Index n_members = self.pool.settings.n_members
        self.load(call, outcome, placebos, &targets)
        usual = np.zeros((QUANTITIES, n_members)) if usual is None else usual
        cdef Matrix *weights = call.borrow(members, self.pool.n)
        cdef Matrix *means = call.borrow(usual, n_members)
        if weights.rows != targets.count * n_members or means.rows != QUANTITIES:
            raise ValueError("the shapes of the arrays do not agree")
        with nogil:
            blend(&call.heap, &targets, weights, means, n_placebos, &fits)
        return {
            "gaps": as_array(fits.gaps),
            "weights": as_array(fits.weights),
            "slopes": as_array(targets.slopes),
            "period_weights": -as_array(fits.contrasts)[:, :self.pool.settings.n_pre],
            "scales": as_array(column(&call.heap, fits.scales, fits.count))[:, 0],
            "unlikeness": as_array(column(&call.heap, fits.unlikeness, fits.count))[:, 0],
            "member_shares": as_array(fits.member_shares),
            "move_shares": as_array(fits.move_shares),
            "period_shares": as_array(fits.period_shares),
            "correction_shares": as_array(fits.correction_shares)[:, 1],
            "usual": usual,
        }


cdef int blend_rows(Heap *heap, Pool *pool, Matrix *outcomes, const Py_ssize_t *own, Matrix *usual,
                    Fits *fits, double *gaps, double *scales) except -1 nogil:
    cdef Targets targets
    cdef Matrix *members = matrix(heap, outcomes.rows * pool.settings.n_members, pool.n)
    prepare_targets(heap, pool, outcomes, own, &targets)
    fit_members(heap, &targets, members)
    blend(heap, &targets, members, usual, pool.n, fits)
    rescale(outcomes.rows * outcomes.columns, fits.gaps.at, pool.unit, 0, gaps)
    rescale(outcomes.rows, fits.scales, pool.unit, 0, scales)
    return 0


def blend_stack(BlendSettings settings not None, outcomes, donors, covariates):
    cdef Settings *s = &settings.settings
    cdef Index panel, n_panels = len(outcomes), n_periods = s.n_pre + s.n_post
    cdef Index n = donors.shape[1], n_covariates = covariates.shape[1]
    cdef Owner call = Owner()
    cdef Heap *heap = &call.heap
    cdef Matrix *y = call.borrow(outcomes, n_periods)
    cdef Matrix *x = call.borrow(donors.reshape(n_panels * n, n_periods), n_periods)
    cdef Matrix *z = call.borrow(covariates.reshape(n_panels * n_covariates, n_periods), n_periods)
    cdef const Py_ssize_t[::1] own = np.arange(n, dtype=np.intp)
    found = [np.empty((n_panels, *shape)) for shape in [(1 + n, n_periods), (1 + n,), (s.n_pre,)]]
    cdef double[:, :, ::1] gaps = found[0]
    cdef double[:, ::1] scales = found[1], period_weights = found[2]
    cdef Matrix *usual = matrix(heap, QUANTITIES, s.n_members)
    cdef Heap start = heap[0]
    cdef Matrix *values
    cdef Matrix *extras
    cdef Matrix *treated
    cdef Pool pool
    cdef Fits fits
    with nogil:
        for panel in range(n_panels):
            values, treated = some_rows(heap, x, panel * n, n), some_rows(heap, y, panel, 1)
            extras = some_rows(heap, z, panel * n_covariates, n_covariates)
            prepare_pool(heap, s, values, extras, False, &pool)
            blend_rows(heap, &pool, values, &own[0], usual, &fits, &gaps[panel, 1, 0],
                       &scales[panel, 1])
            blend_rows(heap, &pool, treated, NULL, usual, &fits, &gaps[panel, 0, 0],
                       &scales[panel, 0])
            rescale(s.n_pre, fits.contrasts.at, -1, 0, &period_weights[panel, 0])
            free_since(heap, start)
    return tuple(found)
