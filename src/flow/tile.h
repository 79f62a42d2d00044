// The points that pass through the layers together, in double whatever the networks' precision.
#pragma once

#include "kernel/flow_kernel.h"

typedef double dp_flow_row[DP_FLOW_TILE];

typedef struct {
    // Lanes from `count` to `lanes` are padding, with finite values and zero weights and adjoints.
    int count, lanes;
    dp_flow_row *values, *adjoints; // a row for each coordinate
    dp_flow_row *scratch;           // two rows for each coordinate
    dp_flow_row weights;            // the objective's derivative in each point's log density

    // The log density so far is shared_log + logs + log(product). Gathering factors in a product
    // saves most of the logarithms.
    double shared_log;
    dp_flow_row logs, product;
    int factor_count;
} dp_flow_tile;

// Zeroed, with the spare rows that the kernel may read. Release with free().
void *dp_flow_allocate_rows(int rows, size_t real_size);

void dp_flow_tile_create(dp_flow_tile *tile, int dimension);
void dp_flow_tile_release(dp_flow_tile *tile);
// Makes way for `count` new points.
void dp_flow_tile_start(dp_flow_tile *tile, int dimension, int count);
// Multiplies each point's density by a factor between 1e-18 and 1e18.
void dp_flow_tile_multiply(dp_flow_tile *tile, const double *factors);
void dp_flow_tile_log_density(const dp_flow_tile *tile, double *log_density);

// Sums over the lanes.
double dp_flow_row_sum(int lanes, const double *row);
double dp_flow_row_dot(int lanes, const double *left, const double *right);
