"""The passes over every series that the screens make on any panel, however clean."""

from libc.math cimport INFINITY, fabs, rint

import numpy as np

cdef enum:
    N_BINS = 4  # narrower than the gaps that count, which therefore lie between bins
    SAMPLED_ROWS = 12

cdef double LEAST_NOISE = 3e-6  # six significant digits, as %g and single precision leave


def has_gap(const double[:, :] values):
    """Whether a third of some column's range holds none of its values, or is not finite."""
    cdef double lows[N_BINS + 1]
    cdef double highs[N_BINS + 1]
    cdef double low, high, per_unit, value, reached
    cdef Py_ssize_t row, column, slot
    for column in range(values.shape[1]):
        low, high = INFINITY, -INFINITY
        for row in range(values.shape[0]):
            low, high = min(low, values[row, column]), max(high, values[row, column])
        if low >= high:
            continue
        per_unit = N_BINS / (high - low)
        if not 0 < per_unit < INFINITY:
            return True
        for slot in range(N_BINS + 1):
            lows[slot], highs[slot] = INFINITY, -INFINITY
        for row in range(values.shape[0]):
            value = values[row, column]
            if value != value:
                return True
            slot = <Py_ssize_t>((value - low) * per_unit)
            if value < lows[slot]:
                lows[slot] = value
            if value > highs[slot]:
                highs[slot] = value
        reached = low
        for slot in range(N_BINS + 1):
            if lows[slot] <= highs[slot]:
                if 3 * (lows[slot] - reached) > high - low:
                    return True
                reached = highs[slot]
    return False


cdef double rounding_step(const double[:] series, Py_ssize_t stride) noexcept:
    """The largest power of ten, from 1e3 to 1e-7, of which the sampled values are multiples."""
    cdef double step = 1e3, count
    cdef Py_ssize_t row
    while step > 0.5e-7:
        row = 0
        while row < series.shape[0]:
            count = series[row] / step
            if not fabs(count - rint(count)) <= 2e-7 * fabs(count):
                break
            row += stride
        else:
            return step
        step /= 10
    return 0


def measure(const double[:, :] values):
    """The fields of a `Rounded`, for two periods or more."""
    cdef Py_ssize_t n_rows = values.shape[0], n_columns = values.shape[1], row, column
    cdef Py_ssize_t stride = max(1, n_rows // SAMPLED_ROWS)
    cdef double size = 0, per_size, drift, change, squares, squared_changes
    for column in range(n_columns):
        for row in range(1 + (n_rows - 1) // stride):
            size = max(size, fabs(values[row * stride, column]))
    size = size if size > 1e-300 else 1.0
    per_size = 1 / size
    fields = np.empty((n_columns, n_rows)), np.empty((n_columns, n_rows - 1))
    fields += np.empty(n_columns), np.empty(n_columns)
    cdef double[:, ::1] scaled = fields[0], changes = fields[1]
    cdef double[::1] noise = fields[2], motion = fields[3]
    for column in range(n_columns):
        scaled[column, 0] = values[0, column] * per_size
        drift = (values[n_rows - 1, column] * per_size - scaled[column, 0]) / (n_rows - 1)
        squares, squared_changes = scaled[column, 0] ** 2, 0
        for row in range(1, n_rows):
            scaled[column, row] = values[row, column] * per_size
            change = scaled[column, row] - scaled[column, row - 1] - drift
            changes[column, row - 1] = change
            squares += scaled[column, row] ** 2
            squared_changes += change**2
        noise[column] = (rounding_step(values[:, column], stride) * per_size) ** 2 / 12
        noise[column] += LEAST_NOISE**2 * squares / n_rows
        motion[column] = squared_changes / (n_rows - 1) / 2
    return fields[0].T, fields[1].T, fields[2], fields[3], size
