// Fits the flow to the density that the score induces, a step at a time. Collective.
//
// A fit has one round or, if guarded, a few, until its weights rest on enough points. A round's
// pool is a function of the flow at its start, so a checkpoint need not hold it.
#pragma once

#include "loss/loss.h"
#include "optimize/adam.h"
#include "sampling/pool.h"

typedef struct {
    dp_loss *loss;
    dp_flow *flow;
    dp_flow *remembered_flow;
    int64_t size;
    double *parameters;
    double *proposal, *remembered; // the parameters when the round and the fit began
    dp_adam *adam;
    dp_pool pool;
    const dp_scorer *scorer; // during a step
    double *sums;

    int64_t fits; // that are finished
    int64_t stage, round, step, pool_size;
    double last_loss, last_effective;
} dp_flow_fit;

// Borrows the loss and the parameters, and takes over two flows of the same shape.
dp_flow_fit *dp_flow_fit_create(dp_loss *loss, dp_flow *flow, dp_flow *spare, double *parameters);
void dp_flow_fit_destroy(dp_flow_fit *fit);
void dp_flow_fit_sync(dp_flow_fit *fit, dp_bundle *bundle);

void dp_flow_fit_begin(dp_flow_fit *fit, int64_t stage, int64_t pool_size);
int64_t dp_flow_fit_steps_per_epoch(const dp_flow_fit *fit);

typedef enum { DP_FIT_STEPPED, DP_FIT_DONE, DP_FIT_NOT_FINITE } dp_fit_outcome;
dp_fit_outcome dp_flow_fit_advance(dp_flow_fit *fit, const dp_scorer *scorer);

// The flow at its present parameters, or NULL before the first fit.
dp_flow *dp_flow_fit_density(dp_flow_fit *fit);
