# The estimating equations whose sandwich is taken, and combinations of them, tile by tile.
#
# They are the moments, or with a ridge its conditions. An estimated trend adds to each a
# combination of the trend's own influence series, whose periods may run on past the model's.
#
# Needs: simd, arena, pool, moments, ridge
# Offers: Equations, Trend, combine_terms, equations_allocate, fill_own_terms, fill_terms,
#         list_terms, write_equations

cdef struct Trend:
    int size
    Index periods
    double **basis
    double *errors       # the trend's residuals, divided by the distance between two versions
    double **tile


cdef struct Equations:
    ModelState *model
    Ridge *ridge         # NULL without one, as is the trend
    Trend *trend
    int count
    int certain          # a moment that is taken to be exactly zero, or -1
    Index periods
    double *moves        # equations by trend coefficients: the differences of their means
    Part parts[3]        # the last is for the periods that only the trend has
    double **tiles[3]
    int *n_terms         # for each combination in use: the columns that enter it, and their factors
    double **terms
    double *factors
    int most_terms


cdef int equations_allocate(Equations *equations, Arena arena, ModelState *model,
                            Trend *trend) except -1:
    cdef Pool *pool = model.pool
    cdef Ridge *ridge = ridge_allocate(arena, model.q) if model.q and model.q.ridge > 0 else NULL
    cdef int n_conditions = model.q.size if ridge else 0, n_trend = trend.size if trend else 0
    cdef int shift = n_conditions - model.q.n_moments if ridge else 0, side, i, row, slots
    cdef Part *part
    equations.model, equations.ridge, equations.trend = model, ridge, trend
    equations.count, equations.certain = model.n_moments + shift, -1
    equations.periods = trend.periods if trend else pool.n_pre + pool.n_post
    equations.moves = arena.doubles(equations.count * n_trend)
    equations.most_terms = model.n_moments + n_conditions + n_trend
    for side in range(2):
        part, rows = model.parts + side, []
        equations.tiles[side] = arena.pointers(part.count + n_conditions)
        for i in range(part.count):
            row, equations.tiles[side][i] = part.rows[i], model.tile[i]
            if ridge and row >= model.block2:
                row += n_conditions if row < model.block3 else shift
            rows.append(row)
        for i in range(n_conditions):
            equations.tiles[side][part.count + i] = ridge.tile[i]
            rows.append(model.block2 + i)
        part_allocate(equations.parts + side, arena, part.first, part.stop, rows)
    part_allocate(equations.parts + 2, arena, pool.end,
                  pool.end + equations.periods - pool.n_pre - pool.n_post, [])
    slots = max(model.n_params + 2, equations.count)
    equations.n_terms = <int *> arena.allocate(slots * sizeof(int))
    equations.terms = arena.pointers(slots * equations.most_terms)
    equations.factors = arena.doubles(slots * equations.most_terms)
    return 0


cdef void fill_own_terms(Equations *equations, ModelState *model, int side, Index at,
                         Index n) noexcept nogil:
    """Fill tiles[side], from the equations' own model or from its copy on other data."""
    fill_moments(model, model.parts + side, at, n)
    if equations.ridge:
        fill_conditions(equations.ridge, model, side, at, n)


cdef inline void fill_terms(Equations *equations, int side, Index at, Index n) noexcept nogil:
    cdef Trend *trend = equations.trend
    cdef Index period = period_of(equations.model.pool, at)
    cdef int j
    if side < 2:
        fill_own_terms(equations, equations.model, side, at, n)
    for j in range(trend.size if trend else 0):
        loops.multiply(n, trend.basis[j] + period, trend.errors + period, 0, 0, trend.tile[j])


cdef void list_terms(Equations *equations, int side, int slot, const double *loadings,
                     int stride) noexcept nogil:
    """Record a combination of the equations by its non-zero terms in this part."""
    cdef Part *part = equations.parts + side
    cdef Pool *pool = equations.model.pool
    cdef Trend *trend = equations.trend
    cdef double **terms = equations.terms + slot * equations.most_terms
    cdef double *factors = equations.factors + slot * equations.most_terms
    cdef double spread = <double> equations.periods / (pool.n_pre + pool.n_post)  # keeps the mean
    cdef int i, j, n = 0
    for i in range(part.count):
        if loadings[part.rows[i] * stride] != 0 and part.rows[i] != equations.certain:
            terms[n] = equations.tiles[side][i]
            factors[n] = spread * loadings[part.rows[i] * stride]
            n += 1
    for j in range(trend.size if trend else 0):
        terms[n], factors[n] = trend.tile[j], 0
        for i in range(equations.count):
            if i != equations.certain:  # its move is rounding, where multiply-adds are fused
                factors[n] += loadings[i * stride] * equations.moves[i * trend.size + j]
        n += factors[n] != 0
    equations.n_terms[slot] = n


cdef inline void combine_terms(Equations *equations, int slot, Index n, double *out) noexcept nogil:
    cdef int first = slot * equations.most_terms
    loops.combine(0, n, 0, equations.terms + first, equations.factors + first,
                  equations.n_terms[slot], out)


cdef void write_equations(Equations *equations, double *spare, double **out) noexcept nogil:
    """Fill a column for each. spare has room for one value an equation."""
    cdef Part *part
    cdef Index at, n
    cdef int i, side
    clear(spare, equations.count)
    for side in range(3):
        part = equations.parts + side
        for i in range(equations.count):
            spare[i] = 1
            list_terms(equations, side, i, spare, 1)
            spare[i] = 0
        for at from part.first <= at < part.stop by TILE:
            n = tile_length(at, part.stop)
            fill_terms(equations, side, at, n)
            for i in range(equations.count):
                combine_terms(equations, i, n, out[i] + period_of(equations.model.pool, at))
