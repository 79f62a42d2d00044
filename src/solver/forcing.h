// What drives an equation: its residual when the unknowns rest at their offsets.
#pragma once

#include "solver/scales.h"

typedef struct {
    double size;  // typical or, if it is localised, a share of its peak; 0 for none
    double width; // over which it halves, as a share of the domain's half-width; at most 1
} dp_forcing;

dp_forcing dp_measure_forcing(const dp_loss *loss, int term, int equation, const dp_probes *probes,
                              const dp_scales *scales);
