# One panel's columns, copied once and shared by every bridge and fit.
#
# Column 0 is all ones and column 1 the outcome. The others are stored less their pre-period
# means. Post-periods begin at `post`, a vector boundary, so that each part is aligned.
#
# Needs: simd, arena, inputs
# Offers: ONES, OUTCOME, Pool, add_gram, cross_tile, gram, period_of, pool_allocate, pool_load,
#         pool_reload, pool_set_effect, share_outside, tile_of

cdef enum:
    ONES = 0
    OUTCOME = 1


cdef struct Pool:
    Index n_pre
    Index n_post
    Index post
    Index end
    int count
    int version          # of the data: 0, or one of those with a moved trend
    bint centred         # false for a model without an intercept
    int *array           # per column: which input array it comes from, and where in it
    int *position
    double **columns
    double *centre
    double *scale        # pre-period standard deviation; 0 for a constant column
    double *post_mean    # of the stored columns, weighted by L
    double **tile        # scratch for `cross_tile`
    double *gram         # pre-period mean products of the stored columns
    double *post_weight  # L, laid out like a column
    int n_effect
    double **effect      # b(t), starting with the constant
    double **weighted_effect  # L b(t)
    double *effect_gram  # sums of L b b'


cdef inline double gram(Pool *pool, int i, int j) noexcept nogil:
    return pool.gram[i * pool.count + j] if i >= j else pool.gram[j * pool.count + i]


cdef inline double *tile_of(Pool *pool, double *column, Index at) noexcept nogil:
    """Every tile of ones is the first, which stays in cache."""
    return column if column == pool.columns[ONES] else column + at


cdef void cross_tile(Pool *pool, Index at, Index n, const double *weight, double **a, int n_a,
                     double **b, int n_b, double *out, Index out_stride) noexcept nogil:
    """Add the weighted products of columns a and b over one tile to out."""
    cdef int j
    for j in range(n_a + n_b):
        pool.tile[j] = tile_of(pool, a[j] if j < n_a else b[j - n_a], at)
    loops.cross(n, weight, pool.tile, n_a, pool.tile + n_a, n_b, out, out_stride)


cdef void add_gram(Pool *pool, Index at, Index n, const double *weight, double **columns,
                   int count, double *out) noexcept nogil:
    """The same for the columns with themselves, in the lower triangle."""
    cdef int j
    for j in range(count):
        pool.tile[j] = tile_of(pool, columns[j], at)
    add_triangle(n, weight, pool.tile, count, out)


cdef int pool_allocate(Pool *pool, Arena arena, Index n_pre, Index n_post, columns,
                       bint centred, int most_terms) except -1:
    """most_terms bounds the terms of any bridge, set of instruments or effect."""
    cdef Index t
    pool.n_pre, pool.n_post, pool.centred, pool.version = n_pre, n_post, centred, 0
    pool.post = (n_pre + WIDEST - 1) // WIDEST * WIDEST
    pool.end = pool.post + n_post
    pool.count = 1 + len(columns)
    pool.array = arena.integers([0] + [array for array, _ in columns])
    pool.position = arena.integers([0] + [position for _, position in columns])
    pool.columns = arena.columns(pool.count, pool.end)
    pool.centre = arena.doubles(pool.count)
    pool.scale = arena.doubles(pool.count)
    pool.post_mean = arena.doubles(pool.count)
    pool.tile = arena.pointers(2 * max(pool.count, most_terms))
    pool.gram = arena.doubles(pool.count * pool.count)
    for t in range(pool.end):
        pool.columns[ONES][t] = 1
    pool.centre[ONES] = 0
    return 0


cdef double *post_column(Pool *pool, Arena arena, values) except NULL:
    if len(values) != pool.n_post:
        raise ValueError("expected one value per post-period")
    return arena.copy_of(np.append(np.zeros(pool.post), values))


