# Memory that lives as long as its owner, so that the kernels never allocate per fit.
#
# Needs: simd
# Offers: Arena

@cython.final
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

    cdef double *doubles(self, Index n) except NULL:
        return <double *> self.allocate(n * sizeof(double))

    cdef double **pointers(self, Index n) except NULL:
        return <double **> self.allocate(n * sizeof(double *))

    cdef double **columns(self, Index count, Index length) except NULL:
        cdef double **result = self.pointers(count)
        for j in range(count):
            result[j] = self.doubles(length)
        return result

    cdef int *integers(self, values) except NULL:
        cdef int *result = <int *> self.allocate(len(values) * sizeof(int))
        for j, value in enumerate(values):
            result[j] = value
        return result
