/* Several small positive definite systems at once, one in each lane of a vector.

   One system alone leaves most of a vector idle, and waits for each pivot in turn. This file
   includes itself once for each instruction set of simd.h. */
#ifndef LANES

#include "simd.h"

#define ROW(i) (system + (i) * ((i) + 1) / 2)

#if defined(__GNUC__) && !defined(PROXSC_SCALAR)
#define LANES 2
#else
#define LANES 1
#endif
#define NAMED(f) f##_portable
#define TARGET
#include "cholesky.h"

#ifdef PROXSC_X86
#define LANES 4
#define NAMED(f) f##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#include "cholesky.h"

#define LANES 8
#define NAMED(f) f##_avx512
#define TARGET __attribute__((target("avx512f,avx512dq,avx512vl,fma")))
#include "cholesky.h"
#endif

/* `system` is the rows of a lower triangle of order n, then the right-hand side, which becomes the
   solution. Each entry holds `lanes` numbers. `work` has 2 n entries, and ends with the inverse
   pivots in its first n. */
static void solve_in_lanes(int lanes, Index n, double *system, double *work) {
#ifdef PROXSC_X86
    if (lanes == 8) solve_avx512(n, (Vector_avx512 *)system, (Vector_avx512 *)work);
    if (lanes == 4) solve_avx2(n, (Vector_avx2 *)system, (Vector_avx2 *)work);
#endif
    if (lanes <= 2) solve_portable(n, (Vector_portable *)system, (Vector_portable *)work);
}

#undef ROW

#else

TARGET static void NAMED(solve)(Index n, NAMED(Vector) *system, NAMED(Vector) *inverse) {
    typedef NAMED(Vector) Vector;
    Vector *scaled = inverse + n, *solution = ROW(n);
    for (Index j = 0; j < n; j++) {
        Index i = j;
        for (Index k = 0; k < j; k++) scaled[k] = ROW(j)[k] * inverse[k];
        for (; i + 3 <= n; i += 4) { /* four sums that do not wait for each other */
            Vector *a = ROW(i), *b = a + i + 1, *c = b + i + 2, *d = c + i + 3;
            Vector first = a[j], second = b[j], third = c[j], fourth = d[j];
            for (Index k = 0; k < j; k++) {
                first -= a[k] * scaled[k];
                second -= b[k] * scaled[k];
                third -= c[k] * scaled[k];
                fourth -= d[k] * scaled[k];
            }
            a[j] = first, b[j] = second, c[j] = third, d[j] = fourth;
        }
        for (; i <= n; i++) {
            Vector *a = ROW(i), sum = a[j];
            for (Index k = 0; k < j; k++) sum -= a[k] * scaled[k];
            a[j] = sum;
        }
        inverse[j] = 1.0 / ROW(j)[j];
    }
    for (Index j = n - 1; j >= 0; j--) {
        Vector *a = ROW(j), value = solution[j] * inverse[j];
        solution[j] = value;
        for (Index k = 0; k < j; k++) solution[k] -= a[k] * value;
    }
}

#undef LANES
#undef NAMED
#undef TARGET

#endif
