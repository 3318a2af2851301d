# What Python calls to fit one panel, or a stack of them.
#
# Needs: simd, arena, status, cosine, pool, diagnostics, solve, moments, variance, record, workspace

@cython.final
cdef class Engine(Workspace):
    """Fits the models of a plan. A stack is like a panel, with a leading axis on every array."""

    cdef Scratch scratch
    cdef int *overlap_columns
    cdef int n_overlap
    cdef Index n_untreated
    cdef bint busy

    def __cinit__(self, plan):
        cdef int j, first, most_params = 0
        cdef Variance *variance
        self.overlap_columns = self.arena.integers(plan.overlap_columns)
        self.n_overlap, self.n_untreated = len(plan.overlap_columns), plan.n_untreated
        wanted = [model.stretches for model in plan.models]
        for j in range(self.n_models):
            most_params = max(most_params, self.fits[j].model.n_params)
            variance, first = &self.fits[j].variance, wanted.index(wanted[j])
            if first < j:
                variance.cosines = self.fits[first].variance.cosines
            elif wanted[j] is not None:
                variance.cosines = cosines_allocate(self.arena, wanted[j],
                                                    variance.linear.equations.periods, 1)
        scratch_allocate(&self.scratch, self.arena, self.periods, most_params)

    @property
    def n_bytes(self):
        """Less the room for longer transforms than were needed."""
        cdef Index unused = self.scratch.window.fourier.most - self.scratch.window.fourier.length
        return self.arena.n_bytes - 5 * unused * sizeof(double)

    cdef int acquire(self) except -1:
        if self.busy:
            raise RuntimeError("a workspace serves one call at a time")
        self.busy, self.mishap.last_look = True, time()
        return 0

    cdef int release(self) except -1:
        self.inputs.close()
        self.busy = False
        return self.mishap.raise_pending()

    cdef void fit_panel(self, Index panel, bint diagnose, double *records) noexcept nogil:
        cdef int j
        cdef bint finite = self.load_panel(panel)
        for j in range(self.n_bridges):
            if finite:
                solve(self.bridges + j, diagnose)
            else:
                self.bridges[j].status = NOT_FINITE
        for j in range(self.n_models):
            report_fit(self.fits + j, &self.scratch, self.inputs.arrays, panel,
                       records + j * N_FIELDS)
        if diagnose and records[<int> STATUS] < <int> NOT_FINITE:
            if self.fits.model.h.size:
                records[<int> UNEXPLAINED] = share_unexplained(self.fits.model.h, self.n_untreated,
                                                               self.scratch.influence)
            records[<int> SHARE_OUTSIDE] = share_outside(&self.pool, self.overlap_columns,
                                                         self.n_overlap)

    def fit(self, tuple arrays):
        """The only model's record, with diagnostics; θ; and the root of its weight, or None."""
        cdef double record[<int> N_FIELDS]
        cdef ModelState *model = &self.fits.model
        cdef int j, m = model.n_moments
        if self.n_models != 1:
            raise ValueError("fit serves a plan of one model")
        self.acquire()
        try:
            self.inputs.open(arrays, -1)
            with nogil:
                self.fit_panel(0, True, record)
            return (
                [record[j] for j in range(<int> N_FIELDS)],
                [model.theta[j] for j in range(model.n_params)],
                as_array(self.fits.weighting.search.root, m, m) if self.fits.was_weighted else None,
            )
        finally:
            self.release()

    def fit_stack(self, tuple arrays, double[:, :, ::1] records):
        """Fill records, panels by models by fields, without proxy strength or overlap."""
        cdef Index panel
        if records.shape[1] != self.n_models or records.shape[2] != N_FIELDS:
            raise ValueError("records does not have the planned shape")
        self.acquire()
        try:
            self.inputs.open(arrays, records.shape[0])
            with nogil:
                for panel in range(records.shape[0]):
                    if self.mishap.should_stop():
                        break
                    self.fit_panel(panel, False, &records[panel, 0, 0])
        finally:
            self.release()
