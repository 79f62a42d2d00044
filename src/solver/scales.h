// The sizes of a problem's unknowns and equations, found from the equations alone.
#pragma once

#include "base/bundle.h"
#include "solver/probes.h"

typedef struct {
    int unknown_count, equation_count; // the equations of all terms, in order
    double *offsets;                   // the constants that fit the conditions best
    double *amplitudes;                // of the unknowns about their offsets
    double *inferred;                  // the first guesses
    // [equation][unknown]: how much the residual changes when the unknown varies by one across the
    // domain.
    double *responses;
} dp_scales;

dp_scales *dp_scales_create(const dp_loss *loss);
void dp_scales_destroy(dp_scales *scales);
void dp_scales_sync(dp_scales *scales, dp_bundle *bundle);

// Every rank computes the same values.
void dp_scales_estimate(dp_scales *scales, dp_loss *loss, const dp_probes *probes);
