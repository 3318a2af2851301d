# The caller's arrays, read in place whatever their strides.
#
# Needs: simd, arena
# Offers: InputArray, Inputs, read_column

cdef struct InputArray:
    const char *data
    Index panel_stride
    Index row_stride
    Index column_stride


cdef inline double read_column(InputArray *array, Index panel, Index column, Index row, Index n,
                               double *out) noexcept nogil:
    """Copy n values, and return their sum."""
    cdef const char *first = (array.data + panel * array.panel_stride + row * array.row_stride
                              + column * array.column_stride)
    return loops.gather(n, first, array.row_stride, out)


@cython.final
@cython.no_gc
cdef class Inputs:
    """Opens float64 arrays of planned shapes, each given as (periods, columns)."""

    cdef Arena arena
    cdef InputArray *arrays
    cdef Py_buffer *views
    cdef int *lengths
    cdef int *widths
    cdef int count, n_open

    def __cinit__(self, Arena arena, list shapes):
        self.arena, self.count = arena, len(shapes)
        self.lengths = arena.integers([shape[0] for shape in shapes])
        self.widths = arena.integers([shape[1] for shape in shapes])
        self.arrays = <InputArray *> arena.allocate(self.count * sizeof(InputArray))
        self.views = <Py_buffer *> arena.allocate(self.count * sizeof(Py_buffer))

    def __dealloc__(self):
        self.close()

    cdef int open(self, tuple arrays, Index panels) except -1:
        """Check every shape that the kernels rely on; panels is -1 without that axis."""
        cdef int j, lead = panels >= 0
        cdef Py_buffer *view
        cdef Index width
        if len(arrays) != self.count:
            raise ValueError(f"expected {self.count} arrays")
        for j in range(self.count):
            view = self.views + j
            PyObject_GetBuffer(arrays[j], view, PyBUF_RECORDS_RO)
            self.n_open += 1
            if strcmp(view.format, b"d") and strcmp(view.format, b"=d"):
                raise ValueError(f"array {j} is not native float64")
            width = view.shape[lead + 1] if view.ndim == lead + 2 else 1
            if (not lead < view.ndim <= lead + 2 or width != self.widths[j]
                    or view.shape[lead] != self.lengths[j] or (lead and view.shape[0] != panels)):
                raise ValueError(f"array {j} does not have the planned shape")
            self.arrays[j].data = <const char *> view.buf
            self.arrays[j].panel_stride = view.strides[0] if lead else 0
            self.arrays[j].row_stride = view.strides[lead]
            self.arrays[j].column_stride = view.strides[lead + 1] if view.ndim == lead + 2 else 0
        return 0

    cdef void close(self) noexcept:
        while self.n_open:
            self.n_open -= 1
            PyBuffer_Release(self.views + self.n_open)
