// The matrix product of one build.
#pragma once

#include <stddef.h>

#include "kernel/simd.h"

// c = a b or aᵀ b, plus what c held if `accumulate`. All three are row-major; c is rows × columns,
// and `columns` is a multiple of LANES.
typedef struct {
    int rows, columns, inner;
    const real *a, *b;
    real *c;
    ptrdiff_t a_stride, b_stride, c_stride;
    bool transpose_a, accumulate;
} matrix_product;

#define multiply DP_BUILD(dp_multiply)
void multiply(const matrix_product *product);
