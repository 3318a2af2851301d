/* The Fourier transform behind long-run variances. SciPy's cannot be called without the GIL.

   A real series of length 2 size, read as a polynomial modulo x^size - i, is the complex vector
   whose real parts are its first half and imaginary parts its second: no packing is needed.
   Splitting x^m - c into x^(m/2) -+ sqrt(c), again and again, evaluates it at one of each
   conjugate pair of odd frequencies. They come out in scrambled order, which a sum over
   frequencies does not mind. fourier.pxi builds the tables. */

#define BUTTERFLY(a, b, root)                                          \
    {                                                                  \
        Vector low_re = re[a] + (root)[0] * re[b] - (root)[1] * im[b]; \
        Vector low_im = im[a] + (root)[0] * im[b] + (root)[1] * re[b]; \
        re[b] = 2.0 * re[a] - low_re;                                  \
        im[b] = 2.0 * im[a] - low_im;                                  \
        re[a] = low_re;                                                \
        im[a] = low_im;                                                \
    }

/* Split one block into 2 or 4 parts. roots holds sqrt(c) for each node of the binary tree. */
TARGET static ALWAYS_INLINE void NAMED(split)(const int parts, Index length, const double *roots,
                                              Index node, double *real, double *imaginary) {
    const Index part = length / parts;
    double root[6] = {roots[2 * node], roots[2 * node + 1]};
    if (parts == 4) memcpy(root + 2, roots + 4 * node, 4 * sizeof(double));
    for (Index t = 0; t < part; t += LANES) {
        Vector re[4], im[4];
        for (int i = 0; i < parts; i++) {
            re[i] = AT(real + t + i * part);
            im[i] = AT(imaginary + t + i * part);
        }
        if (parts == 4) {
            BUTTERFLY(0, 2, root) BUTTERFLY(1, 3, root)
            BUTTERFLY(0, 1, root + 2) BUTTERFLY(2, 3, root + 4)
        } else {
            BUTTERFLY(0, 1, root)
        }
        for (int i = 0; i < parts; i++) {
            AT(real + t + i * part) = re[i];
            AT(imaginary + t + i * part) = im[i];
        }
    }
}

/* Deal two vectors' lanes out alternately, as in a riffle of cards. */
TARGET static ALWAYS_INLINE void NAMED(riffle)(Vector pair[2]) {
#if LANES == 8
#define HALF(i) i, i + 8, i + 1, i + 9, i + 2, i + 10, i + 3, i + 11
#elif LANES == 4
#define HALF(i) i, i + 4, i + 1, i + 5
#else
#define HALF(i) i, i + 2
#endif
#if LANES == 1
    (void)pair;
#elif defined(__clang__)
    Vector low = __builtin_shufflevector(pair[0], pair[1], HALF(0));
    pair[1] = __builtin_shufflevector(pair[0], pair[1], HALF(LANES / 2));
    pair[0] = low;
#else
    Vector low = __builtin_shuffle(pair[0], pair[1], (Bits){HALF(0)});
    pair[1] = __builtin_shuffle(pair[0], pair[1], (Bits){HALF(LANES / 2)});
    pair[0] = low;
#endif
#undef HALF
}

/* Split blocks of one vector down to single values, two blocks at a time. Each riffle brings the
   halves of every block into matching lanes; lane_roots holds a root for each lane. */
TARGET static void NAMED(finish)(Index length, const double *lane_roots, double *x, double *y) {
    for (Index t = 0; t < length; t += 2 * LANES) {
        Vector re[2] = {AT(x + t), AT(x + t + LANES)}, im[2] = {AT(y + t), AT(y + t + LANES)};
        for (int level = 0; level < LEVELS; level++, lane_roots += 2 * LANES) {
            Vector root[2] = {AT(lane_roots), AT(lane_roots + LANES)};
            NAMED(riffle)(re);
            NAMED(riffle)(im);
            BUTTERFLY(0, 1, root)
        }
        for (int i = 0; i < 2; i++) {
            AT(x + t + i * LANES) = re[i];
            AT(y + t + i * LANES) = im[i];
        }
    }
}
#undef BUTTERFLY

/* Transform the block of the tree's node, depth first until it fits the first-level cache. */
TARGET static void NAMED(descend)(Index size, Index node, Index at, Index length,
                                  const double *roots, const double *lane_roots, double *data) {
    double *x = data + at, *y = x + size;
    Index blocks = 1, part = length;
    if (length > 512) {
        NAMED(split)(4, length, roots, node, x, y);
        part /= 4;
        for (int i = 0; i < 4; i++)
            NAMED(descend)(size, 4 * node + i, at + i * part, part, roots, lane_roots, data);
        return;
    }
    for (; part >= 4 * LANES; blocks *= 4, part /= 4)
        for (Index b = 0; b < blocks; b++)
            NAMED(split)(4, part, roots, node * blocks + b, x + b * part, y + b * part);
    if (part == 2 * LANES)
        for (Index b = 0; b < blocks; b++)
            NAMED(split)(2, part, roots, node * blocks + b, x + b * part, y + b * part);
    NAMED(finish)(length, lane_roots + at * LEVELS, x, y);
}

/* data holds size real parts, then size imaginary parts. */
TARGET static void NAMED(transform)(Index size, const double *roots, const double *lane_roots,
                                    double *data) {
    NAMED(descend)(size, 1, 0, size, roots, lane_roots, data);
}

/* The transform of lags -size to size with even weights w[0] to w[size], where w[size] is zero.

   It is real. So the two halves of the tree fit in one transform of half the size: the second goes
   in as the imaginary part, twisted onto the first's frequencies. */
TARGET static void NAMED(transform_even)(Index size, const double *roots, const double *lane_roots,
                                         const double *__restrict twist,
                                         const double *__restrict w, double *__restrict out) {
    const Index half = size / 2;
    const double root = 0.70710678118654752440;
    for (Index j = 0; j < half; j++) {
        /* Modulo x^size - i, lag -j joins lag size - j with the factor -i. Then the first split. */
        double far_re = root * (w[half + j] + w[half - j]);
        double far_im = root * (w[half + j] - w[half - j]);
        double re = w[j] - far_re, im = -w[size - j] - far_im;
        out[j] = w[j] + far_re - re * twist[half + j] - im * twist[j];
        out[half + j] = far_im - w[size - j] + re * twist[j] - im * twist[half + j];
    }
    NAMED(descend)(half, 2, 0, half, roots, lane_roots, out);
}
