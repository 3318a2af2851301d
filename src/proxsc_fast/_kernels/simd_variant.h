/* One variant of the loops. simd.h defines LANES, NAMED, LABEL and TARGET before each inclusion. */

#define Vector NAMED(Vector)
#define Bits NAMED(Bits)
#if LANES > 1
typedef double Vector __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef uint64_t Bits __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define LANE(v, i) ((v)[i])
#define SPLAT(x) ((x) - (Vector){0})
#define SELECT(test, yes, no) \
    ((Vector)(((Bits)(test) & (Bits)(yes)) | (~(Bits)(test) & (Bits)(no))))
#else
typedef double Vector;
#define LANE(v, i) (v)
#define SPLAT(x) (x)
#define SELECT(test, yes, no) ((test) ? (yes) : (no))
#endif
#define LEVELS (LANES == 8 ? 3 : LANES / 2) /* log2 of LANES */
#define AT(pointer) (*(Vector *)(pointer))

TARGET static ALWAYS_INLINE double NAMED(total)(Vector v) {
#if LANES > 2
    typedef double Pair __attribute__((vector_size(16)));
    Pair sum = (Pair){v[0], v[1]} + (Pair){v[2], v[3]};
#if LANES == 8
    sum += (Pair){v[4], v[5]} + (Pair){v[6], v[7]};
#endif
    return sum[0] + sum[1];
#elif LANES == 2
    return v[0] + v[1];
#else
    return v;
#endif
}

#include "simd_sums.h"
#include "simd_elementwise.h"
#include "simd_fourier.h"

static const Loops NAMED(loops) = {
    LABEL, LANES, NAMED(dot), NAMED(sum), NAMED(largest), NAMED(gather), NAMED(cross),
    NAMED(add_product), NAMED(combine), NAMED(multiply), NAMED(exponentiate), NAMED(logistic),
    NAMED(lag_sums), NAMED(count_outside), NAMED(quadratic_spectral), NAMED(transform),
    NAMED(transform_even),
};

#undef Vector
#undef Bits
#undef LANE
#undef SPLAT
#undef SELECT
#undef LEVELS
#undef AT
#undef LANES
#undef NAMED
#undef LABEL
#undef TARGET
