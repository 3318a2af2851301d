# What Python calls to look inside one model, at one θ.
#
# Needs: simd, arena, bridge, solve, moments, theta, jacobian, equations, influence, record,
#        workspace

@cython.final
cdef class Evaluator(Workspace):
    """A plan's first model, on one panel and at one θ. Each use makes its own."""

    cdef ModelState *model

    def __cinit__(self, plan, tuple arrays, theta):
        cdef const double[:] values = np.array(theta, np.float64)
        cdef bint finite
        self.model = &self.fits.model
        self.inputs.open(arrays, -1)
        with nogil:
            finite = self.load_panel(0)
        if not finite or values.shape[0] != self.model.n_params:
            raise ValueError("expected a finite panel, and every parameter")
        with nogil:
            set_theta(self.model, &values[0], False)
        self.mishap.raise_pending()

    def moments(self):
        """Periods by moments."""
        result = np.zeros((self.pool.n_pre + self.pool.n_post, self.model.n_moments), order="F")
        cdef double **columns = self.arena.columns_of(result)
        with nogil:
            write_moments(self.model, columns)
        return result

    def jacobian(self):
        """Of the mean moments."""
        cdef ModelState *model = self.model
        cdef int i
        with nogil:
            fill_jacobian(model)
            for i in range(model.n_moments):
                shift_slopes(model, model.jacobian + i * model.n_params, 1)
        return as_array(model.jacobian, model.n_moments, model.n_params)

    def residual(self):
        """Y - h in all periods."""
        return np.append(as_array(self.model.h.residual, 1, self.pool.n_pre),
                         as_array(self.model.h.residual + self.pool.post, 1, self.pool.n_post))

    def weights(self):
        """q before treatment, and its gradient by β."""
        cdef BridgeState *q = self.model.q
        cdef Index n = self.pool.n_pre
        cdef int j
        if q == NULL:
            raise ValueError("the model has no q")
        value = as_array(q.value, n, 1)
        gradient = np.hstack([as_array(q.x[j], n, 1) + q.x_centre[j] for j in range(q.size)])
        return value.ravel(), gradient * value if q.link == LOG else gradient

    def linearised(self, bint holds_mean):
        """At a solution: the estimating equations, periods by equations; and the matrices, each
        equations by parameters, that combine them into the scores and into θ's influence series.
        """
        cdef FitState *fit = self.fits
        cdef Linearisation *linear = &fit.variance.linear
        cdef int j, m = linear.equations.count, p = fit.model.n_params
        equations = np.empty((linear.equations.periods, m), order="F")
        cdef double **columns = self.arena.columns_of(equations)
        cdef double *influences = self.arena.doubles(p * m)
        with nogil:
            for j in range(self.n_bridges):
                factor_solution(self.bridges + j)
            prepare_equations(fit, self.inputs.arrays, 0, holds_mean, True)
            write_equations(&linear.equations, fit.variance.spare, columns)
            fill_influences(linear, fit.variance.spare, influences)
        self.mishap.raise_pending()
        return equations, as_array(linear.loadings, m, p), as_array(influences, p, m).T
