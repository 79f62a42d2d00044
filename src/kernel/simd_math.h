// Elementary functions of a vector, each within a few units in the last place. NaN gives NaN.
#pragma once

#include <math.h>

#include "kernel/simd.h"

enum { MANTISSA_BITS = BY_PRECISION(23, 52), EXPONENT_BIAS = BY_PRECISION(127, 1023) };
// Adding this rounds a number to an integer, and leaves that integer in the low bits.
#define ROUNDER ((real)BY_PRECISION(0x1.8p23, 0x1.8p52))
// ln 2 in two parts. The first is short, so its product with an exponent is exact.
#define LN2_HIGH BY_PRECISION(0x1.62ep-1, 0x1.62e42feep-1)
#define LN2_LOW BY_PRECISION(3.1946184945309415e-5, 1.9082149292705877e-10)

// Σ x^i / (first + i step)! over `terms` terms
DP_INLINE vec factorial_series(vec x, int first, int step, int terms) {
    static const double factorial[] = {1,
                                       1,
                                       2,
                                       6,
                                       24,
                                       120,
                                       720,
                                       5040,
                                       40320,
                                       362880,
                                       3628800,
                                       39916800,
                                       479001600,
                                       6227020800,
                                       87178291200,
                                       1307674368000,
                                       20922789888000,
                                       355687428096000};
    vec sum = vsplat((real)(1 / factorial[first + (terms - 1) * step]));
    DP_UNROLL
    for (int i = terms - 2; i >= 0; i--)
        sum = vfma(sum, x, vsplat((real)(1 / factorial[first + i * step])));
    return sum;
}

// 2^n, from n + ROUNDER + EXPONENT_BIAS
DP_INLINE vec power_of_two(vec biased) {
    return (vec)((vwords)biased << (int)MANTISSA_BITS);
}

DP_INLINE vec vexp(vec x) {
    const real offset = ROUNDER + EXPONENT_BIAS;
    x = vclamp(x, BY_PRECISION(-105, -750), BY_PRECISION(90, 711));
    vec n = vfma(x, vsplat((real)M_LOG2E), vsplat(ROUNDER)) - ROUNDER;
    vec r = vfnma(n, vsplat((real)LN2_LOW), vfnma(n, vsplat((real)LN2_HIGH), x));
    // 2^n in two factors, so that overflow and underflow come out right.
    vec half = vfma(n, vsplat((real)0.5), vsplat(offset));
    vec rest = n - (half - offset) + offset;
    return factorial_series(r, 0, 1, BY_PRECISION(8, 14)) * power_of_two(half) * power_of_two(rest);
}

// With e^2|x| = 2^n e^2r and Padé's tanh r = p / q, it is (m + p) / (m + q) for
// m = (2^n − 1) (p + q) / 2. That takes one division, and nothing cancels near zero.
DP_INLINE vec vtanh(vec x) {
    const real offset = ROUNDER + EXPONENT_BIAS;
    vec size = vmin(vsplat(20), vabs(x));
    vec biased = vfma(size, vsplat((real)(2 * M_LOG2E)), vsplat(offset));
    vec r = vfnma(biased - offset, vsplat((real)(M_LN2 / 2)), size), square = r * r;
#if DP_REAL_BITS == 64
    vec p = vfma(square, vsplat(1.0 / 495), vsplat(4.0 / 33));
    vec q = vfma(vfma(square, vsplat(1.0 / 10395), vsplat(2.0 / 99)), square, vsplat(5.0 / 11));
#else
    vec p = vsplat(1.0f / 15), q = vsplat(0.4f);
#endif
    p = vfma(p, square, vsplat(1)) * r;
    q = vfma(q, square, vsplat(1));
    vec half = vfma(power_of_two(biased), vsplat((real)0.5), vsplat((real)-0.5));
    vec result = vfma(half, p + q, p) / vfma(half, p + q, q);
    return (vec)((vbits)result | ((vbits)x & BY_PRECISION(INT32_MIN, INT64_MIN)));
}

