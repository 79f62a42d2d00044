// Limited-memory BFGS with a strong Wolfe line search.
#pragma once

#include "base/bundle.h"
#include "optimize/objective.h"

enum { DP_LBFGS_PAIRS = 50 };

typedef struct dp_lbfgs dp_lbfgs;

dp_lbfgs *dp_lbfgs_create(int64_t size);
void dp_lbfgs_destroy(dp_lbfgs *lbfgs);
// Call when the objective has changed a little. The curvature pairs are kept.
void dp_lbfgs_refresh(dp_lbfgs *lbfgs);
void dp_lbfgs_sync(dp_lbfgs *lbfgs, dp_bundle *bundle);

dp_step dp_lbfgs_step(dp_lbfgs *lbfgs, const dp_objective *objective, double *parameters);
