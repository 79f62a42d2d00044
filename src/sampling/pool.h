// The weighted points that the flow is fitted to: an importance sample of score × cutoff.
#pragma once

#include "loss/indicator.h"
#include "sampling/draw.h"

typedef struct {
    dp_points points; // the coordinates, then a weight of order one
    double effective; // (Σw)² / Σw² of the raw weights; 0 if the score vanishes everywhere
    double power;     // that they were raised to
    double mean_score;
} dp_pool;

typedef struct {
    dp_source *source;
    dp_flow *flow; // for the cutoff; at the parameters of the density to remember
    const dp_scorer *scorer;
    int64_t size;
    bool guard;
    double memory; // the share of the remembered density in the target
} dp_pool_request;

enum { DP_POOL_EXTRA = 2 }; // numbers in a record after the coordinates

// Collective. Fills the pool's empty set.
void dp_pool_fill(dp_pool *pool, const dp_pool_request *request);