// n ln 2 + log(1 + f) for 1 + f in [1/√2, √2], by the series of 2 atanh(f / (2 + f))
DP_INLINE vec reduced_log(vec n, vec f) {
    enum { TERMS = BY_PRECISION(4, 10) };
    vec s = f / (f + 2), square = s * s, sum = vsplat((real)(2.0 / (2 * TERMS + 1)));
    DP_UNROLL
    for (int i = TERMS - 1; i > 0; i--)
        sum = vfma(sum, square, vsplat((real)(2.0 / (2 * i + 1))));
    vec small = vfma(s, vfma(sum, square, -f), vfma(n, vsplat((real)LN2_LOW), f));
    return vfma(n, vsplat((real)LN2_HIGH), small);
}

// A denormal argument counts as zero.
DP_INLINE vec vlog(vec x) {
    const real smallest = BY_PRECISION(0x1p-126f, 0x1p-1022);
    vwords one = (vwords)vsplat(1);
    vwords exponent = ((vwords)x + one - (vwords)vsplat((real)M_SQRT1_2)) >> (int)MANTISSA_BITS;
    vec mantissa = (vec)((vwords)x + one - (exponent << (int)MANTISSA_BITS));
    vec n = (vec)(exponent | (vwords)vsplat(ROUNDER)) - (ROUNDER + EXPONENT_BIAS);
    vec result = vselect(x < (real)INFINITY, reduced_log(n, mantissa - 1), x);
    result = vselect(x < smallest, vsplat(-INFINITY), result);
    return vselect(x < 0, vsplat(NAN), result);
}

// log(1 + e^x), and its slope 1 / (1 + e^−x)
DP_INLINE vec vsoftplus(vec x, vec *slope) {
    vec e = vexp(-vabs(x));
    vbits halved = e > (real)(M_SQRT2 - 1);
    vec logarithm =
        reduced_log(vselect(halved, vsplat(1), vzero()), vselect(halved, (e - 1) * (real)0.5, e));
    *slope = vselect(x < 0, e, vsplat(1)) / (e + 1);
    return vmax(vzero(), x) + logarithm;
}

// The sine, and the cosine. Reducing the argument needs a true FMA and a moderate size; other lanes
// go to the C library.
DP_INLINE vec vsincos(vec x, vec *cosine) {
#if defined(DP_ISA_PORTABLE)
    const real limit = (real)M_PI_4;
#else
    const real limit = BY_PRECISION(1e5f, 1e9);
#endif
    vec rounded = vfma(x, vsplat((real)M_2_PI), vsplat(ROUNDER)), n = rounded - ROUNDER;
    vec r = vfnma(n, vsplat((real)M_PI_2), x);
    r = vfnma(n, vsplat(BY_PRECISION(-4.371138828673793e-8f, 6.123233995736766e-17)), r);
    r = vfnma(n, vsplat(BY_PRECISION(-1.7151245100058819e-15f, -1.4973849048591698e-33)), r);
    vec square = -(r * r);
    vec s = vfma(r * square, factorial_series(square, 3, 2, BY_PRECISION(4, 8)), r);
    vec c = factorial_series(square, 0, 2, BY_PRECISION(6, 9));

    vwords quadrant = (vwords)rounded;
    vbits swapped = -(vbits)(quadrant & 1);
    vec sine = (vec)((vwords)vselect(swapped, c, s) ^ ((quadrant & 2) << (DP_REAL_BITS - 2)));
    *cosine = (vec)((vwords)vselect(swapped, s, c) ^ (((quadrant + 1) & 2) << (DP_REAL_BITS - 2)));

    vbits large = vabs(x) > limit;
    if (vany(large))
        for (int lane = 0; lane < LANES; lane++)
            if (large[lane]) {
                sine[lane] = (real)sin((double)x[lane]);
                (*cosine)[lane] = (real)cos((double)x[lane]);
            }
    return sine;
}
