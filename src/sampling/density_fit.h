// Fits a flow to a given density, by cross entropy on importance samples. Collective, with the same
// bits on any number of ranks.
//
// Each round draws from the flow so far, and raises the weights to the largest power up to one that
// leaves enough effective points. So the flow closes in on a narrow density over several rounds.
#pragma once

#include "flow/flow.h"
#include "parallel/comm.h"

typedef struct {
    dp_comm *comm;
    int dimension;
    const double *lower, *upper;
    dp_flow *flow; // kept at `parameters`
    double *parameters;
    uint64_t seed;
    int64_t rounds_done;
} dp_density_fit;

typedef struct {
    double (*log_density)(const double *x, void *context); // up to a constant
    void *context;
    int rounds, points, steps;
    double learning_rate;
} dp_density_target;

// `efficiency` gets the effective share of fresh draws from the fitted flow.
bool dp_density_fit_run(dp_density_fit *fit, const dp_density_target *target, double *efficiency,
                        dp_error *error);
