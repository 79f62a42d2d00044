#include "kernel/functions.h"

#include "kernel/simd_math.h"

static vec evaluate(dp_vector_function function, vec x) {
    vec second;
    switch (function) {
    case DP_VECTOR_TANH: return vtanh(x);
    case DP_VECTOR_EXP: return vexp(x);
    case DP_VECTOR_LOG: return vlog(x);
    case DP_VECTOR_SIN: return vsincos(x, &second);
    case DP_VECTOR_COS: vsincos(x, &second); return second;
    case DP_VECTOR_SOFTPLUS: return vsoftplus(x, &second);
    default: vsoftplus(x, &second); return second;
    }
}

static void apply(dp_vector_function function, int count, const double *arguments, double *values) {
    for (int first = 0; first < count; first += LANES) {
        vec x = vzero();
        for (int lane = 0; lane < LANES && first + lane < count; lane++)
            x[lane] = (real)arguments[first + lane];
        vec y = evaluate(function, x);
        for (int lane = 0; lane < LANES && first + lane < count; lane++)
            values[first + lane] = y[lane];
    }
}

static double repeat_fma(int rounds) {
    enum { CHAINS = VECTOR_REGISTERS * 3 / 4 }; // enough to hide the latency
    volatile real opaque = 1;
    vec factor = vsplat(opaque), sums[CHAINS];
    DP_UNROLL
    for (int i = 0; i < CHAINS; i++)
        sums[i] = vsplat(opaque);
    for (int round = 0; round < rounds; round++) {
        DP_UNROLL
        for (int i = 0; i < CHAINS; i++)
            sums[i] = vfma(factor, factor, sums[i]);
    }
    DP_UNROLL
    for (int i = 0; i < CHAINS; i++)
        factor += sums[i];
    opaque = vsum(factor);
    return 2.0 * LANES * CHAINS * rounds;
}

const dp_function_kernel DP_BUILD(dp_functions) = {apply, repeat_fma};
