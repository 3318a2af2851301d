# Least squares with weights that are non-negative and sum to one: the problem and its memory.
#
# A module includes simd.pxi, this file, faces.pxi and search.pxi, in that order.
#
# There are n points of m coordinates, and `gaps` holds each point less the target. The loss is
# |Σ w_j gap_j|² + Σ penalty_j w_j². Give every gap one more coordinate, `lift`. The z >= 0 whose
# weighted sum of those comes nearest to (0, ..., 0, lift), with the same penalty, is proportional
# to the best w for any lift. So no large penalty is needed to hold the sum at one.

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

cdef enum:
    ZERO = 0
    FREE = 1  # in the face: the points that have weight, for now
    BARRED = 2

cdef struct Simplex:
    Index n, m
    # The caller fills these four, and the next two if `has_products`.
    double *gaps  # n rows of m
    double *penalty
    char *state
    bint has_products  # the search clears it where they have too few digits
    double *products  # of the gaps, n by n; NULL where they would cost more than they save
    double *sizes  # the squared length of the longest vector that went into each row of them
    double lift
    bint is_penalised
    double *lengths  # those that each point's rounding errors follow
    Index *face
    Index count, factored  # points in the face, and those at its head that the factor still fits
    Index width  # of a row of the factor
    double *factor  # lower triangular
    double *inverse  # of its diagonal; zero for a point that the earlier ones span
    double *half  # the right-hand side, solved by the factor
    double *basis
    double *residual
    double *trial  # the best z on the face, by place in it, whatever its signs
    double *z  # the last without a negative sign, by point
    double *gain  # how fast the loss falls as a point gets weight
    double **rows


cdef class Memory:
    """Zeroed blocks that last as long as this does."""
    cdef list blocks

    def __cinit__(self):
        self.blocks = []

    def __dealloc__(self):
        for block in self.blocks or ():
            PyMem_Free(<void *> <size_t> block)

    cdef double *take(self, Index count) except NULL:
        cdef void *block = PyMem_Calloc(count, sizeof(double))
        if block == NULL:
            raise MemoryError
        self.blocks.append(<size_t> block)
        return <double *> block


cdef Simplex new_simplex(Memory memory, Index n, Index m, bint with_products) except *:
    """Without products, the memory is a small multiple of that of the gaps."""
    cdef Simplex p
    cdef Index rank = min(n, m + 2)
    p.n, p.m, p.width = n, m, n if with_products else rank
    p.has_products, p.count, p.factored = False, 0, 0
    p.products = memory.take(n * n) if with_products else NULL
    p.gaps, p.basis = memory.take(n * m), memory.take(rank * (n + m + 1))
    p.factor, p.residual = memory.take(p.width * p.width), memory.take(n + m + 1)
    p.penalty, p.sizes, p.lengths = memory.take(n), memory.take(n), memory.take(n)
    p.inverse, p.half, p.trial = memory.take(n), memory.take(n), memory.take(n)
    p.z, p.gain = memory.take(n), memory.take(n)
    p.state, p.face = <char *> memory.take(n), <Index *> memory.take(n)
    p.rows = <double **> memory.take(n)
    return p


cdef inline void enter(Simplex *p, Index j) noexcept nogil:
    p.state[j], p.face[p.count] = FREE, j
    p.count += 1


cdef void begin(Simplex *p) noexcept nogil:
    """The points that the caller marked FREE are the first face. Without a penalty, none is."""
    cdef Index j
    cdef double square, least = INFINITY, most = 0
    p.is_penalised, p.count, p.factored = True, 0, 0
    for j in range(p.n):
        p.z[j] = 0
        if p.state[j] == BARRED:
            continue
        if p.has_products:
            square = max(p.products[j * p.n + j], 1e-16 * p.sizes[j])
        else:
            square = p.sizes[j] = loops.dot(p.m, p.gaps + j * p.m, p.gaps + j * p.m)
        p.is_penalised &= p.penalty[j] > 1e-24 * square
        least, most = min(least, square + p.penalty[j]), max(most, square)
    p.lift = sqrt(least or most or 1.0)
    for j in range(p.n):
        p.lengths[j] = sqrt(p.sizes[j] + p.lift * p.lift + p.penalty[j])
        if p.state[j] == FREE:
            p.state[j] = ZERO
            if p.is_penalised:
                enter(p, j)


cdef void write_weights(Simplex *p, double *out) noexcept nogil:
    cdef Index j
    cdef double total = loops.sum(p.n, p.z)
    for j in range(p.n):
        out[j] = p.z[j] / total
