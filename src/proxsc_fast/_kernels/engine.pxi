# What Python calls: a set of models on one shape of panel, with the memory to fit them.
#
# Needs: simd, arena, linalg, bandwidth, pool, bridge, solve, moments, jacobian, variance

cpdef enum Field:  # the numbers reported for each fit; θ may follow them
    ATT = 0
    STD_ERROR = 1
    STATUS = 2
    OBJECTIVE = 3
    EFFECTIVE_PERIODS = 4
    IMBALANCE = 5
    BANDWIDTH = 6
    ITERATIONS = 7
    H_STRENGTH = 8
    Q_STRENGTH = 9
    SHARE_OUTSIDE = 10
    N_FIELDS = 11


cdef void report_fit(ModelState *model, Scratch *scratch, double *record) noexcept nogil:
    """Fill a record of NaNs from the solved bridges."""
    cdef BridgeState *h = model.h
    cdef BridgeState *q = model.q
    cdef Status status = q.status if q and q.status > h.status else h.status
    record[<int> STATUS] = <int> status
    if status >= NOT_FINITE:
        return
    record[<int> OBJECTIVE] = complete_theta(model)
    record[<int> ITERATIONS] = h.iterations + (q.iterations if q else 0)
    record[<int> H_STRENGTH] = h.strength
    if q:
        record[<int> Q_STRENGTH] = q.strength
        record[<int> EFFECTIVE_PERIODS] = q.effective_periods
        record[<int> IMBALANCE] = q.imbalance
    if status != DIVERGED:
        record[<int> ATT] = short_dot(model.n_params, model.contrast, model.theta)
    if status == CONVERGED and model.hac.rule != NO_VARIANCE:
        record[<int> STD_ERROR] = sqrt(att_variance(model, scratch, record + <int> BANDWIDTH))


