# What Python calls to look inside one model, at any θ.
#
# Needs: simd, arena, pool, bridge, solve, moments, theta, jacobian, equations, influence, record,
#        workspace

@cython.final
cdef class Evaluator(Workspace):
    """Evaluates a plan's first model on the panel last loaded."""

    cdef bint loaded

    cdef int start(self, theta) except -1:
        """Move to θ. The caller must release the workspace."""
        cdef const double[:] values = np.array(theta, np.float64)
        if not self.loaded or values.shape[0] != self.fits.model.n_params:
            raise ValueError("load a finite panel first, and give every parameter")
        self.acquire()
        with nogil:
            set_theta(&self.fits.model, &values[0])
        return 0

    def load(self, tuple arrays):
        self.acquire()
        try:
            self.inputs.open(arrays, -1)
            with nogil:
                self.loaded = self.load_panel(0)
        finally:
            self.release()

    def moments(self, theta):
        """Periods by moments."""
        cdef Arena arena = Arena()
        cdef Index periods = self.pool.n_pre + self.pool.n_post
        result = np.zeros((periods, self.fits.model.n_moments), order="F")
        cdef double **columns = arena.columns_of(result)
        self.start(theta)
        with nogil:
            write_moments(&self.fits.model, columns)
        self.release()
        return result

    def jacobian(self, theta):
        """Of the mean moments."""
        cdef ModelState *model = &self.fits.model
        cdef int i
        self.start(theta)
        try:
            with nogil:
                fill_jacobian(model)
                for i in range(model.n_moments):
                    shift_slopes(model, model.jacobian + i * model.n_params, 1)
            return as_array(model.jacobian, model.n_moments, model.n_params)
        finally:
            self.release()

    def residual(self, theta):
        """Y - h in all periods."""
        cdef Pool *pool = &self.pool
        cdef double *values = self.fits.model.h.residual
        self.start(theta)
        try:
            return np.append(as_array(values, 1, pool.n_pre),
                             as_array(values + pool.post, 1, pool.n_post))
        finally:
            self.release()

    def weights(self, theta):
        """q before treatment, and its gradient by β."""
        cdef BridgeState *q = self.fits.model.q
        cdef Index n = self.pool.n_pre
        cdef int j
        if q == NULL:
            raise ValueError("the model has no q")
        self.start(theta)
        try:
            value = as_array(q.value, n, 1)
            gradient = np.hstack([as_array(q.x[j], n, 1) + q.x_centre[j] for j in range(q.size)])
            return value.ravel(), gradient * value if q.link == LOG else gradient
        finally:
            self.release()

    def linearised(self, tuple arrays, theta, bint holds_mean):
        """At a solution: the estimating equations, periods by equations; and the matrices, each
        equations by parameters, that combine them into the scores and into θ's influence series.
        """
        cdef FitState *fit = self.fits
        cdef Linearisation *linear = &fit.variance.linear
        cdef int j, m = linear.equations.count, p = fit.model.n_params
        cdef Arena arena = Arena()
        equations = np.empty((linear.equations.periods, m), order="F")
        cdef double **columns = arena.columns_of(equations)
        cdef double *influences = arena.doubles(p * m)
        self.load(arrays)
        self.start(theta)
        try:
            self.inputs.open(arrays, -1)
            with nogil:
                for j in range(self.n_bridges):
                    factor_solution(self.bridges + j)
                prepare_equations(fit, self.inputs.arrays, 0, holds_mean, True)
                write_equations(&linear.equations, fit.variance.spare, columns)
                fill_influences(linear, fit.variance.spare, influences)
            return equations, as_array(linear.loadings, m, p), as_array(influences, p, m).T
        finally:
            self.release()
