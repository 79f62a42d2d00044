// The vector arithmetic of each build, reachable from ordinary code so that it can be measured.
#pragma once

#include "kernel/dispatch.h"

typedef enum {
    DP_VECTOR_TANH,
    DP_VECTOR_EXP,
    DP_VECTOR_LOG,
    DP_VECTOR_SIN,
    DP_VECTOR_COS,
    DP_VECTOR_SOFTPLUS,
    DP_VECTOR_SIGMOID,
} dp_vector_function;

typedef struct {
    // Arguments are rounded to the build's precision.
    void (*apply)(dp_vector_function function, int count, const double *arguments, double *values);
    // Runs nothing but FMAs, and returns the number of floating-point operations.
    double (*repeat_fma)(int rounds);
} dp_function_kernel;

DP_DECLARE_BUILDS(dp_function_kernel, dp_functions);