@cython.final
cdef class Engine:
    """Fits the models of a `Plan`. One thread at a time may use it.

    `fit` and `load` take one panel: a tuple of float64 arrays, periods by columns, with any
    strides. `fit_stack` takes the same with a leading axis of panels. The methods that take θ
    evaluate the first model on the panel last loaded or fitted.
    """

    cdef Arena arena
    cdef Pool pool
    cdef Scratch scratch
    cdef BridgeState *bridges
    cdef ModelState *models
    cdef InputArray *inputs
    cdef Py_buffer *views
    cdef int *widths
    cdef int *overlap_columns
    cdef int n_bridges, n_models, n_inputs, n_views, n_overlap
    cdef list callbacks
    cdef bint loaded
    cdef readonly bint busy

    def __cinit__(self, plan):
        cdef int j
        cdef Callback callback
        plan.check()
        arena = self.arena = Arena()
        pool_allocate(&self.pool, arena, plan.n_pre, plan.n_post, plan.columns, plan.centred,
                      plan.most_terms)
        pool_set_effect(&self.pool, arena, plan.post_weight, plan.effect)
        self.n_inputs, self.widths = len(plan.widths), self.arena.integers(plan.widths)
        overlap = plan.overlap_columns
        self.n_overlap, self.overlap_columns = len(overlap), self.arena.integers(overlap)
        self.inputs = <InputArray *> self.arena.allocate(self.n_inputs * sizeof(InputArray))
        self.views = <Py_buffer *> self.arena.allocate(self.n_inputs * sizeof(Py_buffer))
        self.n_bridges, self.n_models = len(plan.bridges), len(plan.models)
        self.bridges = <BridgeState *> self.arena.allocate(self.n_bridges * sizeof(BridgeState))
        self.models = <ModelState *> self.arena.allocate(self.n_models * sizeof(ModelState))
        self.callbacks = []
        for j, bridge in enumerate(plan.bridges):
            bridge_allocate(self.bridges + j, arena, &self.pool, bridge)
            if bridge.link == CUSTOM:
                callback = Callback()
                callback.function = bridge.callback
                self.callbacks.append(callback)
                self.bridges[j].callback = <void *> callback
        for j, model in enumerate(plan.models):
            model_allocate(self.models + j, arena, self.bridges + <int> model.h,
                           NULL if model.q is None else self.bridges + <int> model.q, model)
        scratch_allocate(&self.scratch, arena, plan.n_pre + plan.n_post,
                         max([self.models[j].n_params for j in range(self.n_models)]))

    def __dealloc__(self):
        free(self.scratch.fourier.memory)

    @property
    def n_bytes(self):
        return self.arena.n_bytes

    cdef int acquire(self) except -1:
        if self.busy:
            raise RuntimeError("an Engine serves one call at a time")
        self.busy = True
        return 0

    cdef int release(self) except -1:
        cdef Callback callback
        while self.n_views:
            self.n_views -= 1
            PyBuffer_Release(self.views + self.n_views)
        self.busy = False
        for callback in self.callbacks:
            if callback.error is not None:
                error, callback.error = callback.error, None
                raise error
        return 0

    cdef int open_inputs(self, tuple arrays, Index panels) except -1:
        """Check every shape that the kernels rely on; panels is -1 without that axis."""
        cdef int j, lead = panels >= 0
        cdef Py_buffer *view
        cdef Index width
        if len(arrays) != self.n_inputs:
            raise ValueError(f"expected {self.n_inputs} arrays")
        for j in range(self.n_inputs):
            view = self.views + j
            PyObject_GetBuffer(arrays[j], view, PyBUF_RECORDS_RO)
            self.n_views += 1
            if strcmp(view.format, b"d") and strcmp(view.format, b"=d"):
                raise ValueError(f"array {j} is not native float64")
            width = view.shape[lead + 1] if view.ndim == lead + 2 else 1
            if (not lead < view.ndim <= lead + 2 or width != self.widths[j]
                    or view.shape[lead] != self.pool.n_pre + self.pool.n_post
                    or (lead and view.shape[0] != panels)):
                raise ValueError(f"array {j} does not have the planned shape")
            self.inputs[j].data = <const char *> view.buf
            self.inputs[j].panel_stride = view.strides[0] if lead else 0
            self.inputs[j].row_stride = view.strides[lead]
            self.inputs[j].column_stride = view.strides[lead + 1] if view.ndim == lead + 2 else 0
        return 0

    cdef bint load_panel(self, Index panel) noexcept nogil:
        cdef int j
        self.loaded = pool_load(&self.pool, self.inputs, panel)
        if self.loaded:
            for j in range(self.n_bridges):
                bridge_prepare(self.bridges + j)
        return self.loaded

    cdef void fit_panel(self, Index panel, bint diagnose, double *records) noexcept nogil:
        cdef int j
        cdef bint finite = self.load_panel(panel)
        for j in range(self.n_bridges):
            if finite:
                solve(self.bridges + j, diagnose)
            else:
                self.bridges[j].status = NOT_FINITE
        for j in range(self.n_models * N_FIELDS):
            records[j] = NAN
        for j in range(self.n_models):
            report_fit(self.models + j, &self.scratch, records + j * N_FIELDS)
        if finite and diagnose:
            records[<int> SHARE_OUTSIDE] = share_outside(&self.pool, self.overlap_columns,
                                                         self.n_overlap)

    def fit(self, tuple arrays):
        """The only model's record, with diagnostics, followed by θ."""
        cdef double record[<int> N_FIELDS]
        cdef int j
        if self.n_models != 1:
            raise ValueError("fit serves a plan of one model")
        self.acquire()
        try:
            self.open_inputs(arrays, -1)
            with nogil:
                self.fit_panel(0, True, record)
            return ([record[j] for j in range(<int> N_FIELDS)]
                    + [self.models.theta[j] for j in range(self.models.n_params)])
        finally:
            self.release()

    def fit_stack(self, tuple arrays, double[:, :, ::1] records):
        """Fill records, panels by models by fields, without proxy strength or overlap."""
        cdef Index panel
        if records.shape[1] != self.n_models or records.shape[2] != N_FIELDS:
            raise ValueError("records does not have the planned shape")
        self.acquire()
        try:
            self.open_inputs(arrays, records.shape[0])
            with nogil:
                for panel in range(records.shape[0]):
                    self.fit_panel(panel, False, &records[panel, 0, 0])
        finally:
            self.release()

    def load(self, tuple arrays):
        self.acquire()
        try:
            self.open_inputs(arrays, -1)
            with nogil:
                self.load_panel(0)
        finally:
            self.release()

    cdef int move_to(self, theta) except -1:
        cdef const double[::1] values = np.require(theta, np.float64, "CA")
        if not self.loaded or values.shape[0] != self.models.n_params:
            raise ValueError("load a finite panel first, and give every parameter")
        with nogil:
            set_theta(self.models, &values[0])
        return 0

    def moments(self, theta):
        """Periods by moments."""
        result = np.zeros((self.pool.n_pre + self.pool.n_post, self.models.n_moments), order="F")
        cdef double[::1, :] out = result
        self.acquire()
        try:
            self.move_to(theta)
            with nogil:
                write_moments(self.models, &out[0, 0])
        finally:
            self.release()
        return result

    def centring(self):
        """The matrix that takes coefficients of centred regressors to θ."""
        cdef ModelState *model = self.models
        cdef int j
        if not self.loaded:
            raise ValueError("load a finite panel first")
        matrix = np.eye(model.n_params)
        for j in range(1, model.beta):
            matrix[0, j] = -model.h.x_centre[j]
        for j in range(1, model.psi - model.beta):
            matrix[model.beta, model.beta + j] = -model.q.x_centre[j]
        return matrix

    def jacobian(self, theta, bint centred):
        """Of the mean moments, by θ or by the coefficients of centred regressors."""
        cdef ModelState *model = self.models
        cdef int j
        self.acquire()
        try:
            for j in range(self.n_bridges):
                self.bridges[j].by_centred = centred
            self.move_to(theta)
            with nogil:
                fill_jacobian(model)
            return np.array(<double[:model.n_moments, :model.n_params]> model.jacobian)
        finally:
            for j in range(self.n_bridges):
                self.bridges[j].by_centred = False
            self.release()

    def series(self, theta):
        """Y - h in all periods; and before treatment q and its gradient by β, or None twice."""
        cdef Pool *pool = &self.pool
        cdef BridgeState *q = self.models.q
        cdef int j
        self.acquire()
        try:
            self.move_to(theta)
            padded = np.asarray(<double[:pool.end]> self.models.h.residual)
            residual = np.concatenate([padded[:pool.n_pre], padded[pool.post:]])
            if q == NULL:
                return residual, None, None
            value = np.array(<double[:pool.n_pre]> q.value)
            gradient = np.column_stack([
                np.asarray(<double[:pool.n_pre]> q.x[j]) + q.x_centre[j] for j in range(q.size)
            ])
            return residual, value, gradient * value[:, None] if q.link == LOG else gradient
        finally:
            self.release()
