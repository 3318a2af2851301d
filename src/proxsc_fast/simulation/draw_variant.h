/* One variant of the draws. Before each inclusion, draw.h defines LANES, NAMED, TARGET, the types
 * Reals and Words, and the functions real, bits, uniform, whole_part, look_up and store. */

#define TILE 128 /* periods; a few tiles stay in the nearest cache */
#define SIGN 0x8000000000000000u
#define Stream NAMED(Stream)

typedef struct {
    Words a, b, c, counter;
} Stream;

/* The numbers of NumPy's SFC64. */
TARGET static inline void NAMED(uniforms)(Stream *stream, ptrdiff_t n, Reals *x) {
    Words a = stream->a, b = stream->b, c = stream->c, counter = stream->counter;
    for (ptrdiff_t t = 0; t < n; t++) {
        Words random = a + b + counter;
        counter += 1;
        a = b ^ (b >> 11);
        b = c + (c << 3);
        c = ((c << 24) | (c >> 40)) + random;
        x[t] = NAMED(uniform)(random);
    }
    stream->a = a, stream->b = b, stream->c = c, stream->counter = counter;
}

/* Estrin's order, whose chain of dependent steps is short. */
TARGET static inline Reals NAMED(polynomial)(const double *table, Words piece, Reals t) {
    Reals c[DRAW_TERMS], square = t * t;
    NAMED(look_up)(table, piece, c);
    return (c[0] + t * c[1]) + square * (c[2] + t * c[3]) +
           square * square * ((c[4] + t * c[5]) + square * (c[6] + t * c[7]));
}

/* Normal quantiles at the middle of each uniform's step. The tail's exponent and next 4 bits choose
 * the piece, and its other 48 bits the place in it. */
TARGET static inline void NAMED(to_normal)(const double *table, ptrdiff_t n, Reals *x) {
    Words pieces[TILE];
    Reals places[TILE];
    for (ptrdiff_t t = 0; t < n; t++) {
        x[t] = (x[t] - 0.5) + 1.0 / 18014398509481984.0; /* 2^-54 */
        Words tail = NAMED(bits)(0.5 - NAMED(real)(NAMED(bits)(x[t]) & ~SIGN));
        pieces[t] = (tail >> 48) - (1023 - 1 - DRAW_OCTAVES) * DRAW_PIECES_PER_OCTAVE;
        places[t] = NAMED(real)(tail << 16 >> 12 | 0x4000000000000000u) - 3.0; /* from 2 to 4 */
    }
    for (ptrdiff_t t = 0; t < n; t++) {
        Words size = NAMED(bits)(NAMED(polynomial)(table, pieces[t], places[t])) & ~SIGN;
        x[t] = NAMED(real)(size | (NAMED(bits)(x[t]) & SIGN));
    }
}

/* The first `n_pre` have mean 1, and the others 1/2. */
TARGET static inline void NAMED(to_exponential)(const double *table, ptrdiff_t n, ptrdiff_t n_pre,
                                                Reals *x) {
    Words pieces[TILE];
    for (ptrdiff_t t = 0; t < n; t++) {
        Reals position = (x[t] + (double)DRAW_REACH) * (double)DRAW_PIECES_PER_UNIT;
        Reals piece = NAMED(whole_part)(position);
        pieces[t] = NAMED(bits)(piece + 4503599627370496.0) & 0xFFFF; /* 2^52 leaves an integer */
        x[t] = 2.0 * (position - piece) - 1.0;
    }
    for (ptrdiff_t t = 0; t < n; t++) x[t] = NAMED(polynomial)(table, pieces[t], x[t]);
    for (ptrdiff_t t = n_pre < 0 ? 0 : n_pre; t < n; t++) x[t] *= 0.5;
}

TARGET static void NAMED(draw_factor)(const FactorModel *model, Stream *stream, Reals *factor) {
    Reals latent = {0};
    for (ptrdiff_t at = 0; at < model->n_periods; at += TILE) {
        ptrdiff_t n = model->n_periods - at < TILE ? model->n_periods - at : TILE;
        Reals *x = factor + at;
        NAMED(uniforms)(stream, n, x);
        NAMED(to_normal)(model->normal_table, n, x);
        if (at == 0) latent = x[0];
        for (ptrdiff_t t = at == 0; t < n; t++) x[t] = latent = 0.1 * latent + 0.9 * x[t];
        if (!model->gaussian)
            NAMED(to_exponential)(model->exponential_table, n, model->n_pre - at, x);
    }
}

TARGET static void NAMED(draw_series)(const FactorModel *model, Stream *stream,
                                      const Reals *factors, ptrdiff_t series,
                                      double *const *panels) {
    Reals x[TILE];
    for (ptrdiff_t at = 0; at < model->n_periods; at += TILE) {
        ptrdiff_t n = model->n_periods - at < TILE ? model->n_periods - at : TILE;
        const double *trend = model->trend + at;
        NAMED(uniforms)(stream, n, x);
        if (model->gaussian) {
            NAMED(to_normal)(model->normal_table, n, x);
            for (ptrdiff_t t = 0; t < n; t++) x[t] += trend[t];
        } else {
            for (ptrdiff_t t = 0; t < n; t++) x[t] = (2.0 * x[t] - 1.0) + trend[t];
        }
        for (ptrdiff_t k = 0; k < model->n_factors; k++) {
            double loading = model->loadings[series * model->n_factors + k];
            const Reals *factor = factors + k * model->n_periods + at;
            if (loading != 0)
                for (ptrdiff_t t = 0; t < n; t++) x[t] += loading * factor[t];
        }
        if (series == 0)
            for (ptrdiff_t t = at < model->n_pre ? model->n_pre - at : 0; t < n; t++)
                x[t] += model->effect[at + t - model->n_pre];
        NAMED(store)(x, n, panels, series * model->n_periods + at);
    }
}

/* `seeds` holds three words for each of LANES panels, and `scratch`, aligned to 32 bytes, has room
 * for their factors. */
TARGET static void NAMED(draw)(const FactorModel *model, const uint64_t *seeds, double *scratch,
                               double *first_panel) {
    uint64_t words[4][LANES];
    double *panels[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        for (int word = 0; word < 3; word++) words[word][lane] = seeds[3 * lane + word];
        words[3][lane] = 1;
        panels[lane] = first_panel + lane * model->n_series * model->n_periods;
    }
    Stream stream;
    memcpy(&stream, words, sizeof stream);
    Reals *factors = (Reals *)scratch;
    for (ptrdiff_t k = 0; k < model->n_factors; k++)
        NAMED(draw_factor)(model, &stream, factors + k * model->n_periods);
    for (ptrdiff_t series = 0; series < model->n_series; series++)
        NAMED(draw_series)(model, &stream, factors, series, panels);
}

#undef TILE
#undef SIGN
#undef Stream
#undef Reals
#undef Words
#undef LANES
#undef NAMED
#undef TARGET
