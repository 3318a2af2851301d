/* The Fourier transform behind long-run variances. SciPy's cannot be called without the GIL.

   A real series of length 2 size, read as a polynomial modulo x^size - i, is the complex vector
   whose real parts are its first half and imaginary parts its second: no packing is needed.
   Splitting x^m - c into x^(m/2) -+ sqrt(c), again and again, evaluates it at one of each
   conjugate pair of odd frequencies. They come out in scrambled order, which a sum over
   frequencies does not mind. fourier.pxi builds the tables. */

#define BUTTERFLY(a, b, root)                                       \
    {                                                               \
        Vector low_re = re[a] + (root)[0] * re[b] - (root)[1] * im[b]; \
        Vector low_im = im[a] + (root)[0] * im[b] + (root)[1] * re[b]; \
        re[b] = 2.0 * re[a] - low_re;                               \
        im[b] = 2.0 * im[a] - low_im;                               \
        re[a] = low_re;                                             \
        im[a] = low_im;                                             \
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
#undef BUTTERFLY

/* Blocks of one vector cannot be split across lanes: twist them, then apply the Fourier matrix. */
TARGET static void NAMED(finish)(Index length, const double *twist_re, const double *twist_im,
                                 const double *matrix, double *x, double *y) {
    for (Index t = 0; t < length; t += LANES) {
        Vector re = AT(x + t), im = AT(y + t);
        AT(x + t) = re * AT(twist_re + t) - im * AT(twist_im + t);
        AT(y + t) = re * AT(twist_im + t) + im * AT(twist_re + t);
    }
    Vector cosines[LANES], sines[LANES];
    memcpy(cosines, matrix, sizeof cosines);
    memcpy(sines, matrix + LANES * LANES, sizeof sines);
    for (Index t = 0; t < length; t += LANES) {
        Vector re = SPLAT(x[t]), im = SPLAT(y[t]), re_cross = SPLAT(0.0), im_cross = SPLAT(0.0);
        for (int j = 1; j < LANES; j++) {
            re += x[t + j] * cosines[j];
            im += y[t + j] * cosines[j];
            re_cross += y[t + j] * sines[j];
            im_cross += x[t + j] * sines[j];
        }
        AT(x + t) = re - re_cross;
        AT(y + t) = im + im_cross;
    }
}

/* Transform the block of the tree's node, depth first until it fits the first-level cache. */
TARGET static void NAMED(descend)(Index size, Index node, Index at, Index length,
                                  const double *roots, const double *twists, double *data) {
    double *x = data + at, *y = x + size;
    if (length > 512) {
        NAMED(split)(4, length, roots, node, x, y);
        for (int i = 0; i < 4; i++)
            NAMED(descend)(size, 4 * node + i, at + i * length / 4, length / 4, roots, twists, data);
        return;
    }
    Index blocks = 1, part = length;
    for (; part >= 4 * LANES; blocks *= 4, part /= 4)
        for (Index b = 0; b < blocks; b++)
            NAMED(split)(4, part, roots, node * blocks + b, x + b * part, y + b * part);
    if (part == 2 * LANES)
        for (Index b = 0; b < blocks; b++)
            NAMED(split)(2, part, roots, node * blocks + b, x + b * part, y + b * part);
    NAMED(finish)(length, twists + at, twists + size + at, twists + 2 * size, x, y);
}

/* data holds size real parts, then size imaginary parts. twists is laid out likewise, followed
   by the real and imaginary parts of the LANES x LANES Fourier matrix. */
TARGET static void NAMED(transform)(Index size, const double *roots, const double *twists,
                                    double *data) {
    NAMED(descend)(size, 1, 0, size, roots, twists, data);
}
