# The memory for a plan: a set of models on one shape of panel.
#
# Needs: simd, arena, status, inputs, pool, bridge, trend, record
# Offers: Workspace

cdef class Workspace:
    """One thread at a time may use it.

    A panel is a tuple of float64 arrays, periods by columns, with any strides. Where a trend is
    allowed for, there follow the columns' shifts or the same arrays for each version of the data,
    and then the trend's errors.
    """

    cdef Arena arena
    cdef Inputs inputs
    cdef Mishap mishap
    cdef Pool pool
    cdef BridgeState *bridges
    cdef FitState *fits
    cdef int n_bridges, n_models
    cdef Index periods   # of the longest influence series

    def __cinit__(self, plan, *_):
        cdef Versions *versions = NULL
        cdef int j
        plan.check()
        cdef Arena arena = Arena()
        self.arena, self.mishap = arena, Mishap()
        pool_allocate(&self.pool, arena, plan.n_pre, plan.n_post, plan.columns, plan.centred,
                      plan.most_terms)
        pool_set_effect(&self.pool, arena, plan.post_weight, plan.effect)
        self.periods = self.pool.n_pre + self.pool.n_post
        shapes = [(self.periods, width) for width in plan.widths]
        if plan.trend is not None:
            versions = versions_allocate(arena, &self.pool, plan.trend, len(shapes))
            self.periods = versions.trend.periods
            shapes += [(self.pool.count - 1, 1)] if versions.shifts else shapes * versions.count
            shapes.append((self.periods, 1))
        self.inputs = Inputs(arena, shapes)
        self.n_bridges, self.n_models = len(plan.bridges), len(plan.models)
        self.bridges = <BridgeState *> arena.allocate(self.n_bridges * sizeof(BridgeState))
        self.fits = <FitState *> arena.zeroed(self.n_models * sizeof(FitState))
        for j in range(self.n_bridges):
            bridge_allocate(self.bridges + j, arena, &self.pool, plan.bridges[j], self.mishap)
        for j in range(self.n_models):
            fit_allocate(self.fits + j, arena, self.bridges, versions, plan.models[j], self.mishap)

    cdef bint load_panel(self, Index panel) noexcept nogil:
        """False if it is not finite."""
        cdef int j
        if not pool_load(&self.pool, self.inputs.arrays, panel):
            return False
        for j in range(self.n_bridges):
            bridge_prepare(self.bridges + j)
        return True