cdef int pool_set_effect(Pool *pool, Arena arena, post_weight, effect) except -1:
    """post_weight is L or None for ones; effect holds b(t), which begins with the constant."""
    cdef int j, size = effect.shape[1]
    pool.n_effect = size
    pool.post_weight = pool.columns[ONES]
    if post_weight is not None:
        pool.post_weight = post_column(pool, arena, post_weight)
    pool.effect = arena.pointers(size)
    pool.weighted_effect = arena.pointers(size)
    pool.effect[0], pool.weighted_effect[0] = pool.columns[ONES], pool.post_weight
    for j in range(1, size):
        pool.effect[j] = pool.weighted_effect[j] = post_column(pool, arena, effect[:, j])
        if post_weight is not None:
            pool.weighted_effect[j] = post_column(pool, arena, post_weight * effect[:, j])
    pool.effect_gram = arena.doubles(size * size)
    clear(pool.effect_gram, size * size)
    cross_tile(pool, pool.post, pool.n_post, NULL, pool.weighted_effect, size, pool.effect, size,
               pool.effect_gram, size)
    return 0


cdef inline double gather(Pool *pool, InputArray *inputs, Index panel, int j, Index row, Index n,
                          Index at) noexcept nogil:
    return read_column(inputs + pool.array[j], panel, pool.position[j], row, n,
                       pool.columns[j] + at)


cdef bint pool_load(Pool *pool, InputArray *inputs, Index panel) noexcept nogil:
    """Copy, centre and summarise one panel; false if it holds NaN or infinity."""
    cdef int count = pool.count, j
    cdef Index at, n
    cdef double check = 0
    cdef double *column
    cdef double *weight
    clear(pool.centre, count)
    clear(pool.post_mean, count)
    pool.post_mean[ONES] = 1
    for at from 0 <= at < pool.n_pre by TILE:
        for j in range(1, count):
            pool.centre[j] += gather(pool, inputs, panel, j, at, tile_length(at, pool.n_pre), at)
    for j in range(1, count):
        pool.centre[j] = pool.centre[j] / pool.n_pre if pool.centred else 0
    for at from 0 <= at < pool.n_post by TILE:
        n = tile_length(at, pool.n_post)
        for j in range(1, count):
            gather(pool, inputs, panel, j, pool.n_pre + at, n, pool.post + at)
            column = pool.columns[j] + pool.post + at
            rescale(n, column, 1, -pool.centre[j], column)
            weight = tile_of(pool, pool.post_weight, pool.post + at)
            pool.post_mean[j] += loops.dot(n, weight, column) / pool.n_post

    clear(pool.gram, count * count)
    for at from 0 <= at < pool.n_pre by TILE:
        n = tile_length(at, pool.n_pre)
        for j in range(1, count):
            rescale(n, pool.columns[j] + at, 1, -pool.centre[j], pool.columns[j] + at)
        add_gram(pool, at, n, NULL, pool.columns, count, pool.gram)
    rescale(count * count, pool.gram, 1.0 / pool.n_pre, 0, pool.gram)
    for j in range(count):
        pool.scale[j] = sqrt(gram(pool, j, j))
        check += pool.scale[j] + pool.post_mean[j]
        if pool.scale[j] <= 1e-13 * fabs(pool.centre[j]):
            pool.scale[j] = 0
    return isfinite(check)


cdef void pool_reload(Pool *pool, InputArray *inputs, Index panel) noexcept nogil:
    """Copy a slightly changed panel, less the centres that the pool already has."""
    cdef int j
    for j in range(1, pool.count):
        gather(pool, inputs, panel, j, 0, pool.n_pre, 0)
        gather(pool, inputs, panel, j, pool.n_pre, pool.n_post, pool.post)
        rescale(pool.n_pre, pool.columns[j], 1, -pool.centre[j], pool.columns[j])
        rescale(pool.n_post, pool.columns[j] + pool.post, 1, -pool.centre[j],
                pool.columns[j] + pool.post)


cdef inline Index period_of(Pool *pool, Index at) noexcept nogil:
    return at if at < pool.n_pre else at - pool.post + pool.n_pre


cdef double share_outside(Pool *pool, const int *columns, int count) noexcept nogil:
    """The largest share of post-periods that one column spends outside its pre-period range."""
    cdef Index most = 0
    cdef double *column
    cdef int j
    for j in range(count):
        column = pool.columns[columns[j]]
        most = max(most, loops.count_outside(pool.n_pre, column, pool.n_post, column + pool.post))
    return <double> most / pool.n_post if count else NAN
