# Memory that lives as long as its owner, so that the kernels never allocate per fit.
#
# Needs: simd
# Offers: Arena, as_array

@cython.final
@cython.no_gc
cdef class Arena:
    cdef list blocks
    cdef Index n_bytes

    def __cinit__(self):
        self.blocks = []

    cdef void *allocate(self, Index n_bytes) except NULL:
        """Uninitialised memory on a cache-line boundary."""
        # Large blocks all start a page; staggering them keeps columns off the same cache sets.
        cdef Index stagger = 320 * (len(self.blocks) % 13) if n_bytes > 65536 else 0
        cdef Py_buffer view
        block = np.empty(n_bytes + stagger + 64, np.uint8)  # NumPy asks for huge pages
        self.blocks.append(block)
        self.n_bytes += n_bytes
        PyObject_GetBuffer(block, &view, PyBUF_SIMPLE)
        cdef size_t address = <size_t> view.buf
        PyBuffer_Release(&view)
        return <void *> ((address + 63) // 64 * 64 + stagger)

    cdef void *zeroed(self, Index n_bytes) except NULL:
        return memset(self.allocate(n_bytes), 0, n_bytes)

    cdef double *doubles(self, Index n) except NULL:
        return <double *> self.allocate(n * sizeof(double))

    cdef double **pointers(self, Index n) except NULL:
        return <double **> self.allocate(n * sizeof(double *))

    cdef double **columns(self, Index count, Index length) except NULL:
        cdef double **result = self.pointers(count)
        cdef Index j
        for j in range(count):
            result[j] = self.doubles(length)
        return result

    cdef double **columns_of(self, matrix) except NULL:
        """Of a column-major array, which the arena keeps alive."""
        cdef const double[::1, :] view = matrix
        cdef double **result = self.pointers(view.shape[1])
        cdef Index j
        self.blocks.append(matrix)
        for j in range(view.shape[1]):
            result[j] = <double *> &view[0, j]
        return result

    cdef double *copy_of(self, values) except NULL:
        """Of an array, row by row."""
        cdef const double[::1] flat = np.array(values, np.float64).ravel()
        return <double *> memcpy(self.doubles(flat.shape[0]), &flat[0], flat.nbytes)

    cdef int *integers(self, values) except NULL:
        cdef int *result = <int *> self.allocate(len(values) * sizeof(int))
        for j, value in enumerate(values):
            result[j] = value
        return result


cdef object as_array(const double *values, Index rows, Index columns):
    """A copy of a row-major matrix."""
    result = np.empty((rows, columns))
    cdef Py_buffer view
    PyObject_GetBuffer(result, &view, PyBUF_SIMPLE)
    copy(<double *> view.buf, values, rows * columns)
    PyBuffer_Release(&view)
    return result
