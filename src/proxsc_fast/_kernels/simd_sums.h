/* Reductions over periods. */

TARGET static double NAMED(dot)(Index n, const double *a, const double *b) {
    Vector part[4] = {SPLAT(0.0), SPLAT(0.0), SPLAT(0.0), SPLAT(0.0)};
    Index t = 0;
    for (; t + 4 * LANES <= n; t += 4 * LANES)
        for (int i = 0; i < 4; i++) part[i] += AT(a + t + i * LANES) * AT(b + t + i * LANES);
    for (; t + LANES <= n; t += LANES) part[0] += AT(a + t) * AT(b + t);
    double sum = NAMED(total)((part[0] + part[1]) + (part[2] + part[3]));
    for (; t < n; t++) sum += a[t] * b[t];
    return sum;
}

TARGET static double NAMED(sum)(Index n, const double *x) {
    Vector part[4] = {SPLAT(0.0), SPLAT(0.0), SPLAT(0.0), SPLAT(0.0)};
    Index t = 0;
    for (; t + 4 * LANES <= n; t += 4 * LANES)
        for (int i = 0; i < 4; i++) part[i] += AT(x + t + i * LANES);
    double sum = NAMED(total)((part[0] + part[1]) + (part[2] + part[3]));
    for (; t < n; t++) sum += x[t];
    return sum;
}

/* Copy a column of any stride and alignment, and return its sum. */
TARGET static double NAMED(gather)(Index n, const char *source, Index stride, double *out) {
    if (stride == sizeof(double)) {
        memcpy(out, source, n * sizeof(double));
    } else {
        Index t = 0;
        for (; t + 8 <= n; t += 8, source += 8 * stride) {
            double values[8];
            for (int i = 0; i < 8; i++) memcpy(values + i, source + i * stride, sizeof(double));
            for (int i = 0; i < 8; i++) out[t + i] = values[i];
        }
        for (; t < n; t++, source += stride) memcpy(out + t, source, sizeof(double));
    }
    return NAMED(sum)(n, out);
}

/* Called with constant sizes, so that the sums stay in registers. */
TARGET static ALWAYS_INLINE void NAMED(cross_block)(Index n, const double *weight, double **a,
                                                    const int n_a, double **b, const int n_b,
                                                    double *out, Index out_stride) {
    Vector part[3][3];
    for (int i = 0; i < n_a; i++)
        for (int j = 0; j < n_b; j++) part[i][j] = SPLAT(0.0);
    Index t = 0;
    for (; t + LANES <= n; t += LANES)
        for (int i = 0; i < n_a; i++) {
            Vector left = AT(a[i] + t);
            if (weight) left *= AT(weight + t);
            for (int j = 0; j < n_b; j++) part[i][j] += left * AT(b[j] + t);
        }
    for (int i = 0; i < n_a; i++)
        for (int j = 0; j < n_b; j++) {
            double sum = NAMED(total)(part[i][j]);
            for (Index s = t; s < n; s++)
                sum += (weight ? weight[s] : 1.0) * a[i][s] * b[j][s];
            out[i * out_stride + j] += sum;
        }
}

/* out[i][j] += sum over t < n of weight[t] a[i][t] b[j][t]; weight may be NULL. */
TARGET static void NAMED(cross)(Index n, const double *weight, double **a, int n_a, double **b,
                                int n_b, double *out, Index out_stride) {
#define BLOCK(rows, columns)                                                              \
    case 4 * rows + columns:                                                              \
        NAMED(cross_block)(n, weight, a + i, rows, b + j, columns,                        \
                           out + i * out_stride + j, out_stride);                         \
        break;
    for (int i = 0; i < n_a; i += 3)
        for (int j = 0; j < n_b; j += 3)
            switch (4 * (n_a - i < 3 ? n_a - i : 3) + (n_b - j < 3 ? n_b - j : 3)) {
                BLOCK(1, 1) BLOCK(1, 2) BLOCK(1, 3)
                BLOCK(2, 1) BLOCK(2, 2) BLOCK(2, 3)
                BLOCK(3, 1) BLOCK(3, 2) BLOCK(3, 3)
            }
#undef BLOCK
}

