// Damped Gauss–Newton (Levenberg–Marquardt) with steps that follow a curved valley.
#pragma once

#include "optimize/normal_equations.h"

#define DP_FIRST_DAMPING 1.0

// One step, which never raises the loss. `damping`, relative to the mean diagonal of JᵀJ, is all
// the state that there is.
dp_step dp_gauss_newton_step(dp_normal_equations *equations, const dp_objective *objective,
                             double *damping, double *parameters);
