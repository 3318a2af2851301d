/* Loops that give one value per period or lag. */

/* out[t] = constant + sum over j of factors[j] columns[j][at + t]; out may be one of them. */
TARGET static void NAMED(combine)(Index at, Index n, double constant, double **columns,
                                  const double *factors, int count, double *out) {
    Index t = 0;
#define STRIP(width)                                                              \
    for (; t + width * LANES <= n; t += width * LANES) {                          \
        Vector sum[width];                                                        \
        for (int i = 0; i < width; i++) sum[i] = SPLAT(constant);                 \
        for (int j = 0; j < count; j++)                                           \
            for (int i = 0; i < width; i++)                                       \
                sum[i] += factors[j] * AT(columns[j] + at + t + i * LANES);       \
        for (int i = 0; i < width; i++) AT(out + t + i * LANES) = sum[i];         \
    }
    STRIP(8) STRIP(4) STRIP(1)
#undef STRIP
    for (; t < n; t++) {
        double sum = constant;
        for (int j = 0; j < count; j++) sum += factors[j] * columns[j][at + t];
        out[t] = sum;
    }
}

/* out = a (b + shift) + constant. */
TARGET static void NAMED(multiply)(Index n, const double *a, const double *b, double shift,
                                   double constant, double *out) {
    Index t = 0;
    for (; t + LANES <= n; t += LANES) AT(out + t) = AT(a + t) * (AT(b + t) + shift) + constant;
    for (; t < n; t++) out[t] = a[t] * (b[t] + shift) + constant;
}

/* exp to 2 units in the last place; 0 below -708, infinity above 709, and NaN stays NaN. */
TARGET static ALWAYS_INLINE Vector NAMED(exp_lanes)(Vector x) {
#if LANES > 1
    const double rounder = 0x1.8p52; /* adding it leaves the nearest integer in the low bits */
    Vector shifted = x * 1.4426950408889634 + rounder;
    Vector power = shifted - rounder;
    Vector r = (x - power * 6.93147180369123816490e-01) - power * 1.90821492927058770002e-10;
    Vector r2 = r * r;
    /* Taylor's series for |r| < log(2) / 2, in two chains to halve the latency. */
    Vector even = r2 * (1.0 / 479001600) + 1.0 / 3628800;
    Vector odd = r2 * (1.0 / 6227020800) + 1.0 / 39916800;
    even = (((even * r2 + 1.0 / 40320) * r2 + 1.0 / 720) * r2 + 1.0 / 24) * r2 + 0.5;
    odd = (((odd * r2 + 1.0 / 362880) * r2 + 1.0 / 5040) * r2 + 1.0 / 120) * r2 + 1.0 / 6;
    Vector scale = (Vector)(((Bits)shifted + 1023) << 52);
    Vector result = ((odd * r + even) * r2 + r) * scale + scale;
    result = SELECT(x < -708.0, SPLAT(0.0), result);
    return SELECT(x > 709.0, SPLAT((double)INFINITY), result);
#else
    return exp(x);
#endif
}

TARGET static void NAMED(exponentiate)(Index n, double *x) {
    Index t = 0;
    for (; t + LANES <= n; t += LANES) AT(x + t) = NAMED(exp_lanes)(AT(x + t));
    for (; t < n; t++) x[t] = exp(x[t]);
}

/* Replace x by p = 1 / (1 + exp(-x)), and set slope to p (1 - p). */
TARGET static void NAMED(logistic)(Index n, double *x, double *slope) {
    Index t = 0;
    for (; t + LANES <= n; t += LANES) {
        Vector p = 1.0 / (1.0 + NAMED(exp_lanes)(-AT(x + t)));
        AT(x + t) = p;
        AT(slope + t) = p * (1.0 - p);
    }
    for (; t < n; t++) {
        x[t] = 1.0 / (1.0 + exp(-x[t]));
        slope[t] = x[t] * (1.0 - x[t]);
    }
}

/* out[j] = 3 (sin(y) / y - cos(y)) / y^2 at y = j step (Andrews 1991, equation 2.7).
   Writes whole vectors: out needs room for n + LANES values. */
TARGET static void NAMED(quadratic_spectral)(Index n, double step, double *out) {
    Vector lane = SPLAT(0.0), lane_sin = lane, lane_cos = lane;
    const double step_sin = sin(step), step_cos = cos(step);
    double turn_sin = 0.0, turn_cos = 1.0;
    for (int i = 0; i < LANES; i++) {
        LANE(lane, i) = i;
        LANE(lane_sin, i) = turn_sin;
        LANE(lane_cos, i) = turn_cos;
        double next_sin = turn_sin * step_cos + turn_cos * step_sin;
        turn_cos = turn_cos * step_cos - turn_sin * step_sin;
        turn_sin = next_sin;
    }
    /* Sines come by rotation, restarted from the exact value before its error can grow. */
    for (Index first = 0; first < n; first += 256) {
        const double first_sin = sin(first * step), first_cos = cos(first * step);
        Vector sine = lane_sin * first_cos + lane_cos * first_sin;
        Vector cosine = lane_cos * first_cos - lane_sin * first_sin;
        for (Index j = first; j < n && j < first + 256; j += LANES) {
            Vector inverse = 1.0 / ((lane + (double)j) * step);
            AT(out + j) = 3.0 * inverse * inverse * (sine * inverse - cosine);
            Vector next = sine * turn_cos + cosine * turn_sin;
            cosine = cosine * turn_cos - sine * turn_sin;
            sine = next;
        }
    }
    /* The closed form cancels near zero; its series does not. */
    for (Index j = 0; j < n && j * step < 0.3; j++) {
        double y2 = (j * step) * (j * step);
        out[j] = 1 - y2 / 10 * (1 - y2 / 28 * (1 - y2 / 54 * (1 - y2 / 88 * (1 - y2 / 130))));
    }
}
