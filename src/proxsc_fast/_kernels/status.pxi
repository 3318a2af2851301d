# How a fit ends, and how a Python exception gets out of code that runs without the GIL.
#
# Offers: Mishap, Status

cpdef enum Status:  # from NOT_FINITE on, the fit is refused
    CONVERGED = 0
    NO_ROOT = 1
    DIVERGED = 2
    MAX_ITERATIONS = 3
    NOT_FINITE = 4
    COLLINEAR = 5
    UNIDENTIFIED = 6
    TOO_SHORT_FOR_COSINES = 7
    TOO_SHORT_TO_PREWHITEN = 8
    UNIT_ROOT = 9
    SINGULAR_COVARIANCE = 10
    NOT_FINITE_OFF_TREND = 11


cdef double SIGNAL_SECONDS = 0.05


@cython.final
cdef class Mishap:
    """Holds an exception, from a user's bridge or from Ctrl-C, until the kernels have given up."""

    cdef object error
    cdef bint happened
    cdef double last_look

    cdef void record(self, error) noexcept:
        if not self.happened:
            self.error, self.happened = error, True

    cdef int raise_pending(self) except -1:
        if self.happened:
            error, self.error, self.happened = self.error, None, False
            raise error
        return 0

    cdef bint should_stop(self) noexcept nogil:
        """For long loops to ask. Now and then it takes the GIL, to run signal handlers."""
        if fabs(time() - self.last_look) > SIGNAL_SECONDS:
            with gil:
                try:
                    PyErr_CheckSignals()
                except BaseException as error:
                    self.record(error)
            self.last_look = time()
        return self.happened
