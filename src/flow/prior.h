// The density at the far end of the flow: a mixture of normals with diagonal covariances. The
// standard normal is the mixture of one.
#pragma once

#include "base/random.h"
#include "case/settings.h"
#include "flow/bounded.h"

typedef struct {
    int dimension, count;
    double *weights, *log_peaks; // a peak is the weight times the normal's greatest density
    double *means, *deviations;  // count × dimension
    dp_flow_row *shares;         // of each component in each point's density
} dp_prior;

// `settings` may be NULL. Its components are carried through `map`.
dp_prior dp_prior_create(const dp_prior_settings *settings, const dp_bounded_map *map);
void dp_prior_release(dp_prior *prior);

// Fills the tile's values with draws number `first` and on.
void dp_prior_draw(const dp_prior *prior, dp_streams streams, int64_t first, dp_flow_tile *tile);
// Multiplies the tile's density by the prior's.
void dp_prior_forward(dp_prior *prior, dp_flow_tile *tile);
// Adds the weighted gradient of the prior's log density to the tile's adjoints.
void dp_prior_backward(const dp_prior *prior, dp_flow_tile *tile);
