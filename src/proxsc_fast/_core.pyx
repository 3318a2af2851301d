# cython: binding=False, auto_pickle=False, optimize.unpack_method_calls=False
# (Without those, Cython writes much code that only lengthens the build.)
"""The compiled kernels.

The files of `_kernels` are compiled as one module, so that calls between them can be inlined and
Cython's support code is built once. Each file's header names the files that it needs and the
names that it offers; tests/core/test_boundaries.py holds the code and this order to them.
"""

import os

import numpy as np

cimport cython  # no-cython-lint
from cpython.buffer cimport (  # no-cython-lint
    PyBUF_RECORDS_RO, PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
)
from cpython.exc cimport PyErr_CheckSignals  # no-cython-lint
from cpython.time cimport time  # no-cython-lint
from libc.math cimport (  # no-cython-lint
    INFINITY, M_PI, NAN, copysign, cos, fabs, floor, isfinite, isnan, log, pow, sin, sqrt
)
from libc.string cimport memcpy, memset, strcmp  # no-cython-lint

include "_kernels/simd.pxi"
include "_kernels/arena.pxi"
include "_kernels/status.pxi"
include "_kernels/inputs.pxi"
include "_kernels/linalg.pxi"
include "_kernels/qr.pxi"
include "_kernels/bandwidth.pxi"
include "_kernels/fourier.pxi"
include "_kernels/longrun.pxi"
include "_kernels/cosine.pxi"
include "_kernels/span.pxi"
include "_kernels/prewhiten.pxi"
include "_kernels/pool.pxi"
include "_kernels/bridge.pxi"
include "_kernels/evaluation.pxi"
include "_kernels/metric.pxi"
include "_kernels/diagnostics.pxi"
include "_kernels/start.pxi"
include "_kernels/newton.pxi"
include "_kernels/solve.pxi"
include "_kernels/moments.pxi"
include "_kernels/theta.pxi"
include "_kernels/jacobian.pxi"
include "_kernels/ridge.pxi"
include "_kernels/equations.pxi"
include "_kernels/trend.pxi"
include "_kernels/influence.pxi"
include "_kernels/scores.pxi"
include "_kernels/variance.pxi"
include "_kernels/efficient.pxi"
include "_kernels/joint.pxi"
include "_kernels/trust.pxi"
include "_kernels/updating.pxi"
include "_kernels/weights.pxi"
include "_kernels/record.pxi"
include "_kernels/workspace.pxi"
include "_kernels/engine.pxi"
include "_kernels/evaluator.pxi"
include "_kernels/series.pxi"
include "_kernels/preprocess.pxi"
