// Adam (Kingma and Ba), which steps back and slows down when the loss is not finite.
#pragma once

#include "base/bundle.h"
#include "optimize/objective.h"

typedef struct dp_adam dp_adam;

// A gradient longer than `clip` is shortened to it; INFINITY for the plain method.
dp_adam *dp_adam_create(int64_t size, double clip);
void dp_adam_destroy(dp_adam *adam);
// Forgets all earlier steps.
void dp_adam_restart(dp_adam *adam);
void dp_adam_sync(dp_adam *adam, dp_bundle *bundle, const char *group);

dp_step dp_adam_step(dp_adam *adam, const dp_objective *objective, double rate, double *parameters);

// Half a cosine from `first` down to `last`, as `progress` goes from 0 to 1.
double dp_decayed_rate(double first, double last, double progress);