/* Add the sums of x[t], x[t]^2 and x[t] x[t - 1] to sums; x[-1] must be readable. */
TARGET static void NAMED(lag_sums)(Index n, const double *x, double *sums) {
    Vector part[2][3] = {{SPLAT(0.0), SPLAT(0.0), SPLAT(0.0)},
                         {SPLAT(0.0), SPLAT(0.0), SPLAT(0.0)}};
    Index t = 0;
    for (; t + 2 * LANES <= n; t += 2 * LANES)
        for (int i = 0; i < 2; i++) {
            Vector now = AT(x + t + i * LANES);
            part[i][0] += now;
            part[i][1] += now * now;
            part[i][2] += now * AT(x + t + i * LANES - 1);
        }
    double level = 0.0, square = 0.0, product = 0.0;
    for (; t < n; t++) {
        level += x[t];
        square += x[t] * x[t];
        product += x[t] * x[t - 1];
    }
    sums[0] += level + NAMED(total)(part[0][0] + part[1][0]);
    sums[1] += square + NAMED(total)(part[0][1] + part[1][1]);
    sums[2] += product + NAMED(total)(part[0][2] + part[1][2]);
}

/* How many of x lie outside the span of range. */
TARGET static Index NAMED(count_outside)(Index n_range, const double *range, Index n,
                                         const double *x) {
    Vector lows = SPLAT(range[0]), highs = lows, counts = SPLAT(0.0);
    double low = range[0], high = low;
    Index t = 0;
    for (; t + LANES <= n_range; t += LANES) {
        Vector v = AT(range + t);
        lows = SELECT(v < lows, v, lows);
        highs = SELECT(v > highs, v, highs);
    }
    for (int i = 0; i < LANES; i++) {
        low = LANE(lows, i) < low ? LANE(lows, i) : low;
        high = LANE(highs, i) > high ? LANE(highs, i) : high;
    }
    for (; t < n_range; t++) {
        low = range[t] < low ? range[t] : low;
        high = range[t] > high ? range[t] : high;
    }
    for (t = 0; t + LANES <= n; t += LANES)
        counts += SELECT(AT(x + t) < low, SPLAT(1.0), SPLAT(0.0)) +
                  SELECT(AT(x + t) > high, SPLAT(1.0), SPLAT(0.0));
    Index count = (Index)NAMED(total)(counts);
    for (; t < n; t++) count += x[t] < low || x[t] > high;
    return count;
}

/* out += a b, for row-major b and out. a[i][k] is at i row_step + k inner_step. */
TARGET static void NAMED(add_product)(int rows, int inner, int columns, const double *a,
                                      int row_step, int inner_step, const double *b, double *out) {
    for (int i = 0; i < rows; i++, a += row_step, out += columns) {
        int j = 0;
#define STRIP(width)                                                                        \
    for (; j + width * LANES <= columns; j += width * LANES) {                              \
        Vector sum[width];                                                                  \
        for (int v = 0; v < width; v++) sum[v] = AT(out + j + v * LANES);                   \
        for (int k = 0; k < inner; k++)                                                     \
            for (int v = 0; v < width; v++)                                                 \
                sum[v] += a[k * inner_step] * AT(b + k * columns + j + v * LANES);          \
        for (int v = 0; v < width; v++) AT(out + j + v * LANES) = sum[v];                   \
    }
        STRIP(3) STRIP(1)
#undef STRIP
        for (; j < columns; j++) {
            double sum = out[j];
            for (int k = 0; k < inner; k++) sum += a[k * inner_step] * b[k * columns + j];
            out[j] = sum;
        }
    }
}

/* The largest absolute value, passing over NaN. */
TARGET static double NAMED(largest)(Index n, const double *x) {
    Vector highs = SPLAT(0.0), lows = highs;
    double size = 0.0;
    Index t = 0;
    for (; t + LANES <= n; t += LANES) {
        highs = SELECT(AT(x + t) > highs, AT(x + t), highs);
        lows = SELECT(AT(x + t) < lows, AT(x + t), lows);
    }
    highs = SELECT(-lows > highs, -lows, highs);
    for (int i = 0; i < LANES; i++) size = LANE(highs, i) > size ? LANE(highs, i) : size;
    for (; t < n; t++) size = fabs(x[t]) > size ? fabs(x[t]) : size;
    return size;
}
