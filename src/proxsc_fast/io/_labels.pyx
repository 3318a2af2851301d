"""Numbering the distinct texts of a column whose rows are in some order.

A sorted panel repeats itself: a unit is the one in the row above, and a period the one a whole unit
above. Checking that guess is much quicker than hashing the text.
"""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t
from libc.string cimport memcmp

import numpy as np


@cython.final
cdef class Numbering:
    cdef dict known
    cdef list texts
    cdef object codes
    cdef Py_ssize_t[::1] of_row, first_row
    cdef Py_ssize_t lag, n_wrong

    def __cinit__(self, Py_ssize_t n_rows):
        self.known, self.texts = {}, []
        self.of_row = self.codes = np.empty(n_rows, np.intp)
        self.first_row = np.empty(n_rows, np.intp)

    cdef bint look_up(self, Py_ssize_t row, str text) except -1:
        """For a wrong guess. False once guesses are wrong too often to pay."""
        cdef Py_ssize_t code = self.known.setdefault(text, len(self.texts))
        if code == len(self.texts):
            self.texts.append(text)
            self.first_row[code], self.lag = row, 1
        else:
            self.lag = row - self.first_row[code]
            self.n_wrong += 1
        self.of_row[row] = code
        return self.n_wrong <= 100 + row // 4


def number_objects(list cells):
    """Each cell's code and the texts by code; None unless all are text, and in order."""
    cdef Numbering found = Numbering(len(cells))
    cdef Py_ssize_t row
    for row in range(len(cells)):
        cell = cells[row]
        if type(cell) is not str:
            return None
        if row and <str>cell == <str>cells[row - found.lag]:
            found.of_row[row] = found.of_row[row - found.lag]
        elif not found.look_up(row, cell):
            return None
    return found.codes, found.texts


cdef inline bint are_equal(const char *one, const char *other, Py_ssize_t size) noexcept:
    # With a constant size, memcmp compiles to a single comparison.
    if 4 <= size <= 8:
        return memcmp(one, other, 4) == 0 and memcmp(one + size - 4, other + size - 4, 4) == 0
    return memcmp(one, other, size) == 0


def number_utf8(const int64_t[::1] offsets, const unsigned char[::1] data):
    """The same for Arrow's layout, in which cell i lies from offsets[i] to offsets[i + 1]."""
    cdef Numbering found = Numbering(offsets.shape[0] - 1)
    cdef Py_ssize_t[::1] of_row = found.of_row
    cdef const char *text = <const char *>&data[0]
    cdef Py_ssize_t row, guess, size
    for row in range(of_row.shape[0]):
        guess, size = row - found.lag, offsets[row + 1] - offsets[row]
        if (
            row
            and size == offsets[guess + 1] - offsets[guess]
            and are_equal(text + offsets[row], text + offsets[guess], size)
        ):
            of_row[row] = of_row[guess]
        elif not found.look_up(row, PyUnicode_DecodeUTF8(text + offsets[row], size, NULL)):
            return None
    return found.codes, found.texts
