# Detrending and scaling, for a stack of panels at a time.
#
# Needs: simd, arena, inputs

cdef struct Preprocessor:
    Index n
    int n_controls       # the columns are the outcome, the controls and the covariates
    int count
    double **columns
    int n_basis          # 0 for no trend
    double **basis       # orthogonal columns of mean square one
    double *factors


cdef void subtract_trend(Preprocessor *work, double *trend, double *residual) noexcept nogil:
    """One polynomial, fitted to the mean of the controls. Covariates are left alone."""
    cdef Index n = work.n
    cdef int j
    for j in range(work.n_controls):
        work.factors[j] = 1.0 / work.n_controls
    loops.combine(0, n, 0, work.columns + 1, work.factors, work.n_controls, residual)
    for j in range(work.n_basis):
        work.factors[j] = loops.dot(n, work.basis[j], residual) / n
    loops.combine(0, n, 0, work.basis, work.factors, work.n_basis, trend)
    subtract_multiple(n, 1, trend, residual)
    for j in range(1 + work.n_controls):
        subtract_multiple(n, 1, trend, work.columns[j])


cdef double spread_of(Index n, double *column, double *spare) noexcept nogil:
    rescale(n, column, 1, -loops.sum(n, column) / n, spare)
    return sqrt(loops.dot(n, spare, spare) / n)


cdef double divide_by_largest(Index n, double *column) noexcept nogil:
    cdef double size = loops.largest(n, column)
    cdef Index t
    if not size > 0:
        return 1
    for t in range(n):
        column[t] /= size
    return size


def preprocess(tuple stack, basis, bint scales, double[:, :, ::1] out):
    """Of y, w, z and x, each with a leading axis of panels. basis is None for no trend.

    Fills out, by panel, with the series, one a row, followed by the trend and its residuals.
    Returns what each series was divided by, and its standard deviation before that.
    """
    cdef Index panel, panels = len(stack[0]), n = stack[0].shape[1]
    widths = [1] + [array.shape[2] for array in stack[1:]]
    cdef Arena arena = Arena()
    cdef Inputs inputs = Inputs(arena, [(n, width) for width in widths])
    cdef Preprocessor work
    cdef int i, j, place
    work.n, work.count, work.n_controls = n, sum(widths), widths[1] + widths[2]
    work.columns, work.n_basis, work.basis = arena.pointers(work.count), 0, NULL
    if basis is not None:
        if len(basis) != n:
            raise ValueError("the basis does not have a row for each period")
        work.basis = arena.columns_of(np.require(basis, np.float64, "FA"))
        work.n_basis = basis.shape[1]
    work.factors = arena.doubles(work.count + work.n_basis)
    cdef double *spare = arena.doubles(n)
    if out.shape[0] != panels or out.shape[1] != work.count + 2 or out.shape[2] != n:
        raise ValueError("out does not have the shape of the result")
    numbers = np.ones((panels, 2, work.count))
    cdef double[:, :, ::1] sizes = numbers
    inputs.open(stack, panels)
    with nogil:
        for panel in range(panels):
            place = 0
            for i in range(inputs.count):
                for j in range(inputs.widths[i]):
                    work.columns[place] = &out[panel, place, 0]
                    read_column(inputs.arrays + i, panel, j, 0, n, work.columns[place])
                    place += 1
            if work.n_basis:
                subtract_trend(&work, &out[panel, place, 0], &out[panel, place + 1, 0])
            for j in range(work.count):
                sizes[panel, 1, j] = spread_of(n, work.columns[j], spare)
                if scales:
                    sizes[panel, 0, j] = divide_by_largest(n, work.columns[j])
    return numbers[:, 0], numbers[:, 1]
