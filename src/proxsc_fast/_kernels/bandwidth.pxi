# Kernel weights and automatic bandwidths, with the conventions of R's sandwich.
#
# Needs: simd, linalg
# Offers: Autoregression, BandwidthRule, Hac, Kernel, andrews_rule, bandwidth_of, extend_series,
#         fill_weights, most_lags, newey_west_rule, read_hac, summarise

cpdef enum Kernel:
    QUADRATIC_SPECTRAL = 0
    BARTLETT = 1
    PARZEN = 2
    TUKEY_HANNING = 3
    TRUNCATED = 4

cpdef enum BandwidthRule:
    FIXED = 0
    ANDREWS = 1
    NEWEY_WEST = 2
    NEWEY_WEST_LAG = 3  # rounded down to a whole lag, which has weight 1 / (lag + 1)
    COSINES = 4         # no kernel at all, but the cosine estimator


cdef struct Hac:
    Kernel kernel
    BandwidthRule rule
    double bandwidth
    bint adjust
    int prewhite


cdef struct Autoregression:
    double sums[3]  # of x, x² and x times its lag
    double first
    double last


cdef double SMALLEST_WEIGHT = 1e-7


cdef Hac read_hac(settings) except *:
    cdef Hac hac
    hac.kernel, hac.rule, hac.bandwidth = settings.kernel, settings.rule, settings.bandwidth
    hac.adjust, hac.prewhite = settings.adjust, settings.prewhite
    if hac.prewhite < 0:
        raise ValueError("the order of prewhitening is negative")
    return hac


cdef double optimal_bandwidth(Kernel kernel, double roughness, double periods) noexcept nogil:
    """Andrews (1991), equation 6.2."""
    if kernel == BARTLETT:
        return 1.1447 * pow(roughness * periods, 1.0 / 3)
    cdef double rate = pow(roughness * periods, 0.2)
    if kernel == PARZEN:
        return 2.6614 * rate
    if kernel == TUKEY_HANNING:
        return 1.7462 * rate
    return (0.6611 if kernel == TRUNCATED else 1.3221) * rate


cdef inline void summarise(Autoregression *series, const double *values, Index n) noexcept nogil:
    series.first, series.last = values[0], values[n - 1]
    series.sums[0], series.sums[1], series.sums[2] = values[0], values[0] ** 2, 0
    loops.lag_sums(n - 1, values + 1, series.sums)


cdef inline void extend_series(Autoregression *series, Autoregression *more, double factor,
                               bint is_first) noexcept nogil:
    """By the next periods, times a factor."""
    if is_first:
        series.first = factor * more.first
    series.sums[0] += factor * more.sums[0]
    series.sums[1] += factor * (factor * more.sums[1])
    series.sums[2] += factor * (factor * more.sums[2] + more.first * series.last)
    series.last = factor * more.last


cdef double andrews_rule(Kernel kernel, Autoregression *scores, int count,
                         Index periods) noexcept nogil:
    """Andrews (1991), equation 6.4, from a least-squares AR(1) with intercept on each score."""
    cdef double pairs = periods - 1, top = 0, bottom = 0, unit = 0
    cdef double now, before, variation, covariation, rho, noise, share
    cdef Autoregression *score
    cdef int j
    for j in range(count):
        unit = max(unit, scores[j].sums[1])  # keeps fourth powers from overflowing
    for j in range(count):
        score = scores + j
        now, before = score.sums[0] - score.first, score.sums[0] - score.last
        variation = score.sums[1] - score.last ** 2 - before ** 2 / pairs
        if not variation > 1e-14 * score.sums[1]:
            continue  # a constant score says nothing about dependence
        covariation = score.sums[2] - now * before / pairs
        rho = covariation / variation
        noise = (score.sums[1] - score.first ** 2 - now ** 2 / pairs - rho * covariation) / unit
        share = (noise / (1 - rho) ** 2) ** 2
        bottom += share
        top += share * (2 * rho / ((1 - rho) * (1 + rho if kernel == BARTLETT else 1 - rho))) ** 2
    return optimal_bandwidth(kernel, top / bottom if bottom != 0 else 0, periods)


cdef double newey_west_rule(Hac hac, const double *series, Index n) noexcept nogil:
    """Newey and West (1994), from the sum of the scores, in the n periods left by prewhitening."""
    cdef int prewhitened = hac.prewhite
    cdef double periods = n + prewhitened, rate = 2.0 / 25
    cdef double level = loops.dot(n, series, series), slope = 0, product, bandwidth
    cdef Index lag
    if hac.kernel != QUADRATIC_SPECTRAL:
        rate = 2.0 / 9 if hac.kernel == BARTLETT else 4.0 / 25
    for lag in range(1, min(n, 1 + <Index> ((3 if prewhitened else 4) * pow(periods / 100, rate)))):
        product = 2 * loops.dot(n - lag, series, series + lag)
        level += product
        slope += product * (lag if hac.kernel == BARTLETT else lag * lag)
    bandwidth = optimal_bandwidth(hac.kernel, (slope / level) ** 2 if level != 0 else 0, periods)
    return floor(bandwidth) + 1 if hac.rule == NEWEY_WEST_LAG else bandwidth


cdef double bandwidth_of(Hac hac, double **scores, int count, Index n, Autoregression *sums,
                         double *spare) noexcept nogil:
    """From whole columns, already prewhitened. sums has room for each, and spare for one column."""
    cdef int j
    if hac.rule == FIXED:
        return hac.bandwidth
    if hac.rule != ANDREWS:
        copy(spare, scores[0], n)
        for j in range(1, count):
            subtract_multiple(n, -1, scores[j], spare)
        return newey_west_rule(hac, spare, n)
    for j in range(count):
        summarise(sums + j, scores[j], n)
    return andrews_rule(hac.kernel, sums, count, n)


cdef Index most_lags(Kernel kernel, double bandwidth, Index periods) noexcept nogil:
    """A bound on the number of weights, lag 0 included."""
    if not bandwidth > 1e-6:
        return 1
    # Past 1454 bandwidths the quadratic spectral kernel stays under the smallest weight.
    return <Index> min(<double> periods,
                       1 + bandwidth * (1454 if kernel == QUADRATIC_SPECTRAL else 1))


cdef Index fill_weights(Kernel kernel, double bandwidth, Index count,
                        double *weights) noexcept nogil:
    """Weights for `count` lags, cut after the last that matters; returns how many remain."""
    cdef Index lag
    cdef double x
    if kernel == QUADRATIC_SPECTRAL and count > 1:
        loops.quadratic_spectral(count, 1.2 * M_PI / bandwidth, weights)
    else:
        for lag in range(1, count):
            x = lag / bandwidth
            if x > 1:
                weights[lag] = 0
            elif kernel == BARTLETT:
                weights[lag] = 1 - x
            elif kernel == PARZEN:
                weights[lag] = 1 - 6 * x * x * (1 - x) if x < 0.5 else 2 * (1 - x) ** 3
            elif kernel == TUKEY_HANNING:
                weights[lag] = (1 + cos(M_PI * x)) / 2
            else:
                weights[lag] = 1
    weights[0] = 1
    while fabs(weights[count - 1]) <= SMALLEST_WEIGHT:
        count -= 1
    return count
