/* The innermost loops, compiled once per instruction set and chosen at run time. */
#ifndef PROXSC_SIMD_H
#define PROXSC_SIMD_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef ptrdiff_t Index;

typedef struct {
    const char *name;
    int lanes;
    double (*dot)(Index n, const double *a, const double *b);
    double (*sum)(Index n, const double *x);
    double (*largest)(Index n, const double *x);
    double (*gather)(Index n, const char *source, Index stride, double *out);
    void (*cross)(Index n, const double *weight, double **a, int n_a, double **b, int n_b,
                  double *out, Index out_stride);
    void (*add_product)(int rows, int inner, int columns, const double *a, int row_step,
                        int inner_step, const double *b, double *out);
    void (*combine)(Index at, Index n, double constant, double **columns, const double *factors,
                    int count, double *out);
    void (*multiply)(Index n, const double *a, const double *b, double shift, double constant,
                     double *out);
    void (*exponentiate)(Index n, double *x);
    void (*logistic)(Index n, double *x, double *slope);
    void (*lag_sums)(Index n, const double *x, double *sums);
    Index (*count_outside)(Index n_range, const double *range, Index n, const double *x);
    void (*quadratic_spectral)(Index n, double step, double *out);
    void (*transform)(Index size, const double *roots, const double *lane_roots, double *x);
    void (*transform_even)(Index size, const double *roots, const double *lane_roots,
                           const double *twist, const double *w, double *out);
} Loops;

/* Two lanes are SSE2 on x86 and NEON on ARM. MSVC has no vector types and gets one lane, which
   PROXSC_SCALAR lets another compiler test. */
#if defined(__GNUC__) && !defined(PROXSC_SCALAR)
#define LANES 2
#define ALWAYS_INLINE inline __attribute__((always_inline))
#else
#define LANES 1
#define ALWAYS_INLINE inline
#endif
#define NAMED(f) f##_portable
#define LABEL "portable"
#define TARGET
#include "simd_variant.h"

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define PROXSC_X86 1

#define LANES 4
#define NAMED(f) f##_avx2
#define LABEL "avx2"
#define TARGET __attribute__((target("avx2,fma")))
#include "simd_variant.h"

#define LANES 8
#define NAMED(f) f##_avx512
#define LABEL "avx512"
#define TARGET __attribute__((target("avx512f,avx512dq,avx512vl,fma")))
#include "simd_variant.h"
#endif

/* Variants by rising width; NULL where this processor has none of that rank. */
static const Loops *loops_of_rank(int rank) {
    if (rank == 0) return &loops_portable;
#ifdef PROXSC_X86
    if (rank == 1 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &loops_avx2;
    if (rank == 2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        return &loops_avx512;
#endif
    return NULL;
}

#endif
