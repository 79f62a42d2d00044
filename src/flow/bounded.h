// The paper's logarithmic map from the enlarged box onto all of space, and its cutoff. With s = 2
// it is y = log((x - low) / (high - x)) along each axis.
#pragma once

#include "flow/tile.h"

typedef struct {
    double lower, upper; // the box
    double low, high;    // the enlarged box
    double least, most;  // the extreme draws
} dp_bounded_axis;

typedef struct {
    int dimension;
    dp_bounded_axis *axes;
    double log_volume; // of the enlarged box
} dp_bounded_map;

dp_bounded_map dp_bounded_create(int dimension, const double *lower, const double *upper);
void dp_bounded_release(dp_bounded_map *map);

double dp_bounded_coordinate(const dp_bounded_axis *axis, double x);
double dp_bounded_cutoff(const dp_bounded_map *map, const double *x, double *log_gradient);

// Fills the tile's values from the points `x`. A point outside the enlarged box gets a density of
// zero, and finite values.
void dp_bounded_forward(const dp_bounded_map *map, const double *x, dp_flow_tile *tile);
void dp_bounded_inverse(const dp_bounded_map *map, dp_flow_tile *tile, double *x);
// Sets point p's adjoints to the derivative in y of log target - log det(dy/dx). Leaves them zero,
// and returns false, if that is not finite.
bool dp_bounded_backward(const dp_bounded_map *map, const double *x, const double *target_gradient,
                         dp_flow_tile *tile, int p);
