// The builds of kernel.h's Gram product and Cholesky factor. Only those in double precision work.
#pragma once

#include "kernel/dispatch.h"

typedef struct {
    void (*add_gram)(int n, int row_count, const double *rows, size_t stride, double *gram);
    bool (*factor)(int n, double *matrix);
} dp_symmetric_kernel;

DP_DECLARE_BUILDS(dp_symmetric_kernel, dp_symmetric_functions);
