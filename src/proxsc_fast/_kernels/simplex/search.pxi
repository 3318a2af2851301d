# The search for the face on which the loss is least. It ends at the exact minimum.

cdef enum:
    MOST_SWAPS = 50
    PATIENCE = 3


cdef Index drop_unless_positive(Simplex *p, double *by_place) noexcept nogil:
    cdef Index k, j, before = p.count
    p.count = 0
    for k in range(before):
        j = p.face[k]
        p.face[p.count] = j
        if by_place[k] > 0:
            p.count += 1
        else:
            p.state[j], p.z[j], p.factored = ZERO, 0, min(p.factored, k)
    return before - p.count


cdef void accept(Simplex *p) noexcept nogil:
    cdef Index k
    for k in range(p.count):
        p.z[p.face[k]] = p.trial[k]


cdef void settle(Simplex *p) noexcept nogil:
    """Shrink the face until its best z is positive."""
    solve_face(p)
    while drop_unless_positive(p, p.trial):
        solve_face(p)
    accept(p)


cdef bint swap_blocks(Simplex *p) noexcept nogil:
    """Move every point that is on the wrong side at once (Júdice and Pires 1994).

    That mostly ends in a few steps, however many points have weight, but it can cycle.
    """
    cdef Index j, wrong, fewest = p.n + 1, patience = PATIENCE
    for _ in range(MOST_SWAPS):
        solve_face(p)
        wrong = find_gains(p)
        if wrong < 0:
            continue
        wrong += drop_unless_positive(p, p.trial)
        if not wrong:
            accept(p)
            return True
        patience = PATIENCE if wrong < fewest else patience - 1
        fewest = min(fewest, wrong)
        if patience < 0:
            break
        for j in range(p.n):
            if p.gain[j] > 0:
                enter(p, j)
    return False


cdef bint admit(Simplex *p) noexcept nogil:
    """Free the point that gains most, of those that then get weight. False if none does."""
    cdef Index j, best
    while True:
        best = 0
        for j in range(p.n):
            if p.gain[j] > p.gain[best]:
                best = j
        if not p.gain[best] > 0:
            return False
        enter(p, best)
        solve_face(p)
        if p.trial[p.count - 1] > 0:
            return True
        p.count -= 1
        p.state[best], p.gain[best], p.factored = ZERO, 0, min(p.factored, p.count)


cdef void descend(Simplex *p) noexcept nogil:
    """Move z towards the face's best, and drop each point whose weight reaches zero on the way."""
    cdef Index k, j, first
    cdef double step, share
    while True:
        first, step = -1, INFINITY
        for k in range(p.count):
            j = p.face[k]
            if not p.trial[k] > 0:
                share = p.z[j] / (p.z[j] - p.trial[k])
                if not share >= step:
                    first, step = k, share
        if first < 0:
            accept(p)
            return
        for k in range(p.count):
            j = p.face[k]
            p.z[j] += step * (p.trial[k] - p.z[j])
            p.trial[k] = 0 if k == first else p.z[j]
        drop_unless_positive(p, p.trial)
        solve_face(p)


cdef bint minimise(Simplex *p, bint expects_many) noexcept nogil:
    """Lawson and Hanson's (1974) method, each step of which lowers the loss. False if it fails.

    It frees one point at a time, so where many get weight, blocks are tried first.
    """
    cdef Index found
    begin(p)
    cdef bint may_swap = p.is_penalised, is_settled = False
    for _ in range(100 + 30 * p.n):
        if may_swap and (expects_many or is_wide(p)):
            if swap_blocks(p):
                break
            may_swap = is_settled = False
        if not is_settled:
            settle(p)
        found = find_gains(p)
        is_settled = found >= 0
        if is_settled:
            if not (found and admit(p)):
                break
            descend(p)
    else:
        return False
    return 0 < loops.sum(p.n, p.z) < INFINITY
