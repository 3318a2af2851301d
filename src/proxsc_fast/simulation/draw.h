/* Drawing panels from a factor model, one at a time or four side by side.
 *
 * Both variants do the same operations in the same order, so they give the same bits. That is why
 * the wide one uses no fused multiply-add, and is left out where the compiler might.
 */
#ifndef PROXSC_DRAW_H
#define PROXSC_DRAW_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The layout of the two tables of polynomials. */
enum {
    DRAW_TERMS = 8,
    DRAW_OCTAVES = 53, /* tail probabilities run from 2^-54 to 1/2 */
    DRAW_PIECES_PER_OCTAVE = 16,
    DRAW_REACH = 9, /* no latent value is larger in size */
    DRAW_PIECES_PER_UNIT = 8
};

typedef struct {
    ptrdiff_t n_periods, n_pre, n_series, n_factors;
    int gaussian;
    const double *loadings, *trend, *effect, *normal_table, *exponential_table;
} FactorModel;

/* One lane. */

static inline double real_1(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline uint64_t bits_1(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double uniform_1(uint64_t random) {
    return (double)(int64_t)(random >> 11) * (1.0 / 9007199254740992.0); /* 2^-53 */
}

static inline double whole_part_1(double x) { return (double)(int)x; }

static inline void look_up_1(const double *table, uint64_t piece, double *terms) {
    memcpy(terms, table + piece * DRAW_TERMS, DRAW_TERMS * sizeof(double));
}

static inline void store_1(const double *x, ptrdiff_t n, double *const *panels, ptrdiff_t at) {
    memcpy(panels[0] + at, x, n * sizeof(double));
}

#define NAMED(f) f##_1
#define TARGET
#define LANES 1
#define Reals double
#define Words uint64_t
#include "draw_variant.h"

/* Four lanes, each a panel with its own random numbers. */

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32) && !defined(__FMA__)
#include <immintrin.h>

#define NAMED(f) f##_4
#define TARGET __attribute__((target("avx2")))
#define LANES 4
typedef double FourReals __attribute__((vector_size(32)));
typedef uint64_t FourWords __attribute__((vector_size(32)));
#define Reals FourReals
#define Words FourWords

TARGET static inline Reals real_4(Words bits) { return (Reals)bits; }
TARGET static inline Words bits_4(Reals x) { return (Words)x; }
TARGET static inline Reals whole_part_4(Reals x) { return _mm256_floor_pd(x); }

/* AVX2 converts no 64-bit integers. 52 bits fill a number from 1 to 2, and the last is added. */
TARGET static inline Reals uniform_4(Words random) {
    Reals leading = (Reals)(random >> 12 | 0x3FF0000000000000u) - 1.0;
    return leading + (Reals)(-(random >> 11 & 1) & 0x3CA0000000000000u); /* 2^-53 */
}

/* Two neighbours of each row, as two vectors. Halves are joined as they load, which is free. */
TARGET static inline void columns_4(const double *const *rows, ptrdiff_t at, Reals *out) {
    __m256d even = _mm256_castpd128_pd256(_mm_loadu_pd(rows[0] + at));
    __m256d odd = _mm256_castpd128_pd256(_mm_loadu_pd(rows[1] + at));
    even = _mm256_insertf128_pd(even, _mm_loadu_pd(rows[2] + at), 1);
    odd = _mm256_insertf128_pd(odd, _mm_loadu_pd(rows[3] + at), 1);
    out[0] = _mm256_unpacklo_pd(even, odd);
    out[1] = _mm256_unpackhi_pd(even, odd);
}

TARGET static inline void look_up_4(const double *table, Words piece, Reals *terms) {
    Words at = piece * DRAW_TERMS;
    const double *rows[4] = {table + at[0], table + at[1], table + at[2], table + at[3]};
    for (int term = 0; term < DRAW_TERMS; term += 2) columns_4(rows, term, terms + term);
}

TARGET static inline void store_4(const Reals *x, ptrdiff_t n, double *const *panels,
                                  ptrdiff_t at) {
    double *out[4] = {panels[0] + at, panels[1] + at, panels[2] + at, panels[3] + at};
    ptrdiff_t t = 0;
    for (; t + 4 <= n; t += 4) {
        const double *first = (const double *)(x + t);
        const double *rows[4] = {first, first + 4, first + 8, first + 12};
        Reals lanes[4];
        columns_4(rows, 0, lanes);
        columns_4(rows, 2, lanes + 2);
        for (int lane = 0; lane < 4; lane++) _mm256_storeu_pd(out[lane] + t, lanes[lane]);
    }
    for (; t < n; t++)
        for (int lane = 0; lane < 4; lane++) out[lane][t] = x[t][lane];
}

#include "draw_variant.h"

static int widest_draw(void) { return __builtin_cpu_supports("avx2") ? 4 : 1; }
#else
#define draw_4 draw_1 /* never called */
static int widest_draw(void) { return 1; }
#endif

#endif
