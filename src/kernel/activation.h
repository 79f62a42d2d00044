// The activation of one build, forward and in reverse, on rows of (point, channel).
#pragma once

#include <stddef.h>

#include "kernel/jet.h"
#include "kernel/kernel.h"
#include "kernel/simd.h"

typedef struct {
    dp_activation function;
    const dp_jet *jet;
    real *laplacian_weights; // the jet's, in this precision
    int columns;             // a multiple of LANES
    ptrdiff_t stride;        // between rows
} activation_plan;

// Whether the reverse pass needs `slopes`, the channels of σ′(z). Since tanh′ = 1 − tanh², up to
// second order they follow cheaply from the outputs, which halves the memory of a tile.
DP_INLINE bool keeps_slopes(const activation_plan *plan) {
    return plan->function != DP_TANH || plan->jet->highers > 0;
}

#define activate DP_BUILD(dp_activate)
#define activate_reverse DP_BUILD(dp_activate_reverse)

// Turns `rows` from z, less its bias, into σ(z).
void activate(const activation_plan *plan, int points, const real *bias, real *rows, real *slopes);
// Turns `adjoints` from the gradient by σ(z) into the gradient by z.
void activate_reverse(const activation_plan *plan, int points, const real *rows, const real *slopes,
                      real *adjoints);
