# What Python calls to look inside one model, at any θ.
#
# Needs: simd, arena, pool, bridge, solve, moments, theta, jacobian, equations, influence, record,
#        workspace

@cython.final
cdef class Evaluator(Workspace):
    """Evaluates a plan's first model on the panel last loaded. Threads cannot share one."""

    cdef bint loaded

    cdef int start(self, theta) except -1:
        """Move to θ."""
        cdef const double[:] values = np.array(theta, np.float64)
        if not self.loaded or values.shape[0] != self.fits.model.n_params:
            raise ValueError("load a finite panel first, and give every parameter")
        with nogil:
            set_theta(&self.fits.model, &values[0])
        return self.mishap.raise_pending()

    def load(self, tuple arrays):
        """They stay open until the next are loaded."""
        self.inputs.close()
        self.inputs.open(arrays, -1)
        with nogil:
            self.loaded = self.load_panel(0)
        self.mishap.raise_pending()

    def moments(self, theta):
        """Periods by moments."""
        result = np.zeros((self.pool.n_pre + self.pool.n_post, self.fits.model.n_moments),
                          order="F")
        cdef double **columns = self.arena.columns_of(result)
        self.start(theta)
        with nogil:
            write_moments(&self.fits.model, columns)
        return result

    def jacobian(self, theta):
        """Of the mean moments."""
        cdef ModelState *model = &self.fits.model
        cdef int i
        self.start(theta)
        with nogil:
            fill_jacobian(model)
            for i in range(model.n_moments):
                shift_slopes(model, model.jacobian + i * model.n_params, 1)
        self.mishap.raise_pending()
        return as_array(model.jacobian, model.n_moments, model.n_params)

    def residual(self, theta):
        """Y - h in all periods."""
        cdef double *values = self.fits.model.h.residual
        self.start(theta)
        return np.append(as_array(values, 1, self.pool.n_pre),
                         as_array(values + self.pool.post, 1, self.pool.n_post))

    def weights(self, theta):
        """q before treatment, and its gradient by β."""
        cdef BridgeState *q = self.fits.model.q
        cdef Index n = self.pool.n_pre
        cdef int j
        if q == NULL:
            raise ValueError("the model has no q")
        self.start(theta)
        value = as_array(q.value, n, 1)
        gradient = np.hstack([as_array(q.x[j], n, 1) + q.x_centre[j] for j in range(q.size)])
        return value.ravel(), gradient * value if q.link == LOG else gradient

    def linearised(self, tuple arrays, theta, bint holds_mean):
        """At a solution: the estimating equations, periods by equations; and the matrices, each
        equations by parameters, that combine them into the scores and into θ's influence series.
        """
        cdef FitState *fit = self.fits
        cdef Linearisation *linear = &fit.variance.linear
        cdef int j, m = linear.equations.count, p = fit.model.n_params
        equations = np.empty((linear.equations.periods, m), order="F")
        cdef double **columns = self.arena.columns_of(equations)
        cdef double *influences = self.arena.doubles(p * m)
        self.load(arrays)
        self.start(theta)
        with nogil:
            for j in range(self.n_bridges):
                factor_solution(self.bridges + j)
            prepare_equations(fit, self.inputs.arrays, 0, holds_mean, True)
            write_equations(&linear.equations, fit.variance.spare, columns)
            fill_influences(linear, fit.variance.spare, influences)
        self.mishap.raise_pending()
        return equations, as_array(linear.loadings, m, p), as_array(influences, p, m).T
